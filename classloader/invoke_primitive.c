/* The Methods that stand for invokeBasic and linkTo*. There is one for each basic signature in use, and it
 * lives as long as the VM. */
#include "classloader/dynamic.h"

#include "vm/descriptor.h"
#include "vm/metaspace.h"
#include "vm/vector.h"
#include "vm/vm.h"

#include <pthread.h>
#include <string.h>

enum { BUCKET_COUNT = 256 };

typedef struct VmDynamic {
    pthread_mutex_t lock;
    VECTOR(Method *) buckets[BUCKET_COUNT];
} VmDynamic;

void dynamic_start(void) {
    vm.dynamic = memory_allocate(sizeof(VmDynamic));
    pthread_mutex_init(&vm.dynamic->lock, NULL);
}

static MethodKind kind_named(const Symbol *name) {
    static const char *const names[] = {
        [METHOD_INVOKE_BASIC] = "invokeBasic",          [METHOD_LINK_TO_STATIC] = "linkToStatic",
        [METHOD_LINK_TO_SPECIAL] = "linkToSpecial",     [METHOD_LINK_TO_VIRTUAL] = "linkToVirtual",
        [METHOD_LINK_TO_INTERFACE] = "linkToInterface",
    };
    for (MethodKind kind = METHOD_INVOKE_BASIC; kind < COUNT_OF(names); kind++)
        if (symbol_equals(name, names[kind]))
            return kind;
    return METHOD_ORDINARY;
}

static const char ERASED_REFERENCE[] = "Ljava/lang/Object;";

static char *append_erased(char *out, char letter) {
    BasicType type = descriptor_type(letter);
    if (type == TYPE_REFERENCE)
        return stpcpy(out, ERASED_REFERENCE);
    *out = type < TYPE_INT ? 'I' : letter;
    return out + 1;
}

static Symbol *erase(const Symbol *descriptor) {
    char *text = memory_allocate(descriptor->length * sizeof ERASED_REFERENCE), *out = text;
    const char *p = descriptor->text + 1;
    *out++ = '(';
    for (; *p != ')'; p = descriptor_skip(p))
        out = append_erased(out, *p);
    *out++ = ')';
    out = append_erased(out, p[1]);
    Symbol *erased = symbol_intern(text, out - text);
    free(text);
    return erased;
}

static Method *make_primitive(MethodKind kind, const Symbol *name, Symbol *descriptor) {
    Method *method = metaspace_allocate(sizeof *method);
    if (!method)
        return NULL;
    bool has_receiver = kind == METHOD_INVOKE_BASIC;
    method->entry = vm.interpreter_entry;
    method->holder = vm.known.classes[KNOWN_MethodHandle];
    method->name = symbol_of(name->text);
    method->descriptor = symbol_retain(descriptor);
    method->access = ACC_NATIVE | ACC_FINAL | ACC_SYNTHETIC | (has_receiver ? 0 : ACC_STATIC);
    method->argument_slots = descriptor_parameter_slots(descriptor->text) + has_receiver;
    method->result = descriptor_type(*descriptor_result(descriptor->text));
    method->kind = kind;
    method->annotations = METHOD_HIDDEN | METHOD_LAMBDA_FORM;
    method->vtable_index = NO_VTABLE_INDEX;
    return method;
}

Method *dynamic_primitive_method(const Symbol *name, const Symbol *descriptor) {
    MethodKind kind = kind_named(name);
    if (kind == METHOD_ORDINARY)
        return NULL;
    Symbol *erased = erase(descriptor);
    Method *method = NULL;

    pthread_mutex_lock(&vm.dynamic->lock);
    __auto_type bucket = &vm.dynamic->buckets[erased->hash % BUCKET_COUNT];
    vector_each(known, bucket) {
        if ((*known)->kind == kind && (*known)->descriptor == erased)
            method = *known;
    }
    if (!method && (method = make_primitive(kind, name, erased)))
        vector_push(bucket, method);
    pthread_mutex_unlock(&vm.dynamic->lock);

    symbol_release(erased);
    return method;
}
