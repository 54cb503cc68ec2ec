/* The native half of tests/fixtures/NativeCalls.java. */
#include <jni.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NATIVE(Result, name, ...) \
    JNIEXPORT Result Java_NativeCalls_##name(JNIEnv *env, jobject self, ##__VA_ARGS__)
#define JNI(function, ...) (*env)->function(env __VA_OPT__(, ) __VA_ARGS__)

static JavaVM *java_vm;
static jclass main_class;
static jobject strong, weak;

__attribute__((format(printf, 2, 3))) static jstring format(JNIEnv *env, const char *pattern, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(text, sizeof text, pattern, arguments);
    va_end(arguments);
    return JNI(NewStringUTF, text);
}

static jint first(JNIEnv *env, jclass class) {
    return 1;
}

static jint second(JNIEnv *env, jclass class) {
    return 2;
}

JNIEXPORT jint JNI_OnLoad(JavaVM *vm, void *reserved) {
    JNIEnv *env;
    java_vm = vm;
    (*vm)->GetEnv(vm, (void **)&env, JNI_VERSION_1_8);
    main_class = JNI(NewGlobalRef, JNI(FindClass, "NativeCalls"));
    JNI(RegisterNatives, main_class, &(JNINativeMethod){"registered", "()I", first}, 1);
    return JNI_VERSION_1_8;
}

NATIVE(jdouble, few, jbyte b, jfloat f, jchar c, jdouble d) {
    return b + f * 10 + c * 100 + d;
}

NATIVE(jdouble, many, jboolean z, jbyte b, jchar c, jshort s, jint i, jlong j, jobject l, jfloat f1,
       jdouble d1, jfloat f2, jdouble d2, jfloat f3, jdouble d3, jfloat f4, jdouble d4, jfloat f5, jdouble d5,
       jint last) {
    double all[] = {z,  b,  c,  s,  i,  (double)j, JNI(GetStringLength, l), f1, d1, f2, d2, f3,
                    d3, f4, d4, f5, d5, last};
    double sum = 0;
    for (unsigned k = 0; k < sizeof all / sizeof *all; k++)
        sum += all[k] * (k + 1);
    return sum;
}

/* These leave bits above their Java result's, as C allows. */
NATIVE(jint, narrowByte, jint value) {
    return value;
}

NATIVE(jint, narrowChar, jint value) {
    return value;
}

NATIVE(jint, truth, jint value) {
    return value;
}

NATIVE(jfloat, half, jfloat value) {
    return value / 2;
}

NATIVE(jint, overloaded__I, jint value) {
    return value + 10;
}

NATIVE(jint, overloaded___3Ljava_lang_String_2J, jobject value, jlong more) {
    return (value == NULL) + (jint)more;
}

NATIVE(jint, caf_000e9_1au_00024lait) {
    return JNI(GetVersion);
}

NATIVE(void, rebind, jboolean remove) {
    if (remove)
        JNI(UnregisterNatives, self);
    else
        JNI(RegisterNatives, self, &(JNINativeMethod){"registered", "()I", second}, 1);
}

NATIVE(jboolean, holdsLock) {
    jclass thread = JNI(FindClass, "java/lang/Thread");
    return JNI(CallStaticBooleanMethod, thread,
               JNI(GetStaticMethodID, thread, "holdsLock", "(Ljava/lang/Object;)Z"), self);
}

