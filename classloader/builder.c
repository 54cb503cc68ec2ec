#include "classloader/builder.h"

#include "classloader/hierarchy.h"
#include "classloader/layout.h"
#include "classloader/parser.h"
#include "classloader/verifier/verifier.h"
#include "classloader/vm_classes.h"
#include "vm/array.h"
#include "vm/class_state.h"
#include "vm/descriptor.h"
#include "vm/metaspace.h"
#include "vm/opcodes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

Lineage *lineage_new(uint32_t interface_count) {
    Lineage *lineage = memory_allocate(sizeof(Lineage) + interface_count * sizeof(MetaRef));
    lineage->interface_count = interface_count;
    return lineage;
}

Symbol *package_of_name(const Symbol *name) {
    const char *slash = memrchr(name->text, '/', name->length);
    return symbol_intern(name->text, slash ? slash - name->text : 0);
}

PRINTF_LIKE(1) static Symbol *symbol_format(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    CHECK(length >= 0);
    Symbol *symbol = symbol_intern(text, length);
    free(text);
    return symbol;
}

static size_t class_size(const Class *class) {
    return sizeof(Class) + class->vtable_length * sizeof(MetaRef);
}

/* Frees all that a draft or a class owns, apart from its range and the Class itself. */
static void release_parts(Class *class) {
    if (class->kind == CLASS_INSTANCE) {
        verifier_release(class);
        parser_release(class);
    } else {
        symbol_release(class->name);
    }
    symbol_release(class->package);
    free(class->interfaces);
    free(class->all_interfaces);
    free(class->reference_runs);
    free(class->method_index);
    free(class->links);
    free(class->interface_overflow);
}

void class_destroy(Class *class) {
    if (class->array_class)
        class_destroy(class->array_class);
    for (Method *method = class->methods; method != class->methods + class->method_count; method++) {
        if (method->executable)
            vm.hooks.release_method(method);
        free(method->native);
    }
    release_parts(class);
    ranges_give_back(&vm.classes->ranges, (Range){class->state.start, class->state.end});
    metaspace_free(class, class_size(class));
}

/* Moves a draft whose vtable is planned into the metaspace, or releases it. */
static Class *settle(Class *draft) {
    Class *class = metaspace_allocate(class_size(draft));
    if (!class || !layout_state(draft)) {
        metaspace_free(class, class_size(draft));
        release_parts(draft);
        return NULL;
    }
    parser_move(class, draft);
    hierarchy_add_supertypes(class);
    hierarchy_fill_vtable(class);
    return class;
}

static void take_lineage(Class *draft, const Lineage *lineage) {
    draft->super = meta_pointer(lineage->super);
    draft->package_peer = meta_pointer(lineage->package_peer);
    draft->super_has_same_loader = lineage->super_has_same_loader;
    draft->interfaces =
        lineage->interface_count ? memory_allocate(lineage->interface_count * sizeof(Class *)) : NULL;
    for (uint32_t i = 0; i < lineage->interface_count; i++)
        draft->interfaces[i] = meta_pointer(lineage->interfaces[i]);
}

static bool has_finalizer(const Class *class) {
    const Method *method = class_find_method(class, vm.classes->finalize, vm.classes->no_arguments);
    if (!method || (method->access & (ACC_STATIC | ACC_PRIVATE)))
        return class->super && class->super->has_finalizer;
    return method->code_length != 1 || method->code[0] != OP_return;
}

static bool has_default_methods(const Class *interface) {
    for (uint32_t i = 0; i < interface->method_count; i++)
        if (!(interface->methods[i].access & (ACC_ABSTRACT | ACC_STATIC)))
            return true;
    return false;
}

static void derive_traits(Class *class) {
    const Class *cloneable = vm.known.classes[KNOWN_Cloneable];
    class->is_cloneable = cloneable && class_is_subtype(class, cloneable);
    class->has_finalizer = has_finalizer(class);
    class->has_default_methods = class_is_interface(class) && has_default_methods(class);
    class->inherits_default_methods = class->has_default_methods;
    for (uint32_t i = 0; i < class->interface_count; i++)
        class->inherits_default_methods |= class->interfaces[i]->inherits_default_methods;
    class->is_sealed = class_find_attribute(class, class->attributes, "PermittedSubclasses").data;
    if (class->super && class->instance_kind == INSTANCE_PLAIN)
        class->instance_kind = class->super->instance_kind;
    if (class->super && class->super->is_reflection_stub)
        class->is_reflection_stub = true;
}

