/* The small services that the JDK's libraries expect of a VM: formatting, locks and a few constants. */
#include "lib/jni/functions.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>

/* Unlike C's, these give -1 when the text does not fit. */
EXPORTED int jio_vsnprintf(char *buffer, size_t size, const char *format, va_list arguments) {
    if ((intptr_t)size <= 0)
        return -1;
    int length = vsnprintf(buffer, size, format, arguments);
    return length >= 0 && (size_t)length < size ? length : -1;
}

EXPORTED int jio_snprintf(char *buffer, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = jio_vsnprintf(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

/* A FILE's buffer is the process's, so the text goes straight to the task's descriptor. */
EXPORTED int jio_vfprintf(FILE *file, const char *format, va_list arguments) {
    if (file == stdout || file == stderr)
        return vdprintf(fileno(file), format, arguments);
    return vfprintf(file, format, arguments);
}

EXPORTED int jio_fprintf(FILE *file, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = jio_vfprintf(file, format, arguments);
    va_end(arguments);
    return length;
}

EXPORTED void *JVM_RawMonitorCreate(void) {
    pthread_mutex_t *mutex = memory_allocate(sizeof *mutex);
    *mutex = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    return mutex;
}

EXPORTED void JVM_RawMonitorDestroy(void *mutex) {
    pthread_mutex_destroy(mutex);
    free(mutex);
}

EXPORTED jint JVM_RawMonitorEnter(void *mutex) {
    return pthread_mutex_lock(mutex);
}

EXPORTED void JVM_RawMonitorExit(void *mutex) {
    pthread_mutex_unlock(mutex);
}

EXPORTED void *JVM_FindLibraryEntry(void *handle, const char *name) {
    return dlsym(handle, name);
}

EXPORTED char *JVM_NativePath(char *path) {
    return path;
}

EXPORTED jboolean JVM_IsSupportedJNIVersion(jint version) {
    return jni_version_is_supported(version);
}

EXPORTED jboolean JVM_IsUseContainerSupport(void) {
    return JNI_TRUE;
}

EXPORTED jstring JVM_GetTemporaryDirectory(JNIEnv *env) {
    return (*env)->NewStringUTF(env, "/tmp");
}

/* There are no agents, so there is nothing to add. */
EXPORTED jobject JVM_InitAgentProperties(JNIEnv *env UNUSED, jobject properties) {
    return properties;
}

/* Milliseconds since the whole heap was last traced. RMI asks for a collection when this grows too large. */
EXPORTED jlong JVM_MaxObjectInspectionAge(void) {
    Task *task = thread_current()->task;
    TaskNatives *natives = task->natives;
    uint64_t collections = task->counters.major_gcs;
    if (atomic_exchange(&natives->inspections, collections) != collections)
        natives->inspected_nanos = clock_nanos();
    return (jlong)((clock_nanos() - MAX_OF(natives->inspected_nanos, natives->start_nanos)) /
                   NANOS_PER_MILLI);
}
