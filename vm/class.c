#include "vm/class.h"

#include "vm/descriptor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool search_supertypes(Class *class, const Class *super) {
    if (class_is_interface(super)) {
        if (!(class->interface_bits >> super->interface_bit & 1))
            return false;
        for (uint32_t i = 0; i < class->all_interface_count; i++)
            if (class->all_interfaces[i] == super)
                return true;
        return class == super;
    }
    if (super->kind == CLASS_ARRAY)
        return class->kind == CLASS_ARRAY && class_is_subtype(class->component, super->component);
    while (class && class != super)
        class = class->super;
    return class != NULL;
}

bool class_is_subtype_slow(Class *class, const Class *super) {
    if (!search_supertypes(class, super))
        return false;
    _Atomic MetaRef *cached = (_Atomic MetaRef *)((char *)class + super->check_offset);
    if (!atomic_load_explicit(cached, memory_order_relaxed))
        atomic_store_explicit(cached, meta_ref(super), memory_order_relaxed);
    return true;
}

static uint32_t hash_words(uintptr_t a, uintptr_t b) {
    return (uint32_t)((a * 31 + b) * UINT64_C(0x9E3779B97F4A7C15) >> 40);
}

void class_index_methods(Class *class) {
    uint32_t size = 2;
    while (size < class->method_count * 2)
        size *= 2;
    class->method_index = memory_allocate(size * sizeof(uint16_t));
    class->method_index_mask = size - 1;
    for (uint32_t i = 0; i < class->method_count; i++) {
        uint32_t at =
            hash_words((uintptr_t) class->methods[i].name, (uintptr_t) class->methods[i].descriptor);
        while (class->method_index[at & (size - 1)])
            at++;
        class->method_index[at & (size - 1)] = i + 1;
    }
}

Method *class_find_method(const Class *class, const Symbol *name, const Symbol *descriptor) {
    if (!class->method_count)
        return NULL;
    for (uint32_t at = hash_words((uintptr_t)name, (uintptr_t)descriptor);; at++) {
        unsigned number = class->method_index[at & class->method_index_mask];
        if (!number)
            return NULL;
        Method *method = &class->methods[number - 1];
        if (method->name == name && method->descriptor == descriptor)
            return method;
    }
}

Field *class_find_field(const Class *class, const Symbol *name, const Symbol *descriptor) {
    for (Field *field = class->fields; field != class->fields + class->field_count; field++)
        if (field->name == name && field->descriptor == descriptor && !field->is_injected)
            return field;
    return NULL;
}

static Method *find_inheritable(const Class *class, const Symbol *name, const Symbol *descriptor) {
    Method *method = class_find_method(class, name, descriptor);
    return method && !(method->access & (ACC_PRIVATE | ACC_STATIC)) ? method : NULL;
}

static bool is_maximally_specific(const Class *class, const Method *method) {
    for (uint32_t i = 0; i < class->all_interface_count; i++) {
        Class *other = class->all_interfaces[i];
        if (other != method->holder && class_is_subtype(other, method->holder) &&
            find_inheritable(other, method->name, method->descriptor))
            return false;
    }
    return true;
}

InheritedMethods class_inherited_methods(const Class *class, const Symbol *name, const Symbol *descriptor) {
    InheritedMethods found = {0};
    for (uint32_t i = 0; i < class->all_interface_count; i++) {
        Method *method = find_inheritable(class->all_interfaces[i], name, descriptor);
        if (!method || !is_maximally_specific(class, method))
            continue;
        if (!found.any)
            found.any = method;
        if (!(method->access & ACC_ABSTRACT))
            *(found.concrete ? &found.second_concrete : &found.concrete) = method;
    }
    return found;
}

Method *class_find_overrider(const Class *class, const Method *resolved) {
    Method *method = NULL;
    for (; class && !method; class = class->super)
        method = find_inheritable(class, resolved->name, resolved->descriptor);
    return method;
}

static Method *select_uncached(Class *class, const Method *resolved) {
    if (!class_is_subtype(class, resolved->holder))
        return NULL;
    Method *method = class_find_overrider(class, resolved);
    if (method)
        return method->access & ACC_PUBLIC ? method : NULL;
    InheritedMethods inherited = class_inherited_methods(class, resolved->name, resolved->descriptor);
    return inherited.second_concrete ? NULL : inherited.concrete;
}

enum { OVERFLOW_SIZE = 64, OVERFLOW_PROBES = 8 };

static _Atomic InterfaceCacheEntry *overflow_of(Class *class) {
    _Atomic InterfaceCacheEntry *overflow =
        atomic_load_explicit(&class->interface_overflow, memory_order_acquire);
    if (overflow)
        return overflow;
    _Atomic InterfaceCacheEntry *fresh = memory_allocate((OVERFLOW_SIZE + OVERFLOW_PROBES) * sizeof *fresh);
    if (atomic_compare_exchange_strong(&class->interface_overflow, &overflow, fresh))
        return fresh;
    free(fresh);
    return overflow;
}

/* Two threads may fill one entry at once. Either answer is whole and true, and the loser's is found again. */
Method *class_select_interface_method(Class *class, Method *resolved) {
    _Atomic InterfaceCacheEntry *place = &class->interface_cache[resolved->interface_slot];
    for (unsigned probe = 0; probe <= OVERFLOW_PROBES; probe++) {
        InterfaceCacheEntry entry = atomic_load_explicit(place, memory_order_relaxed);
        if (entry.resolved == meta_ref(resolved))
            return meta_pointer(entry.selected);
        if (!entry.resolved) {
            Method *selected = select_uncached(class, resolved);
            entry = (InterfaceCacheEntry){meta_ref(resolved), meta_ref(selected)};
            if (selected)
                atomic_store_explicit(place, entry, memory_order_relaxed);
            return selected;
        }
        place = overflow_of(class) + hash_words(0, (uintptr_t)resolved) % OVERFLOW_SIZE + probe;
    }
    return select_uncached(class, resolved);
}

char *class_external_name(const Class *class) {
    char *name =
        memcpy(memory_resize(NULL, class->name->length + 1), class->name->text, class->name->length + 1);
    for (char *slash = name; (slash = strchr(slash, '/'));)
        *slash = '.';
    if (class_element(class)->is_hidden)
        *strrchr(name, '+') = '/';
    return name;
}

static void print_type(FILE *out, const char *descriptor) {
    size_t dimensions = strspn(descriptor, "[");
    const char *element = descriptor + dimensions;
    if (*element == 'L')
        for (const char *c = element + 1; *c != ';'; c++)
            fputc(*c == '/' ? '.' : *c, out);
    else
        fputs(basic_type_name(descriptor_type(*element)), out);
    while (dimensions--)
        fputs("[]", out);
}

char *descriptor_external_name(const Class *holder, const Symbol *name, const Symbol *descriptor) {
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    CHECK(out);
    bool is_method = descriptor->text[0] == '(';
    print_type(out, is_method ? descriptor_result(descriptor->text) : descriptor->text);
    if (name) {
        char *holder_name = holder ? class_external_name(holder) : NULL;
        fprintf(out, " %s%s%s", holder ? holder_name : "", holder ? "." : "", name->text);
        free(holder_name);
    }
    if (is_method) {
        fputc('(', out);
        for (const char *p = descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
            fputs(p == descriptor->text + 1 ? "" : ", ", out);
            print_type(out, p);
        }
        fputc(')', out);
    }
    fclose(out);
    return text;
}

char *method_external_name(const Method *method) {
    return descriptor_external_name(method->holder, method->name, method->descriptor);
}
