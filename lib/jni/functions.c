/* The table as a whole, and its smaller groups: exceptions, monitors and direct buffers. */
#include "lib/jni/functions.h"

#include "classloader/loader.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/object.h"
#include "vm/string.h"

#include <stdio.h>
#include <unistd.h>

bool jni_version_is_supported(jint version) {
    static const jint versions[] = {JNI_VERSION_1_1, JNI_VERSION_1_2, JNI_VERSION_1_4, JNI_VERSION_1_6,
                                    JNI_VERSION_1_8, JNI_VERSION_9,   JNI_VERSION_10};
    for (size_t i = 0; i < COUNT_OF(versions); i++)
        if (versions[i] == version)
            return true;
    return false;
}

ExceptionAside jni_set_exception_aside(Thread *thread) {
    Object *exception = UNLIKELY(thread->exception) ? exception_catch(thread) : NULL;
    return (ExceptionAside){thread, exception ? handle_new(thread, exception) : (Handle){NULL}};
}

void jni_restore_exception(ExceptionAside *aside) {
    if (UNLIKELY(aside->exception.slot) && !aside->thread->exception)
        aside->thread->exception = handle_get(aside->exception);
}

static jint get_version(JNIEnv *env UNUSED) {
    return JNI_VERSION_10;
}

static jint get_java_vm(JNIEnv *env, JavaVM **result) {
    *result = (JavaVM *)((JniThread *)env)->thread->task->natives->java_vm;
    return JNI_OK;
}

static jint throw_object(JNIEnv *env, jthrowable throwable) {
    JNI_ENTRY_TO_JAVA(env);
    Object *object = jni_non_null(thread, throwable);
    if (!object || thread->exception)
        return JNI_ERR;
    thread->exception = object;
    return JNI_OK;
}

static jint throw_new_object(JNIEnv *env, jclass class_reference, const char *message) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = jni_non_null_class(thread, class_reference);
    if (!class)
        return JNI_ERR;
    throw_of_class(thread, class, message, NULL);
    return JNI_OK;
}

/* Under a kill there is no throwable, and the JDK's natives only compare the answer with NULL. */
static jthrowable exception_occurred(JNIEnv *env) {
    JNI_ENTRY(env);
    if (thread->exception && thread->task->is_killed)
        return jni_encoding_reference();
    return jni_local(thread, thread->exception);
}

static jboolean exception_check(JNIEnv *env) {
    JNI_ENTRY(env);
    return thread->exception != NULL;
}

static void exception_clear(JNIEnv *env) {
    JNI_ENTRY(env);
    exception_catch(thread);
}

static void exception_describe(JNIEnv *env) {
    JNI_ENTRY(env);
    Object *exception = exception_catch(thread);
    if (!exception)
        return;
    char *name = string_to_utf8(*(Object **)field_by_name(thread->object, "name"));
    dprintf(STDERR_FILENO, "Exception in thread \"%s\" ", name);
    free(name);
    call_by_name(thread, "java/lang/Throwable", "printStackTrace", "()V", ARGS({.ref = exception}));
    exception_catch(thread);
}

/* Ends the task, with the status of a process that aborted, and spares the others. */
static void fatal_error(JNIEnv *env, const char *message) {
    enum { ABORT_STATUS = 134 };
    JNI_ENTRY(env);
    exception_catch(thread);
    dprintf(STDOUT_FILENO, "FATAL ERROR in native method: %s\n", message);
    call_by_name(thread, "java/lang/Shutdown", "halt0", "(I)V", ARGS({.i = ABORT_STATUS}));
}

static jint enter_monitor(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *object = jni_non_null(thread, reference);
    return object && monitor_enter(thread, object) ? JNI_OK : JNI_ERR;
}

static jint exit_monitor(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *object = jni_non_null(thread, reference);
    if (!object)
        return JNI_ERR;
    if (monitor_exit(thread, object))
        return JNI_OK;
    throw_new(thread, KNOWN_IllegalMonitorStateException, "current thread is not owner");
    return JNI_ERR;
}

static jobject new_direct_buffer(JNIEnv *env, void *address, jlong capacity) {
    JNI_ENTRY_TO_JAVA(env);
    const Value args[] = {{.j = (intptr_t)address}, {0}, {.i = (jint)capacity}};
    return jni_local(thread, construct_by_name(thread, "java/nio/DirectByteBuffer", "(JI)V", args));
}

/* NULL unless the reference names a direct buffer. */
static Object *direct_buffer(Thread *thread, jobject reference) {
    Class *direct = boot_class_initialized(thread, "sun/nio/ch/DirectBuffer");
    Object *object = direct ? jni_object(thread, reference) : NULL;
    return object && object_is_instance(object, direct) ? object : NULL;
}

static void *direct_buffer_address(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *buffer = direct_buffer(thread, reference);
    return buffer ? *(void **)field_by_name(buffer, "address") : NULL;
}

static jlong direct_buffer_capacity(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *buffer = direct_buffer(thread, reference);
    return buffer ? *(jint *)field_by_name(buffer, "capacity") : -1;
}

void jni_fill_functions(JniFunctions *table) {
    table->GetVersion = get_version;
    table->GetJavaVM = get_java_vm;
    table->Throw = throw_object;
    table->ThrowNew = throw_new_object;
    table->ExceptionOccurred = exception_occurred;
    table->ExceptionCheck = exception_check;
    table->ExceptionClear = exception_clear;
    table->ExceptionDescribe = exception_describe;
    table->FatalError = fatal_error;
    table->MonitorEnter = enter_monitor;
    table->MonitorExit = exit_monitor;
    table->NewDirectByteBuffer = new_direct_buffer;
    table->GetDirectBufferAddress = direct_buffer_address;
    table->GetDirectBufferCapacity = direct_buffer_capacity;
    jni_fill_references(table);
    jni_fill_classes(table);
    jni_fill_calls(table);
    jni_fill_fields(table);
    jni_fill_strings(table);
    jni_fill_arrays(table);
}
