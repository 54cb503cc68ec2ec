/* A JNI library that never gives its thread back. */
#include <jni.h>
#include <unistd.h>

JNIEXPORT void JNICALL Java_Stuck_stayInNativeCode(JNIEnv *env, jclass class, jboolean spins) {
    (void)env;
    (void)class;
    for (;;)
        if (!spins)
            sleep(1000);
}
