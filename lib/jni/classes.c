/* JNI's functions on classes and their members. */
#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "lib/jni/downcall.h"
#include "lib/jni/functions.h"
#include "lib/reflect/members.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/object.h"

#include <string.h>

static jclass class_reference(Thread *thread, Class *class) {
    if (!class)
        return NULL;
    if (class->origin == ORIGIN_BOOT && class->kind == CLASS_INSTANCE && !class->is_hidden)
        return jni_class_token(class);
    return jni_local(thread, class_mirror(thread, class));
}

static Object *context_loader(Thread *thread) {
    NativeCall *call = thread->jni->call;
    if (call)
        return class_loader(thread, call->context);
    return call_by_name(thread, "java/lang/ClassLoader", "getSystemClassLoader", "()Ljava/lang/ClassLoader;",
                        NULL)
        .ref;
}

static Class *find_initialized(Thread *thread, const char *name) {
    if (!name || strchr(name, '.')) {
        throw_new(thread, KNOWN_NoClassDefFoundError, "%s", name ? name : "No class name given");
        return NULL;
    }
    Object *loader = context_loader(thread);
    if (thread->exception)
        return NULL;
    /* Some libraries pass a descriptor, and HotSpot lets them. */
    size_t length = strlen(name);
    bool is_descriptor = name[0] == 'L' && name[length - 1] == ';';
    Symbol *symbol = is_descriptor ? symbol_intern(name + 1, length - 2) : symbol_intern(name, length);
    Class *class = loader_resolve(thread, loader, symbol);
    symbol_release(symbol);
    return class && class_initialize(thread, class) ? class : NULL;
}

static jclass find_class(JNIEnv *env, const char *name) {
    JNI_ENTRY_TO_JAVA(env);
    return downcall_check_lookup(thread, class_reference(thread, find_initialized(thread, name)));
}

static jclass define_class(JNIEnv *env, const char *name, jobject loader, const jbyte *bytes, jsize length) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class;
    {
        HANDLE_SCOPE(thread);
        ClassDefinition definition = {.name = name ? symbol_of(name) : NULL,
                                      .bytes = {(const uint8_t *)bytes, (uint32_t)MAX_OF(length, 0)},
                                      .loader = handle_new(thread, jni_object(thread, loader))};
        class = loader_define(thread, &definition);
        if (definition.name)
            symbol_release(definition.name);
    }
    return class_reference(thread, class);
}

static jclass get_superclass(JNIEnv *env, jclass reference) {
    JNI_ENTRY(env);
    Class *class = jni_non_null_class(thread, reference);
    return class && !class_is_interface(class) ? class_reference(thread, class->super) : NULL;
}

static jboolean is_assignable(JNIEnv *env, jclass from_reference, jclass to_reference) {
    JNI_ENTRY(env);
    Class *from = jni_non_null_class(thread, from_reference);
    Class *to = jni_non_null_class(thread, to_reference);
    return from && to && (from == to || class_is_subtype(from, to));
}

static jclass get_object_class(JNIEnv *env, jobject reference) {
    JNI_ENTRY(env);
    Object *object = jni_non_null(thread, reference);
    return object ? class_reference(thread, object_class(object)) : NULL;
}

static jboolean is_instance(JNIEnv *env, jobject reference, jclass of) {
    JNI_ENTRY(env);
    Class *class = jni_non_null_class(thread, of);
    Object *object = jni_object(thread, reference);
    return !object || (class && object_is_instance(object, class));
}

static jobject get_module(JNIEnv *env, jclass reference) {
    JNI_ENTRY(env);
    Object *mirror = jni_non_null(thread, reference);
    return mirror ? jni_local(thread, FIELD(Object *, mirror, Class_module)) : NULL;
}

static Class *initialized_class(Thread *thread, jclass reference) {
    Class *class = jni_non_null_class(thread, reference);
    return class && class_initialize(thread, class) ? class : NULL;
}

static jmethodID find_method(JNIEnv *env, jclass reference, const char *name, const char *descriptor,
                             unsigned static_flag) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = initialized_class(thread, reference);
    if (!class)
        return downcall_check_lookup(thread, NULL);
    Symbol *name_symbol = symbol_of(name ? name : "<init>"), *descriptor_symbol = symbol_of(descriptor);
    Method *method = name_symbol->text[0] == '<' ? class_find_method(class, name_symbol, descriptor_symbol)
                                                 : lookup_method(class, name_symbol, descriptor_symbol);
    if (!method) {
        throw_new(thread, KNOWN_NoSuchMethodError, "%s", name_symbol->text);
    } else if ((method->access & ACC_STATIC) != static_flag) {
        throw_new(thread, KNOWN_NoSuchMethodError, "%sL%s;.%s%s", static_flag ? "static " : "",
                  class->name->text, name_symbol->text, descriptor);
        method = NULL;
    }
    symbol_release(name_symbol);
    symbol_release(descriptor_symbol);
    return (jmethodID)method;
}

