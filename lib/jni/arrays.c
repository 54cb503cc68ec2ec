/* JNI's functions on arrays.
 *
 * An array moves and need not be contiguous, so native code gets a copy, unless it is flat. Beside
 * the copy lies a second that it cannot see. Only elements that differ between the two are written back, so a
 * library that merely reads an array, or writes its own part, never undoes another thread's stores. */
#include "classloader/loader.h"
#include "lib/jni/functions.h"
#include "vm/array.h"
#include "vm/exception.h"

#include <string.h>

static Array *array_of(Thread *thread, jarray reference) {
    return (Array *)jni_non_null(thread, reference);
}

static jsize get_length(JNIEnv *env, jarray reference) {
    JNI_ENTRY(env);
    Array *array = array_of(thread, reference);
    return array ? array->length : 0;
}

static jobjectArray new_object_array(JNIEnv *env, jsize length, jclass component_reference, jobject initial) {
    JNI_ENTRY_TO_JAVA(env);
    Class *component = jni_non_null_class(thread, component_reference);
    Class *class = component ? class_array_of(thread, component) : NULL;
    jobjectArray result = class ? jni_local(thread, array_new(thread, class, length)) : NULL;
    for (jsize i = 0; result && initial && i < length; i++) {
        Value value = {.ref = jni_object(thread, initial)};
        if (!array_set(thread, array_of(thread, result), (uint32_t)i, value))
            return NULL;
    }
    return result;
}

static Array *checked_element(Thread *thread, jarray reference, jsize index) {
    Array *array = array_of(thread, reference);
    if (!array || (uint32_t)index < (uint32_t)array->length)
        return array;
    throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException, "Index %d out of bounds for length %d", index,
              array->length);
    return NULL;
}

static jobject get_element(JNIEnv *env, jobjectArray reference, jsize index) {
    JNI_ENTRY_TO_JAVA(env);
    Array *array = checked_element(thread, reference, index);
    return array ? jni_local(thread, array_get(array, (uint32_t)index).ref) : NULL;
}

static void throw_store_mismatch(Thread *thread, const Class *stored, const Class *component, jsize index) {
    char *stored_name = class_external_name(stored), *component_name = class_external_name(component);
    throw_new(thread, KNOWN_ArrayStoreException, "type mismatch: can not store %s to %s[%d]", stored_name,
              component_name, index);
    free(stored_name);
    free(component_name);
}

static void set_element(JNIEnv *env, jobjectArray reference, jsize index, jobject value) {
    JNI_ENTRY_TO_JAVA(env);
    Object *object = jni_object(thread, value);
    Array *array = checked_element(thread, reference, index);
    if (!array)
        return;
    const Class *component = array_class(array)->component;
    if (object && !object_is_instance(object, component))
        throw_store_mismatch(thread, object_class(object), component, index);
    else
        array_set(thread, array, (uint32_t)index, (Value){.ref = object});
}

static jarray new_primitive_array(JNIEnv *env, BasicType type, jsize length) {
    JNI_ENTRY_TO_JAVA(env);
    return jni_local(thread, array_new_primitive(thread, type, length));
}

static Array *checked_region(Thread *thread, jarray reference, jsize start, jsize count) {
    Array *array = array_of(thread, reference);
    if (!array || (count >= 0 && start >= 0 && start <= array->length - count))
        return array;
    if (count < 0)
        throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException, "Length %d is negative", count);
    else
        throw_new(thread, KNOWN_ArrayIndexOutOfBoundsException,
                  "Array region %d..%lld out of bounds for length %d", start, (long long)start + count,
                  array->length);
    return NULL;
}

static void get_region(JNIEnv *env, jarray reference, jsize start, jsize count, void *buffer,
                       unsigned shift) {
    JNI_ENTRY_TO_JAVA(env);
    Array *array = checked_region(thread, reference, start, count);
    if (array && count > 0)
        array_read(array, (size_t)start << shift, buffer, (size_t)count << shift);
}

static void set_region(JNIEnv *env, jarray reference, jsize start, jsize count, const void *buffer,
                       unsigned shift) {
    JNI_ENTRY_TO_JAVA(env);
    Array *array = checked_region(thread, reference, start, count);
    if (array && count > 0)
        array_write(thread, array, (size_t)start << shift, buffer, (size_t)count << shift);
}

static void *get_elements(JNIEnv *env, jarray reference, jboolean *is_copy) {
    JNI_ENTRY(env);
    Array *array = array_of(thread, reference);
    if (!array)
        return NULL;
    size_t size = array_bytes(array);
    uint8_t *elements = malloc(2 * size + 1);
    if (!elements || !resources_add(thread->task, RESOURCE_WORKSPACE, elements, 2 * size)) {
        free(elements);
        throw_out_of_memory(thread, "no native memory for a copy of an array");
        return NULL;
    }
    array_read(array, 0, elements, size);
    memcpy(elements + size, elements, size);
    if (is_copy)
        *is_copy = JNI_TRUE;
    return elements;
}

