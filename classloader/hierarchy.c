#include "classloader/hierarchy.h"

#include "classloader/vm_classes.h"

#include <string.h>

typedef struct InterfaceList {
    ClassList classes;
    Table members; /* only once the list is too long to search */
} InterfaceList;

enum { LONGEST_SEARCH = 32 };

static bool list_contains(InterfaceList *list, const Class *interface) {
    if (list->classes.count > LONGEST_SEARCH) {
        for (uint32_t i = list->members.count; i < list->classes.count; i++)
            table_put(&list->members, (uintptr_t)list->classes.items[i], list);
        return table_get(&list->members, (uintptr_t)interface);
    }
    vector_each(member, &list->classes) {
        if (*member == interface)
            return true;
    }
    return false;
}

static void list_add(InterfaceList *list, Class *const *interfaces, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (!list_contains(list, interfaces[i]))
            vector_push(&list->classes, interfaces[i]);
}

static void gather_interfaces(Class *class) {
    InterfaceList list = {0};
    for (uint32_t i = 0; i < class->interface_count; i++) {
        list_add(&list, &class->interfaces[i], 1);
        list_add(&list, class->interfaces[i]->all_interfaces, class->interfaces[i]->all_interface_count);
    }
    class->own_interface_count = list.classes.count;
    if (class->super)
        list_add(&list, class->super->all_interfaces, class->super->all_interface_count);
    table_free(&list.members);
    class->all_interfaces = list.classes.items;
    class->all_interface_count = list.classes.count;
}

static _Atomic MetaRef *check_slot(Class *class, const Class *super) {
    return (_Atomic MetaRef *)((char *)class + super->check_offset);
}

static void note_supertype(Class *class, const Class *super) {
    if (!*check_slot(class, super))
        atomic_store_explicit(check_slot(class, super), meta_ref(super), memory_order_relaxed);
    if (class_is_interface(super))
        class->interface_bits |= UINT64_C(1) << super->interface_bit;
}

/* Returns how many places the class's supertypes take. */
static unsigned inherit_display(Class *class) {
    if (!class->super)
        return 0;
    memcpy(class->display, class->super->display, sizeof class->display);
    bool holds_references = class->component && class->element_type == TYPE_REFERENCE;
    for (unsigned i = 0; holds_references && i + 1 < DISPLAY_DEPTH; i++) {
        const Class *super = meta_pointer(class->component->display[i]);
        if (super && super != class->component)
            class->display[i + 1] = meta_ref(super->array_class);
    }
    unsigned depth = 0;
    while (depth < DISPLAY_DEPTH && class->display[depth])
        depth++;
    return depth;
}

/* A place that none of the class's own supertypes has, if there is one: every subtype has those too. */
static void choose_cache_slot(Class *class) {
    uint32_t turn = atomic_fetch_add_explicit(&vm.classes->next_supertype_slot, 1, memory_order_relaxed);
    class->interface_bit = turn % 61; /* a prime, so that types which share a place differ here */
    for (unsigned tries = 0;
         tries < SUPERTYPE_CACHE_SIZE && class->supertype_cache[turn % SUPERTYPE_CACHE_SIZE]; tries++)
        turn++;
    class->check_offset = offsetof(Class, supertype_cache) + turn % SUPERTYPE_CACHE_SIZE * sizeof(MetaRef);
}

void hierarchy_add_supertypes(Class *class) {
    gather_interfaces(class);
    for (uint32_t i = 0; i < class->all_interface_count; i++)
        note_supertype(class, class->all_interfaces[i]);
    unsigned depth = inherit_display(class);
    bool has_one_line_of_supers = !class_is_interface(class_element(class));
    if (has_one_line_of_supers && depth < DISPLAY_DEPTH)
        class->check_offset = offsetof(Class, display) + depth * sizeof(MetaRef);
    else
        choose_cache_slot(class);
    note_supertype(class, class);
}

static bool is_virtual(const Method *method) {
    return !(method->access & (ACC_STATIC | ACC_PRIVATE)) && method->name->text[0] != '<';
}

static bool is_package_private(const Method *method) {
    return !(method->access & (ACC_PUBLIC | ACC_PROTECTED));
}

static bool shares_package(const Class *class, const Class *super) {
    const Class *peer = class->package_peer;
    while (peer && peer != super)
        peer = peer->package_peer;
    return peer != NULL;
}

/* The class's own method that takes over a place of its superclass's vtable. It does if it can override any
 * of the methods that have held the place, since each of those overrides the first (JVMS 5.4.5). */
static Method *find_overrider(const Class *class, uint32_t index) {
    const Method *held = meta_pointer(class->super->vtable[index]);
    Method *method = class_find_method(class, held->name, held->descriptor);
    if (!method || !is_virtual(method))
        return NULL;
    while (is_package_private(held) && !shares_package(class, held->holder)) {
        const Class *above = held->holder->super;
        if (index >= above->vtable_length)
            return NULL;
        held = meta_pointer(above->vtable[index]);
    }
    return method;
}

static void deal_interface_slots(Class *draft) {
    for (Method *method = draft->methods; method != draft->methods + draft->method_count; method++)
        if (is_virtual(method))
            method->interface_slot = vm.classes->next_interface_slot++ % INTERFACE_CACHE_SIZE;
}

const Method *hierarchy_plan_vtable(Class *draft) {
    uint32_t inherited = draft->super ? draft->super->vtable_length : 0;
    draft->vtable_length = inherited;
    for (uint32_t index = 0; index < inherited; index++) {
        Method *method = find_overrider(draft, index);
        const Method *held = meta_pointer(draft->super->vtable[index]);
        if (method && (held->access & ACC_FINAL))
            return held;
        /* Not all that takes over this place would override a package-private method: that needs its own. */
        if (method && !is_package_private(method) && !class_is_interface(draft))
            method->vtable_index = (int32_t)index;
    }
    if (class_is_interface(draft)) {
        deal_interface_slots(draft);
        return NULL;
    }
    for (Method *method = draft->methods; method != draft->methods + draft->method_count; method++)
        if (is_virtual(method) && method->vtable_index == NO_VTABLE_INDEX)
            method->vtable_index = (int32_t)draft->vtable_length++;
    return NULL;
}

void hierarchy_fill_vtable(Class *class) {
    uint32_t inherited = class->super ? class->super->vtable_length : 0;
    for (uint32_t index = 0; index < inherited; index++) {
        Method *held = meta_pointer(class->super->vtable[index]);
        Method *method = class_is_interface(class) ? NULL : find_overrider(class, index);
        if (method && !held->is_overridden)
            held->is_overridden = true;
        class->vtable[index] = meta_ref(method ? method : held);
    }
    for (Method *method = class->methods; method != class->methods + class->method_count; method++)
        if (method->vtable_index != NO_VTABLE_INDEX)
            class->vtable[method->vtable_index] = meta_ref(method);
}
