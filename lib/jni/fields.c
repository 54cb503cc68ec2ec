/* JNI's access to fields. */
#include "classloader/loader.h"
#include "lib/jni/functions.h"
#include "vm/object.h"
#include "vm/shared.h"

/* A field id may have been looked up by another task, so this one may not have initialised the class. */
static bool prepare_holder(Thread *thread, const Field *field) {
    __attribute__((cleanup(jni_restore_exception), unused)) ExceptionAside aside =
        jni_set_exception_aside(thread);
    Class *holder = jni_class(jni_class_token(field->holder));
    return holder && class_initialize(thread, holder);
}

/* NULL on failure. */
static inline void *field_address(Thread *thread, jobject owner, const Field *field) {
    if (field->access & ACC_STATIC) {
        bool is_ready = class_is_initialized(thread, field->holder) || prepare_holder(thread, field);
        return is_ready ? static_address(thread, field) : NULL;
    }
    Object *object = jni_non_null(thread, owner);
    return object ? object_field(object, field->offset) : NULL;
}

static inline Value load(Thread *thread, jobject owner, jfieldID id, BasicType type) {
    const void *address = field_address(thread, owner, (const Field *)id);
    return address ? value_load(address, type) : (Value){0};
}

static inline void store(Thread *thread, jobject owner, jfieldID id, BasicType type, Value value) {
    void *address = field_address(thread, owner, (const Field *)id);
    if (address)
        value_store(address, type, value);
}

static jobject get_object(JNIEnv *env, jobject owner, jfieldID id) {
    JNI_ENTRY(env);
    return jni_local(thread, load(thread, owner, id, TYPE_REFERENCE).ref);
}

static void set_object(JNIEnv *env, jobject owner, jfieldID id, jobject reference) {
    JNI_ENTRY(env);
    HANDLE_SCOPE(thread);
    const Field *field = (const Field *)id;
    Handle value = handle_new(thread, jni_object(thread, reference));
    Object **slot = field_address(thread, owner, field);
    if (slot && (field->access & ACC_STATIC))
        __atomic_store_n(slot, handle_get(value), __ATOMIC_RELEASE);
    else if (slot && shared_allows_store(thread, slot, handle_get(value)))
        heap_store(thread, slot, handle_get(value));
}

#define X(Name, Type, type, member)                                               \
    static Type get_##Type(JNIEnv *env, jobject owner, jfieldID id) {             \
        JNI_ENTRY(env);                                                           \
        return (Type)load(thread, owner, id, type).member;                        \
    }                                                                             \
    static void set_##Type(JNIEnv *env, jobject owner, jfieldID id, Type value) { \
        JNI_ENTRY(env);                                                           \
        store(thread, owner, id, type, (Value){.member = value});                 \
    }
JNI_PRIMITIVES(X)
#undef X

void jni_fill_fields(JniFunctions *table) {
    table->GetObjectField = table->GetStaticObjectField = get_object;
    table->SetObjectField = table->SetStaticObjectField = set_object;
#define X(Name, Type, type, member)                                       \
    table->Get##Name##Field = table->GetStatic##Name##Field = get_##Type; \
    table->Set##Name##Field = table->SetStatic##Name##Field = set_##Type;
    JNI_PRIMITIVES(X)
#undef X
}
