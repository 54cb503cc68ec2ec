/* Crossing between native code and the VM, for JNI's functions and the JVM_* ones.
 *
 * A reference to one of the boot loader's classes is a token for the shared Class, never a handle. So a
 * jclass that the JDK's libraries keep in a C global is good in every task, and means the caller's own
 * mirror. A jmethodID is a Method, and a jfieldID a Field. */
#pragma once

#include "vm/thread.h"

#include <jni.h>

JNIEnv *jni_env(Thread *thread);

/* The object that any kind of reference names. It may have to make a mirror, but only for a jclass that came
 * from another task; for any other reference it is a leaf. */
Object *jni_object(Thread *thread, jobject reference);

/* The class that a reference to a mirror names. The calling task defines it first, if it has not yet. */
Class *jni_class(jclass reference);

/* Leaves. Each maps NULL to NULL. A token does not keep its class loaded. */
jobject jni_local(Thread *thread, void *object);
jclass jni_class_token(Class *class);

Thread *jni_enter(JNIEnv *env);
void jni_leave(Thread **thread);

/* Declares `thread`, and keeps it in THREAD_JAVA until the enclosing block ends. `env` may be NULL. */
#define JNI_ENTRY(env) __attribute__((cleanup(jni_leave))) Thread *thread = jni_enter(env)
