/* Finding members through a hierarchy. */
#include "classloader/dynamic.h"
#include "classloader/records.h"
#include "classloader/resolve.h"
#include "vm/vm.h"

Field *lookup_field(Class *class, const Symbol *name, const Symbol *descriptor) {
    for (; class; class = class->super) {
        Field *field = class_find_field(class, name, descriptor);
        /* An interface that only a superclass has must wait for that class's turn. */
        for (uint32_t i = 0; !field && i < class->own_interface_count; i++)
            field = class_find_field(class->all_interfaces[i], name, descriptor);
        if (field)
            return field;
    }
    return NULL;
}

static Method *find_in_superclasses(const Class *class, const Symbol *name, const Symbol *descriptor) {
    for (const Class *holder = class; holder; holder = holder->super) {
        Method *method = class_find_method(holder, name, descriptor);
        if (!method && holder == vm.known.classes[KNOWN_MethodHandle])
            method = dynamic_primitive_method(name, descriptor);
        bool is_hidden_from_interface = method && holder != class && class_is_interface(class) &&
                                        (method->access & (ACC_PUBLIC | ACC_STATIC)) != ACC_PUBLIC;
        if (method && !is_hidden_from_interface)
            return method;
    }
    return NULL;
}

Method *lookup_method(Class *class, const Symbol *name, const Symbol *descriptor) {
    Method *method = find_in_superclasses(class, name, descriptor);
    if (method)
        return method;
    InheritedMethods inherited = class_inherited_methods(class, name, descriptor);
    return inherited.concrete ? inherited.concrete : inherited.any;
}

Method *lookup_special(const Class *caller, Class *owner, Method *resolved) {
    bool starts_nearer = caller && !class_is_interface(owner) && owner != caller && owner != caller->super &&
                         resolved->name != vm.known.init && class_is_subtype((Class *)caller, owner);
    Class *start = starts_nearer ? caller->super : owner;
    if (resolved->holder == start || (!starts_nearer && !class_is_interface(resolved->holder)))
        return resolved;
    Method *method = find_in_superclasses(start, resolved->name, resolved->descriptor);
    if (method)
        return method->access & ACC_STATIC ? NULL : method;
    InheritedMethods inherited = class_inherited_methods(start, resolved->name, resolved->descriptor);
    return inherited.second_concrete ? NULL : inherited.concrete ? inherited.concrete : inherited.any;
}

Method *resolve_select_special(Thread *thread, Class *caller, unsigned index, Method *resolved) {
    if (resolved->holder == caller || resolved->name == vm.known.init)
        return resolved;
    const Link *owner = &class_links(thread, caller)[caller->constants[caller->constants[index].first].slot];
    return lookup_special(caller, link_target(owner), resolved);
}
