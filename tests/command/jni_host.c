/* A host that knows only the JNI invocation API. Usage: jni_host -Djava.class.path=PATH STEP... for Errand.
 */
#include <assert.h>
#include <jni.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void on_exit_of_vm(jint status) {
    printf("exit hook %d\n", status);
}

static void *add_on_another_thread(void *context) {
    JavaVM *vm = context;
    JNIEnv *env;
    assert((*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_10) == JNI_EDETACHED);
    assert((*vm)->AttachCurrentThread(vm, (void **)&env, NULL) == JNI_OK);
    jclass errand = (*env)->FindClass(env, "Errand");
    assert((*env)->CallStaticIntMethod(env, errand, (*env)->GetStaticMethodID(env, errand, "add", "(II)I"),
                                       40, 2) == 42);
    assert((*vm)->DetachCurrentThread(vm) == JNI_OK);
    return NULL;
}

static void run_errand(JNIEnv *env, int count, char **steps) {
    jobjectArray words = (*env)->NewObjectArray(env, count, (*env)->FindClass(env, "java/lang/String"), NULL);
    for (int i = 0; i < count; i++)
        (*env)->SetObjectArrayElement(env, words, i, (*env)->NewStringUTF(env, steps[i]));
    jclass errand = (*env)->FindClass(env, "Errand");
    (*env)->CallStaticVoidMethod(
        env, errand, (*env)->GetStaticMethodID(env, errand, "main", "([Ljava/lang/String;)V"), words);
    assert(!(*env)->ExceptionCheck(env));
}

int main(int count, char **arguments) {
    JavaVMOption options[] = {{arguments[1], NULL}, {"exit", on_exit_of_vm}, {"-Xunknown", NULL}};
    JavaVMInitArgs settings = {JNI_VERSION_10, 3, options, JNI_FALSE};
    JavaVM *vm;
    JNIEnv *env;
    assert(JNI_CreateJavaVM(&vm, (void **)&env, &settings) < 0);
    settings.ignoreUnrecognized = JNI_TRUE;
    assert(JNI_CreateJavaVM(&vm, (void **)&env, &settings) == JNI_OK);

    JavaVM *found;
    jsize found_count;
    assert(JNI_CreateJavaVM(&found, (void **)&env, &settings) == JNI_EEXIST);
    assert(JNI_GetCreatedJavaVMs(&found, 1, &found_count) == JNI_OK && found_count == 1 && found == vm);
    pthread_t other;
    assert(pthread_create(&other, NULL, add_on_another_thread, vm) == 0 && pthread_join(other, NULL) == 0);

    run_errand(env, count - 2, arguments + 2);
    assert((*vm)->DestroyJavaVM(vm) == JNI_OK);
    assert(JNI_GetCreatedJavaVMs(&found, 1, &found_count) == JNI_OK && found_count == 0);
    puts("destroyed");
    return EXIT_SUCCESS;
}
