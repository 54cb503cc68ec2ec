#include "lib/jni/java_vm.h"

#include "lib/jni/functions.h"
#include "lib/lang/threads.h"
#include "lib/native/private_imports.h"

static jint get_env(JavaVM *self, void **env, jint version) {
    Thread *thread = thread_current();
    *env = NULL;
    if (!thread || thread->task->natives->java_vm != (TaskJavaVm *)self)
        return JNI_EDETACHED;
    if (!jni_version_is_supported(version))
        return JNI_EVERSION;
    *env = jni_env(thread);
    return JNI_OK;
}

/* Held, or NULL if it has ended. */
static Task *hold_task(TaskJavaVm *java_vm) {
    pthread_mutex_lock(&java_vm->lock);
    Task *task = java_vm->task && task_hold(java_vm->task) ? java_vm->task : NULL;
    pthread_mutex_unlock(&java_vm->lock);
    return task;
}

static jint attach(JavaVM *self, void **env, const JavaVMAttachArgs *args, bool is_daemon) {
    if (thread_current())
        return get_env(self, env, JNI_VERSION_1_2) == JNI_OK ? JNI_OK : JNI_ERR;
    *env = NULL;
    Task *task = hold_task((TaskJavaVm *)self);
    if (!task)
        return JNI_ERR;
    if (args && !jni_version_is_supported(args->version))
        args = NULL;
    Thread *thread = threads_attach(task, args ? args->name : NULL, args ? args->group : NULL, is_daemon);
    task_drop(task);
    if (!thread)
        return JNI_ERR;
    *env = jni_env(thread);
    return JNI_OK;
}

static jint attach_thread(JavaVM *self, void **env, void *args) {
    return attach(self, env, args, false);
}

static jint attach_daemon(JavaVM *self, void **env, void *args) {
    return attach(self, env, args, true);
}

static jint detach_thread(JavaVM *self UNUSED) {
    Thread *thread = thread_current();
    if (thread && (thread->frame || thread->binding != THREAD_ATTACHED))
        return JNI_ERR;
    if (thread)
        threads_detach(thread);
    return JNI_OK;
}

/* Only the program that created a VM may destroy it. */
static jint destroy(JavaVM *self) {
    TaskJavaVm *java_vm = (TaskJavaVm *)self;
    return java_vm->destroy ? java_vm->destroy(java_vm) : JNI_ERR;
}

static const struct JNIInvokeInterface_ functions = {
    .DestroyJavaVM = destroy,
    .AttachCurrentThread = attach_thread,
    .AttachCurrentThreadAsDaemon = attach_daemon,
    .DetachCurrentThread = detach_thread,
    .GetEnv = get_env,
};

TaskJavaVm *java_vm_create(Task *task) {
    TaskJavaVm *java_vm = memory_allocate(sizeof *java_vm);
    java_vm->functions = &functions;
    java_vm->task = task;
    pthread_mutex_init(&java_vm->lock, NULL);
    return java_vm;
}

void java_vm_disconnect(TaskJavaVm *java_vm) {
    pthread_mutex_lock(&java_vm->lock);
    java_vm->task = NULL;
    pthread_mutex_unlock(&java_vm->lock);
}

/* A thread sees one VM: that of the task it works for, or else the one that the host created. */
EXPORTED jint JNI_GetCreatedJavaVMs(JavaVM **result, jsize room, jsize *count) {
    Thread *thread = thread_current();
    PrivateLibraries *adopter = private_imports_adopter();
    TaskJavaVm *java_vm = thread       ? thread->task->natives->java_vm
                          : adopter    ? adopter->java_vm
                          : vm.natives ? vm.natives->created
                                       : NULL;
    if (java_vm && room > 0)
        *result = (JavaVM *)java_vm;
    if (count)
        *count = java_vm != NULL;
    return JNI_OK;
}