/* No other class can have this name, since no two have one address. */
static void name_hidden_class(Class *class) {
    Symbol *plain = class->name;
    class->name = symbol_format("%s+0x%016x", plain->text, meta_ref(class));
    symbol_release(plain);
}

/* The task table is far smaller than the metaspace, so that whatever bounds the one must bound the other. */
static uint32_t footprint(const Class *class) {
    size_t memory = class_size(class) + parser_footprint(class) + class->link_count * sizeof(Link) +
                    class->all_interface_count * sizeof(Class *) + class->bytes.length;
    size_t share_of_table =
        (size_t)(class->state.end - class->state.start) * (METASPACE_SIZE / TASK_TABLE_SIZE);
    return MIN_OF(MAX_OF(memory, share_of_table), UINT32_MAX);
}

Class *class_build(Class *draft, const Lineage *lineage, const Method **final_method) {
    take_lineage(draft, lineage);
    class_index_methods(draft);
    *final_method = hierarchy_plan_vtable(draft);
    if (*final_method) {
        release_parts(draft);
        return NULL;
    }
    Class *class = settle(draft);
    if (!class)
        return NULL;
    class->package = package_of_name(class->name);
    if (class->is_hidden)
        name_hidden_class(class);
    layout_instance(class);
    derive_traits(class);
    class->links = memory_allocate((class->link_count + 1) * sizeof(Link));
    class->footprint = footprint(class);
    vm.counters.classes_parsed++;
    return class;
}

static Symbol *array_name(const Class *component) {
#define X(name, letter, java_name, shift) letter,
    static const char letters[] = {BASIC_TYPES(X)};
#undef X
    if (component->kind == CLASS_PRIMITIVE)
        return symbol_format("[%c", letters[component->element_type]);
    return symbol_format(component->kind == CLASS_ARRAY ? "[%s" : "[L%s;", component->name->text);
}

static Class *new_array_class(Class *component) {
    Class *object = vm.known.classes[KNOWN_Object];
    BasicType type = component->kind == CLASS_PRIMITIVE ? component->element_type : TYPE_REFERENCE;
    Class draft = {
        .kind = CLASS_ARRAY,
        .instance_size = sizeof(Array),
        .element_type = type,
        .element_shift = type_shift(type),
        .origin = component->origin,
        .is_cloneable = true,
        .is_trusted = true,
        .name = array_name(component),
        .package = symbol_retain(component->package),
        .access = ACC_ABSTRACT | ACC_FINAL | (component->access & ACC_PUBLIC),
        .super = object,
        .component = component,
        .interfaces = memory_allocate(2 * sizeof(Class *)),
        .interface_count = 2,
        .vtable_length = object->vtable_length,
    };
    draft.interfaces[0] = vm.known.classes[KNOWN_Cloneable];
    draft.interfaces[1] = vm.known.classes[KNOWN_Serializable];
    return settle(&draft);
}

Class *class_build_array(Class *component) {
    Class *array = atomic_load_explicit(&component->array_class, memory_order_acquire);
    if (array)
        return array;
    for (unsigned i = 0; i + 1 < DISPLAY_DEPTH; i++) {
        Class *super = meta_pointer(component->display[i]);
        if (super && super != component && !class_build_array(super))
            return NULL;
    }
    Class *fresh = new_array_class(component);
    if (!fresh || atomic_compare_exchange_strong(&component->array_class, &array, fresh))
        return fresh;
    class_destroy(fresh);
    return array;
}

Class *class_build_primitive(BasicType type) {
    Class draft = {
        .kind = CLASS_PRIMITIVE,
        .element_type = type,
        .element_shift = type_shift(type),
        .is_trusted = true,
        .name = symbol_of(basic_type_name(type)),
        .package = symbol_of("java/lang"),
        .access = ACC_PUBLIC | ACC_ABSTRACT | ACC_FINAL,
    };
    return settle(&draft);
}