/* The first byte from `offset` on that has changed, or `size`. */
static size_t find_changed(const uint8_t *now, const uint8_t *before, size_t offset, size_t size) {
    enum { BLOCK = 256 };
    while (size - offset >= BLOCK && memcmp(now + offset, before + offset, BLOCK) == 0)
        offset += BLOCK;
    while (offset < size && now[offset] == before[offset])
        offset++;
    return offset;
}

/* Stores those elements of one run that differ between `now` and `before`. */
static void merge(uint8_t *target, const uint8_t *now, const uint8_t *before, size_t size, unsigned shift) {
#define MERGE_AS(Type)                                           \
    for (size_t i = 0; i < size / sizeof(Type); i++)             \
        if (((const Type *)now)[i] != ((const Type *)before)[i]) \
    ((Type *)target)[i] = ((const Type *)now)[i]

    if (shift == 0) {
        MERGE_AS(uint8_t);
    } else if (shift == 1) {
        MERGE_AS(uint16_t);
    } else if (shift == 2) {
        MERGE_AS(uint32_t);
    } else {
        MERGE_AS(uint64_t);
    }
}

static void write_back(Thread *thread, Handle array, const uint8_t *now, const uint8_t *before, size_t size) {
    enum { LONGEST_STEP = 4096 };
    unsigned shift = array_class(handle_array(array))->element_shift;
    size_t offset = 0;
    while ((offset = find_changed(now, before, offset, size)) < size) {
        offset = offset >> shift << shift;
        ArrayRun run = array_run_for_write(thread, array, offset, MIN_OF(size - offset, LONGEST_STEP));
        if (!run.data)
            return;
        merge(run.data, now + offset, before + offset, run.size, shift);
        offset += run.size;
    }
}

static void release_elements(JNIEnv *env, jarray reference, void *elements, jint mode) {
    JNI_ENTRY_TO_JAVA(env);
    HANDLE_SCOPE(thread);
    Array *array = mode == JNI_ABORT ? NULL : array_of(thread, reference);
    if (array) {
        size_t size = array_bytes(array);
        uint8_t *before = (uint8_t *)elements + size;
        write_back(thread, handle_new(thread, array), elements, before, size);
        if (mode == JNI_COMMIT)
            memcpy(before, elements, size);
    }
    if (mode != JNI_COMMIT) {
        resources_remove(thread->task, elements);
        free(elements);
    }
}

static void *get_flat(JNIEnv *env, jarray reference) {
    JNI_ENTRY(env);
    HANDLE_SCOPE(thread);
    Array *array = (Array *)jni_object(thread, reference);
    return array ? flat_arrays_acquire(thread, handle_new(thread, array)) : NULL;
}

static bool release_flat(JNIEnv *env, jarray reference, void *elements) {
    JNI_ENTRY(env);
    Array *array = (Array *)jni_object(thread, reference);
    return array && flat_arrays_release(thread, array, elements);
}

static void *get_critical(JNIEnv *env, jarray reference, jboolean *is_copy) {
    void *elements = get_flat(env, reference);
    if (is_copy)
        *is_copy = JNI_FALSE;
    return elements ? elements : get_elements(env, reference, is_copy);
}

/* On HotSpot the section works on the array itself, and libraries count on their stores whatever the mode. */
static void release_critical(JNIEnv *env, jarray reference, void *elements, jint mode) {
    if (!release_flat(env, reference, elements))
        release_elements(env, reference, elements, mode == JNI_COMMIT ? JNI_COMMIT : 0);
}

#define X(Name, Type, type, member)                                                                      \
    static jarray new_##Type##_array(JNIEnv *env, jsize length) {                                        \
        return new_primitive_array(env, type, length);                                                   \
    }                                                                                                    \
    static void get_##Type##_region(JNIEnv *env, jarray array, jsize start, jsize count, Type *buffer) { \
        get_region(env, array, start, count, buffer, type_shift(type));                                  \
    }                                                                                                    \
    static void set_##Type##_region(JNIEnv *env, jarray array, jsize start, jsize count,                 \
                                    const Type *buffer) {                                                \
        set_region(env, array, start, count, buffer, type_shift(type));                                  \
    }                                                                                                    \
    static Type *get_##Type##_elements(JNIEnv *env, jarray array, jboolean *is_copy) {                   \
        return get_elements(env, array, is_copy);                                                        \
    }                                                                                                    \
    static void release_##Type##_elements(JNIEnv *env, jarray array, Type *elements, jint mode) {        \
        release_elements(env, array, elements, mode);                                                    \
    }
JNI_PRIMITIVES(X)
#undef X

void jni_fill_arrays(JniFunctions *table) {
    table->GetArrayLength = get_length;
    table->NewObjectArray = new_object_array;
    table->GetObjectArrayElement = get_element;
    table->SetObjectArrayElement = set_element;
    table->GetPrimitiveArrayCritical = get_critical;
    table->ReleasePrimitiveArrayCritical = release_critical;
#define X(Name, Type, type, member)                          \
    table->New##Name##Array = new_##Type##_array;            \
    table->Get##Name##ArrayRegion = get_##Type##_region;     \
    table->Set##Name##ArrayRegion = set_##Type##_region;     \
    table->Get##Name##ArrayElements = get_##Type##_elements; \
    table->Release##Name##ArrayElements = release_##Type##_elements;
    JNI_PRIMITIVES(X)
#undef X
}
