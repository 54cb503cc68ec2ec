/* Calls some of the VM's JVM_* functions directly, one of each shape, as the JDK's own libraries may. */
#include <jni.h>

extern jint JVM_ActiveProcessorCount(void);
extern void JVM_ArrayCopy(JNIEnv *env, jclass ignored, jobject from, jint start, jobject to, jint at,
                          jint count);
extern jint JVM_GetArrayLength(JNIEnv *env, jobject array);
extern jobjectArray JVM_GetClassInterfaces(JNIEnv *env, jclass class);
extern jstring JVM_InternString(JNIEnv *env, jstring string);
extern jdouble JVM_ConstantPoolGetDoubleAt(JNIEnv *env, jobject pool, jobject holder, jint index);

JNIEXPORT jint Java_DirectCalls_processors(void) {
    return JVM_ActiveProcessorCount();
}

JNIEXPORT void Java_DirectCalls_copy(JNIEnv *env, jclass class, jobject from, jobject to) {
    JVM_ArrayCopy(env, class, from, 1, to, 0, JVM_GetArrayLength(env, to));
}

JNIEXPORT jobject Java_DirectCalls_interfaces(JNIEnv *env, jclass class, jclass of) {
    (void)class;
    return JVM_GetClassInterfaces(env, of);
}

JNIEXPORT jobject Java_DirectCalls_intern(JNIEnv *env, jclass class, jstring string) {
    (void)class;
    return JVM_InternString(env, string);
}

JNIEXPORT jdouble Java_DirectCalls_doubleAt(JNIEnv *env, jclass class, jobject pool, jint index) {
    return JVM_ConstantPoolGetDoubleAt(env, pool, class, index);
}
