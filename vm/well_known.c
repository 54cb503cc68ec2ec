#include "vm/well_known.h"

#include "vm/descriptor.h"
#include "vm/vm.h"

#include <string.h>

typedef struct KnownMember {
    const char *name, *descriptor;
    KnownClass class;
    bool is_injected;
} KnownMember;

enum { DECLARED, INJECTED };

#define X(name, package) package #name,
static const char *const class_names[] = {KNOWN_CLASSES(X)};
#undef X

#define X(class, name, descriptor, source) {#name, descriptor, KNOWN_##class, source},
static const KnownMember fields[] = {KNOWN_FIELDS(X)};
#undef X

#define X(class, identifier, name, descriptor) {name, descriptor, KNOWN_##class, DECLARED},
static const KnownMember methods[] = {KNOWN_METHODS(X)};
#undef X

const char *known_class_name(KnownClass class) {
    return class_names[class];
}

Class *known_class(Thread *thread, KnownClass class) {
    Class *loaded = atomic_load_explicit(&vm.known.classes[class], memory_order_acquire);
    if (LIKELY(loaded))
        return loaded;
    Symbol *name = symbol_of(class_names[class]);
    loaded = vm.hooks.load_boot_class(thread, name);
    symbol_release(name);
    return loaded;
}

uint32_t known_injected_count(KnownClass class) {
    uint32_t count = 0;
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        count += fields[i].class == class && fields[i].is_injected;
    return count;
}

void known_inject_fields(KnownClass known, Class *class) {
    Field *field = class->fields + class->field_count - known_injected_count(known);
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        if (fields[i].class != known || !fields[i].is_injected)
            continue;
        field->name = symbol_of(fields[i].name);
        field->descriptor = symbol_of(fields[i].descriptor);
        field->type = descriptor_type(fields[i].descriptor[0]);
        field->access = ACC_PRIVATE;
        field++;
    }
}

static bool is_member(const KnownMember *member, const Symbol *name, const Symbol *descriptor) {
    return symbol_equals(name, member->name) && symbol_equals(descriptor, member->descriptor);
}

_Noreturn static void report_missing(const KnownMember *member) {
    fatal("this JDK has no %s.%s %s", class_names[member->class], member->name, member->descriptor);
}

static Field *find_field(const Class *class, const KnownMember *member) {
    for (uint32_t i = 0; i < class->field_count; i++)
        if (is_member(member, class->fields[i].name, class->fields[i].descriptor))
            return &class->fields[i];
    report_missing(member);
}

static Method *find_method(const Class *class, const KnownMember *member) {
    for (uint32_t i = 0; i < class->method_count; i++)
        if (is_member(member, class->methods[i].name, class->methods[i].descriptor))
            return &class->methods[i];
    report_missing(member);
}

void known_bind(KnownClass known, Class *class) {
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (fields[i].class == known)
            vm.known.offsets[i] = find_field(class, &fields[i])->offset;
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (methods[i].class == known)
            vm.known.methods[i] = find_method(class, &methods[i]);
    atomic_store_explicit(&vm.known.classes[known], class, memory_order_release);
}
