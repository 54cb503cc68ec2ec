/* The errors of calls that select no method, and of casts. */
#include "classloader/resolve.h"
#include "classloader/wording.h"
#include "vm/exception.h"
#include "vm/frame.h"
#include "vm/opcodes.h"
#include "vm/vm.h"

static void throw_abstract(Wording *words, const Class *receiver, const Method *resolved,
                           const Method *selected) {
    bool is_other = selected && selected != resolved;
    throw_new(words->thread, KNOWN_AbstractMethodError,
              "Receiver class %s does not define or inherit an implementation of the resolved method '%s%s' "
              "of %s %s.%s",
              wording_class(words, receiver), resolved->access & ACC_ABSTRACT ? "abstract " : "",
              wording_member(words, NULL, resolved->name, resolved->descriptor),
              wording_kind(resolved->holder), wording_class(words, resolved->holder),
              is_other ? wording_format(words, " Selected method is 'abstract %s'.",
                                        wording_method(words, selected))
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
