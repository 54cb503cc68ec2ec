/* Finding members through a hierarchy, and the errors of calls that select nothing. */
#include "classloader/dynamic.h"
#include "classloader/records.h"
#include "classloader/resolve.h"
#include "classloader/wording.h"
#include "vm/exception.h"
#include "vm/opcodes.h"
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

static void throw_abstract(Wording *words, const Class *receiver, const Method *resolved,
                           const Method *selected) {
    bool is_other = selected && selected != resolved;
    throw_new(
        words->thread, KNOWN_AbstractMethodError,
        "%s class %s does not define or inherit an implementation of the resolved method '%s%s' of %s %s.%s",
        "Receiver", wording_class(words, receiver), resolved->access & ACC_ABSTRACT ? "abstract " : "",
        wording_member(words, NULL, resolved->name, resolved->descriptor), wording_kind(resolved->holder),
        wording_class(words, resolved->holder),
        is_other
            ? wording_format(words, " Selected method is 'abstract %s'.", wording_method(words, selected))
            : "");
}

static bool note_opcode(Method *method, uint32_t bci, void *opcode) {
    *(Opcode *)opcode = method->code ? method->code[bci] : OP_nop;
    return false;
}

static Opcode running_opcode(const Thread *thread) {
    Opcode opcode = OP_nop;
    frames_walk(thread, note_opcode, &opcode);
    return opcode;
}

Method *resolve_select_narrow(const Thread *thread, const Class *receiver, const Method *resolved) {
    Method *method =
        running_opcode(thread) == OP_invokevirtual ? class_find_overrider(receiver, resolved) : NULL;
    return method && !(method->access & ACC_ABSTRACT) ? method : NULL;
}

/* At invokeinterface, HotSpot reports a conflict by an AbstractMethodError: a kind of the error that is due.
 */
void resolve_throw_selection_error(Thread *thread, Class *receiver, Method *resolved) {
    WORDING(thread);
    const Method *selected = class_find_overrider(receiver, resolved);
    InheritedMethods inherited = class_inherited_methods(receiver, resolved->name, resolved->descriptor);
    if (selected && class_is_interface(resolved->holder) && !(selected->access & ACC_PUBLIC))
        throw_new(thread, KNOWN_IllegalAccessError, "'%s'",
                  wording_member(words, receiver, selected->name, selected->descriptor));
    else if (!selected && inherited.second_concrete && running_opcode(thread) != OP_invokeinterface)
        throw_new(thread, KNOWN_IncompatibleClassChangeError, "Conflicting default methods: %s.%s %s.%s",
                  inherited.concrete->holder->name->text, resolved->name->text,
                  inherited.second_concrete->holder->name->text, resolved->name->text);
    else
        throw_abstract(words, receiver, resolved,
                       selected && (selected->access & ACC_ABSTRACT) ? selected : NULL);
}

void resolve_throw_class_cast(Thread *thread, Class *from, Class *to) {
    WORDING(thread);
    throw_new(thread, KNOWN_ClassCastException, "class %s cannot be cast to class %s (%s)",
              wording_class(words, from), wording_class(words, to), wording_places(words, from, to));
}
