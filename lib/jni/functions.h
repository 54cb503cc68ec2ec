/* The JNI function table. Each file fills in its own part, and shares the few helpers here. */
#pragma once

#include "lib/native/state.h"

typedef struct JNINativeInterface_ JniFunctions;

void jni_fill_functions(JniFunctions *table);

void jni_fill_references(JniFunctions *table);
void jni_fill_classes(JniFunctions *table);
void jni_fill_calls(JniFunctions *table);
void jni_fill_fields(JniFunctions *table);
void jni_fill_strings(JniFunctions *table);
void jni_fill_arrays(JniFunctions *table);

bool jni_version_is_supported(jint version);

/* A reference that names, in each task, the String for that task's sun.jnu.encoding. */
jstring jni_encoding_reference(void);

/* X(Name in JNI, C type, BasicType, member of Value) */
#define JNI_PRIMITIVES(X)                 \
    X(Boolean, jboolean, TYPE_BOOLEAN, i) \
    X(Byte, jbyte, TYPE_BYTE, i)          \
    X(Char, jchar, TYPE_CHAR, i)          \
    X(Short, jshort, TYPE_SHORT, i)       \
    X(Int, jint, TYPE_INT, i)             \
    X(Long, jlong, TYPE_LONG, j)          \
    X(Float, jfloat, TYPE_FLOAT, f)       \
    X(Double, jdouble, TYPE_DOUBLE, d)

/* The same as `jni_object` and `jni_class`, but throwing NullPointerException for null. */
Object *jni_non_null(Thread *thread, jobject reference);
Class *jni_non_null_class(Thread *thread, jclass reference);

typedef struct ExceptionAside {
    Thread *thread;
    Handle exception;
} ExceptionAside;

ExceptionAside jni_set_exception_aside(Thread *thread);
void jni_restore_exception(ExceptionAside *aside);

/* JNI_ENTRY for a function that may run Java code. The specification forbids calling one while an exception
 * is pending, but libraries do. It is pending again afterwards, unless there is a newer one. */
#define JNI_ENTRY_TO_JAVA(env)                                                               \
    JNI_ENTRY(env);                                                                          \
    __attribute__((cleanup(jni_restore_exception), unused)) ExceptionAside exception_aside = \
        jni_set_exception_aside(thread)
