/* A JNI library that calls back into Java from a large frame, and that can crash. */
#include <jni.h>

JNIEXPORT jint JNICALL Java_NativeFaults_descend(JNIEnv *env, jclass class) {
    volatile char frame[120 * 1024];
    frame[0] = 1;
    jint depth =
        (*env)->CallStaticIntMethod(env, class, (*env)->GetStaticMethodID(env, class, "climb", "()I"));
    return depth + frame[0];
}

JNIEXPORT jint JNICALL Java_NativeFaults_recurse(JNIEnv *env, jclass class, jint depth) {
    volatile jint below = depth < 0 ? 0 : Java_NativeFaults_recurse(env, class, depth + 1);
    return below;
}

JNIEXPORT void JNICALL Java_NativeFaults_crash(JNIEnv *env, jclass class, jlong address) {
    (void)env;
    (void)class;
    *(volatile char *)address = 1;
}
