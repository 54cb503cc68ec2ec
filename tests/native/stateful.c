/* The native half of tests/fixtures/StatefulLibrary.java: all that two tasks could not share. */
#include <dlfcn.h>
#include <jni.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NATIVE(Result, name, ...) \
    JNIEXPORT Result Java_StatefulLibrary_##name(JNIEnv *env, jclass class, ##__VA_ARGS__)

int counter_next(void);

static JavaVM *java_vm;
static jobject remembered;
static const char *word_at_start;
static int loads;

__attribute__((constructor)) static void read_environment(void) {
    word_at_start = getenv("WORD");
}

JNIEXPORT jint JNI_OnLoad(JavaVM *vm, void *reserved) {
    java_vm = vm;
    loads++;
    return getenv("VERSION") ? atoi(getenv("VERSION")) : JNI_VERSION_10;
}

JNIEXPORT void JNI_OnUnload(JavaVM *vm, void *reserved) {
    dprintf(STDOUT_FILENO, "unloaded\n");
}

NATIVE(void, remember, jobject object) {
    remembered = (*env)->NewGlobalRef(env, object);
}

NATIVE(jobject, recall) {
    return remembered;
}

NATIVE(jstring, describe) {
    Dl_info info;
    dladdr(&loads, &info);
    char text[4200];
    snprintf(text, sizeof text, "%d %d %s %s", loads, counter_next(), word_at_start, info.dli_fname);
    return (*env)->NewStringUTF(env, text);
}

/* It trusts every call to work, as careless libraries do. */
static void call_for_ever(JNIEnv *env) {
    jmethodID to_string = (*env)->GetMethodID(env, (*env)->FindClass(env, "java/lang/Object"), "toString",
                                              "()Ljava/lang/String;");
    for (volatile size_t length = 0;; (*env)->ExceptionClear(env)) {
        jstring string = (*env)->CallObjectMethod(env, remembered, to_string);
        const char *text = (*env)->GetStringUTFChars(env, string, NULL);
        length += strlen(text);
        (*env)->ReleaseStringUTFChars(env, string, text);
        (*env)->DeleteLocalRef(env, string);
    }
}

static void *attach_and_call(void *unused) {
    JNIEnv *env;
    if ((*java_vm)->AttachCurrentThread(java_vm, (void **)&env, NULL) == JNI_OK)
        call_for_ever(env);
    return NULL;
}

NATIVE(void, spin) {
    pthread_t thread;
    pthread_create(&thread, NULL, attach_and_call, NULL);
    pthread_detach(thread);
    call_for_ever(env);
}

NATIVE(void, leave) {
    setenv("STATEFUL", "set", 1);
    printf("%s %s", getenv("STATEFUL"), word_at_start);
    fputs("\n", stdout);
    exit(3);
}

NATIVE(void, giveUp) {
    (*env)->FatalError(env, "no way on");
}