NATIVE(void, fillFields) {
#define ADD(Type, name, descriptor, amount)                         \
    jfieldID name = JNI(GetFieldID, main_class, #name, descriptor); \
    JNI(Set##Type##Field, self, name, amount);                      \
    JNI(Set##Type##Field, self, name, JNI(Get##Type##Field, self, name) + 1)
    ADD(Boolean, z, "Z", 0);
    ADD(Byte, b, "B", -5);
    ADD(Char, c, "C", 0xF000);
    ADD(Short, s, "S", -300);
    ADD(Int, i, "I", 1 << 20);
    ADD(Long, j, "J", 1L << 50);
    ADD(Float, f, "F", 0.5F);
    ADD(Double, d, "D", 0.25);
    jfieldID l = JNI(GetFieldID, main_class, "l", "Ljava/lang/Object;");
    JNI(SetObjectField, self, l, format(env, "stored"));
    jfieldID counter = JNI(GetStaticFieldID, main_class, "counter", "J");
    JNI(SetStaticLongField, main_class, counter, JNI(GetStaticLongField, main_class, counter) + 2);
    JNI(SetStaticObjectField, main_class, JNI(GetStaticFieldID, main_class, "label", "Ljava/lang/String;"),
        JNI(GetObjectField, self, l));
}

static jobject new_from_list(JNIEnv *env, jclass class, jmethodID constructor, ...) {
    va_list arguments;
    va_start(arguments, constructor);
    jobject object = JNI(NewObjectV, class, constructor, arguments);
    va_end(arguments);
    return object;
}

NATIVE(jstring, callbacks) {
    jclass derived = JNI(FindClass, "NativeCalls$Derived"), base = JNI(GetSuperclass, derived);
    jclass math = JNI(FindClass, "java/lang/Math");
    jmethodID constructor = JNI(GetMethodID, derived, "<init>", "(ZBCSIJFDLjava/lang/Object;)V");
    jmethodID name = JNI(GetMethodID, base, "name", "()Ljava/lang/String;");
    jvalue values[] = {{.z = 1},  {.b = -1}, {.c = 65535}, {.s = -2},  {.i = 3},
                       {.j = -4}, {.f = 5},  {.d = 6},     {.l = base}};
    jobject objects[] = {
        JNI(NewObject, derived, constructor, 0, -1, 65535, -2, 3, 1L << 33, 5.5, 6.5, NULL),
        JNI(NewObjectA, derived, constructor, values),
        new_from_list(env, derived, constructor, 1, 1, 2, 3, 4, 5L, 6.0, 7.0, math),
    };
    const char *names[3];
    for (int k = 0; k < 3; k++)
        names[k] = JNI(GetStringUTFChars, JNI(CallObjectMethod, objects[k], name), NULL);
    const char *exact = JNI(GetStringUTFChars, JNI(CallNonvirtualObjectMethod, objects[0], base, name), NULL);
    jclass sequence = JNI(FindClass, "java/lang/CharSequence");
    JNI(FindClass, "NativeCalls$Lazy");
    return format(
        env, "%s; %s; %s; %s; %g %g %ld %c", names[0], names[1], names[2], exact,
        JNI(CallStaticFloatMethod, math, JNI(GetStaticMethodID, math, "abs", "(F)F"), -1.5),
        JNI(CallStaticDoubleMethodA, math, JNI(GetStaticMethodID, math, "abs", "(D)D"), &(jvalue){.d = -2}),
        JNI(CallStaticLongMethod, math, JNI(GetStaticMethodID, math, "max", "(JJ)J"), 1L << 40, 2L),
        JNI(CallCharMethod, format(env, "xyz"), JNI(GetMethodID, sequence, "charAt", "(I)C"), 1));
}

NATIVE(jstring, rethrow, jobject action, jboolean clear) {
    JNI(CallVoidMethod, action, JNI(GetMethodID, JNI(FindClass, "java/lang/Runnable"), "run", "()V"));
    jthrowable thrown = JNI(ExceptionOccurred);
    int was_pending = JNI(ExceptionCheck);
    JNI(ExceptionClear);
    jstring result = format(env, "%d %d", was_pending, JNI(ExceptionCheck));
    if (!clear)
        JNI(Throw, thrown);
    return result;
}

NATIVE(void, failLookup, jint which) {
    if (which == 0)
        JNI(FindClass, "no/Such");
    else if (which == 1)
        JNI(FindClass, "java.lang.String");
    else if (which == 2)
        JNI(GetMethodID, self, "absent", "()V");
    else if (which == 3)
        JNI(GetMethodID, self, "describeThread", "()Ljava/lang/String;");
    else if (which == 4)
        JNI(GetStaticFieldID, self, "i", "I");
    else if (which == 5)
        JNI(RegisterNatives, self, &(JNINativeMethod){"describeThread", "()Ljava/lang/String;", first}, 1);
    else
        JNI(ThrowNew, JNI(FindClass, "java/io/IOException"), "caf\xc3\xa9");
}

NATIVE(jstring, describeText, jstring text) {
    char hex[128] = "", region[16];
    const char *bytes = JNI(GetStringUTFChars, text, NULL);
    for (const char *p = bytes; *p; p++)
        sprintf(hex + strlen(hex), "%02x", *p & 0xFF);
    jint again = JNI(GetStringLength, JNI(NewStringUTF, bytes));
    JNI(ReleaseStringUTFChars, text, bytes);
    JNI(GetStringUTFRegion, text, 2, 2, region);
    return format(env, "%s %d %d %s", hex, JNI(GetStringUTFLength, text), again, region);
}

NATIVE(jstring, reverse, jstring text) {
    jsize length = JNI(GetStringLength, text);
    jchar *reversed = malloc(length * sizeof *reversed);
    const jchar *chars = JNI(GetStringCritical, text, NULL);
    for (jsize k = 0; k < length; k++)
        reversed[k] = chars[length - 1 - k];
    JNI(ReleaseStringCritical, text, chars);
    jstring result = JNI(NewString, reversed, length);
    free(reversed);
    return result;
}

NATIVE(void, textRegion, jstring text, jint start, jint count) {
    jchar chars[8];
    JNI(GetStringRegion, text, start, count, chars);
}

NATIVE(jlong, sumRegion, jintArray array, jint start, jint count) {
    static jint values[20000];
    JNI(GetIntArrayRegion, array, start, count, values);
    jlong sum = 0;
    for (jint k = 0; k < count; k++)
        sum += (jlong)values[k] * k;
    return sum;
}

NATIVE(void, fillRegion, jdoubleArray array, jint start, jint count) {
    static jdouble values[9000];
    for (jint k = 0; k < count; k++)
        values[k] = k / 4.0;
    JNI(SetDoubleArrayRegion, array, start, count, values);
}

NATIVE(void, scale, jlongArray array, jint mode) {
    jlong *values = JNI(GetLongArrayElements, array, NULL);
    for (jsize k = JNI(GetArrayLength, array); k-- > 0;)
        values[k] = values[k] * 3 + (k % 1000 == 0);
    JNI(ReleaseLongArrayElements, array, values, mode);
    if (mode == JNI_COMMIT) {
        values[0] = 99;
        JNI(ReleaseLongArrayElements, array, values, JNI_ABORT);
    }
}

NATIVE(void, copyCritical, jbyteArray from, jbyteArray to) {
    jsize length = JNI(GetArrayLength, from);
    void *source = JNI(GetPrimitiveArrayCritical, from, NULL),
         *target = JNI(GetPrimitiveArrayCritical, to, NULL);
    memcpy(target, source, length);
    JNI(ReleasePrimitiveArrayCritical, to, target, 0);
    JNI(ReleasePrimitiveArrayCritical, from, source, JNI_ABORT);
}

NATIVE(void, holdCritical, jintArray array, jint index, jobject buffer) {
    volatile char *signals = JNI(GetDirectBufferAddress, buffer);
    jint *values = JNI(GetPrimitiveArrayCritical, array, NULL);
    values[index] = 1;
    signals[0] = 1;
    while (!signals[1])
        usleep(1000);
    JNI(ReleasePrimitiveArrayCritical, array, values, 0);
}

NATIVE(jint, increment, jintArray array, jint index) {
    jint *values = JNI(GetPrimitiveArrayCritical, array, NULL), value = ++values[index];
    JNI(ReleasePrimitiveArrayCritical, array, values, 0);
    return value;
}

NATIVE(jobjectArray, makeObjects, jint count, jobject fill) {
    return JNI(NewObjectArray, count, JNI(FindClass, "java/lang/String"), fill);
}

NATIVE(void, store, jobjectArray array, jint index, jobject value) {
    JNI(SetObjectArrayElement, array, index, value);
}

NATIVE(jstring, references, jobject object, jclass type) {
    jobject global = JNI(NewGlobalRef, type), faint = JNI(NewWeakGlobalRef, type);
    JNI(PushLocalFrame, 4);
    jobject survivor = JNI(PopLocalFrame, JNI(NewLocalRef, object));
    jstring result =
        format(env, "%d%d%d%d %d%d%d ", JNI(GetObjectRefType, type), JNI(GetObjectRefType, global),
               JNI(GetObjectRefType, faint), JNI(GetObjectRefType, NULL), JNI(IsSameObject, global, faint),
               JNI(IsSameObject, survivor, object), JNI(IsSameObject, object, type));
    JNI(DeleteGlobalRef, global);
    JNI(DeleteWeakGlobalRef, faint);
    return result;
}

NATIVE(void, keep, jobject strongly, jobject weakly) {
    strong = JNI(NewGlobalRef, strongly);
    weak = JNI(NewWeakGlobalRef, weakly);
}

NATIVE(jobject, kept, jboolean weakly) {
    return weakly ? weak : strong;
}

NATIVE(void, forget) {
    JNI(DeleteGlobalRef, strong);
    JNI(DeleteWeakGlobalRef, weak);
}

/* Makes far more than the heap can hold, so deleted references must let go. */
NATIVE(jint, churn, jint count) {
    jobject previous = NULL;
    for (jint k = 0; k < count; k++) {
        jobject next = JNI(NewByteArray, 4000);
        if (!next)
            return k;
        JNI(DeleteLocalRef, previous);
        previous = next;
    }
    return JNI(GetArrayLength, previous);
}

NATIVE(jstring, classes, jclass type, jclass other, jobject object) {
    return format(env, "%d%d%d%d%d ", JNI(IsAssignableFrom, type, other), JNI(IsAssignableFrom, other, type),
                  JNI(IsInstanceOf, object, other), JNI(GetSuperclass, other) == NULL,
                  JNI(IsSameObject, JNI(GetModule, type), JNI(GetModule, self)));
}

NATIVE(jobject, reflected, jobject method, jobject field) {
    jobjectArray both = JNI(NewObjectArray, 2, JNI(FindClass, "java/lang/Object"), NULL);
    JNI(SetObjectArrayElement, both, 0, JNI(ToReflectedMethod, self, JNI(FromReflectedMethod, method), 0));
    JNI(SetObjectArrayElement, both, 1, JNI(ToReflectedField, self, JNI(FromReflectedField, field), 1));
    return both;
}

NATIVE(jclass, define, jobject loader, jbyteArray array) {
    jbyte *bytes = JNI(GetByteArrayElements, array, NULL);
    jclass class = JNI(DefineClass, NULL, loader, bytes, JNI(GetArrayLength, array));
    JNI(ReleaseByteArrayElements, array, bytes, JNI_ABORT);
    return class;
}

NATIVE(jobject, allocate, jclass type) {
    return JNI(AllocObject, type);
}

NATIVE(jobject, wrapText) {
    return JNI(NewDirectByteBuffer, "abc", 3);
}

NATIVE(jlong, describeBuffer, jobject buffer) {
    const char *address = JNI(GetDirectBufferAddress, buffer);
    return JNI(GetDirectBufferCapacity, buffer) * 100 + (address ? *address : 0);
}

NATIVE(jint, locking, jobject object) {
    jint entered = JNI(MonitorEnter, object), left = JNI(MonitorExit, object);
    return entered == 0 && left == 0 ? JNI(MonitorExit, object) : -5;
}

static void *visit(void *result) {
    JNIEnv *env;
    jint before = (*java_vm)->GetEnv(java_vm, (void **)&env, JNI_VERSION_1_8);
    (*java_vm)->AttachCurrentThreadAsDaemon(java_vm, (void **)&env,
                                            &(JavaVMAttachArgs){JNI_VERSION_1_8, "visitor"});
    jclass class = JNI(FindClass, "NativeCalls");
    jstring text = JNI(CallStaticObjectMethod, class,
                       JNI(GetStaticMethodID, class, "describeThread", "()Ljava/lang/String;"));
    *(jobject *)result = JNI(NewGlobalRef, format(env, "%d %s", before, JNI(GetStringUTFChars, text, NULL)));
    (*java_vm)->DetachCurrentThread(java_vm);
    return NULL;
}

NATIVE(jstring, fromThread) {
    pthread_t thread;
    jobject result = NULL;
    pthread_create(&thread, NULL, visit, &result);
    pthread_join(thread, NULL);
    return result;
}

NATIVE(jint, recurse, jint depth) {
    return depth ? JNI(CallStaticIntMethod, self, JNI(GetStaticMethodID, self, "recurseInJava", "(I)I"),
                       depth - 1)
                 : 0;
}
