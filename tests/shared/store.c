#include <jni.h>

JNIEXPORT void JNICALL Java_SharedByJni_store(JNIEnv *env, jclass class, jobject holder, jobjectArray array,
                                              jobject value) {
    if (holder)
        (*env)->SetObjectField(env, holder, (*env)->GetFieldID(env, class, "next", "Ljava/lang/Object;"),
                               value);
    else
        (*env)->SetObjectArrayElement(env, array, 0, value);
}