static jmethodID get_method(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_method(env, class, name, descriptor, 0);
}

static jmethodID get_static_method(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_method(env, class, name, descriptor, ACC_STATIC);
}

static jfieldID find_field(JNIEnv *env, jclass reference, const char *name, const char *descriptor,
                           unsigned static_flag) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = initialized_class(thread, reference);
    if (!class)
        return downcall_check_lookup(thread, NULL);
    Symbol *name_symbol = symbol_of(name), *descriptor_symbol = symbol_of(descriptor);
    Field *field = lookup_field(class, name_symbol, descriptor_symbol);
    symbol_release(name_symbol);
    symbol_release(descriptor_symbol);
    if (field && (field->access & ACC_STATIC) == static_flag)
        return (jfieldID)field;
    throw_new(thread, KNOWN_NoSuchFieldError, "%s", name);
    return NULL;
}

static jfieldID get_field(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_field(env, class, name, descriptor, 0);
}

static jfieldID get_static_field(JNIEnv *env, jclass class, const char *name, const char *descriptor) {
    return find_field(env, class, name, descriptor, ACC_STATIC);
}

static jmethodID from_reflected_method(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *executable = jni_non_null(thread, reference);
    Method *method = executable ? reflected_method(executable) : NULL;
    return method && class_initialize(thread, method->holder) ? (jmethodID)method : NULL;
}

static jfieldID from_reflected_field(JNIEnv *env, jobject reference) {
    JNI_ENTRY_TO_JAVA(env);
    Object *object = jni_non_null(thread, reference);
    Field *field = object ? reflected_field(object) : NULL;
    return field && class_initialize(thread, field->holder) ? (jfieldID)field : NULL;
}

static jobject to_reflected_method(JNIEnv *env, jclass class UNUSED, jmethodID id,
                                   jboolean is_static UNUSED) {
    JNI_ENTRY_TO_JAVA(env);
    return jni_local(thread, reflect_method(thread, (Method *)id));
}

static jobject to_reflected_field(JNIEnv *env, jclass class UNUSED, jfieldID id, jboolean is_static UNUSED) {
    JNI_ENTRY_TO_JAVA(env);
    return jni_local(thread, reflect_field(thread, (Field *)id));
}

static bool register_native(Thread *thread, Class *class, const JNINativeMethod *entry) {
    Method *method = NULL;
    for (Class *holder = class; holder && !method; holder = holder->super)
        method = method_named(holder, entry->name, entry->signature);
    if (method && (method->access & ACC_NATIVE)) {
        binding_set(thread, method, entry->fnPtr);
        return true;
    }
    char *name = method ? method_external_name(method) : class_external_name(class);
    if (method)
        throw_new(thread, KNOWN_NoSuchMethodError, "Method '%s' is not declared as native", name);
    else
        throw_new(thread, KNOWN_NoSuchMethodError, "Method '%s.%s%s' name or signature does not match", name,
                  entry->name, entry->signature);
    free(name);
    return false;
}

static jint register_natives(JNIEnv *env, jclass reference, const JNINativeMethod *entries, jint count) {
    JNI_ENTRY_TO_JAVA(env);
    Class *class = jni_non_null_class(thread, reference);
    if (!class)
        return JNI_ERR;
    for (jint i = 0; i < count; i++)
        if (!register_native(thread, class, &entries[i]))
            return JNI_ERR;
    return JNI_OK;
}

static jint unregister_natives(JNIEnv *env, jclass reference) {
    JNI_ENTRY(env);
    Class *class = jni_non_null_class(thread, reference);
    if (!class)
        return JNI_ERR;
    for (uint32_t i = 0; i < class->method_count; i++)
        if (class->methods[i].access & ACC_NATIVE)
            binding_set(thread, &class->methods[i], NULL);
    return JNI_OK;
}

void jni_fill_classes(JniFunctions *table) {
    table->FindClass = find_class;
    table->DefineClass = define_class;
    table->GetSuperclass = get_superclass;
    table->IsAssignableFrom = is_assignable;
    table->GetObjectClass = get_object_class;
    table->IsInstanceOf = is_instance;
    table->GetModule = get_module;
    table->GetMethodID = get_method;
    table->GetStaticMethodID = get_static_method;
    table->GetFieldID = get_field;
    table->GetStaticFieldID = get_static_field;
    table->FromReflectedMethod = from_reflected_method;
    table->FromReflectedField = from_reflected_field;
    table->ToReflectedMethod = to_reflected_method;
    table->ToReflectedField = to_reflected_field;
    table->RegisterNatives = register_natives;
    table->UnregisterNatives = unregister_natives;
}
