#include "vm/vm.h"

#include "vm/class_state.h"
#include "vm/descriptor.h"
#include "vm/object.h"

#include <string.h>

Vm vm;

static const KnownClass known_method_holders[] = {
#define X(class, identifier, name, descriptor) KNOWN_##class,
    KNOWN_METHODS(X)
#undef X
};

/* Initialises the class of a static method, and then calls it with the arguments as they have become. */
static Value initialize_and_call(Thread *thread, Method *method, const Value *args) {
    HANDLE_SCOPE(thread);
    Handle references[MAX_ARGUMENT_SLOTS] = {0};
    unsigned slot = 0;
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
        if (descriptor_type(*p) == TYPE_REFERENCE)
            references[slot] = handle_new(thread, args[slot].ref);
        slot += type_slots(descriptor_type(*p));
    }
    if (!vm.hooks.initialize_class(thread, method->holder))
        return (Value){0};
    Value current[MAX_ARGUMENT_SLOTS];
    for (unsigned i = 0; i < slot; i++)
        current[i] = references[i].slot ? (Value){.ref = handle_get(references[i])} : args[i];
    return call_method(thread, method, current);
}

Value call_known(Thread *thread, KnownMethod known, const Value *args) {
    if (!known_class(thread, known_method_holders[known]))
        return (Value){0};
    Method *method = vm.known.methods[known];
    if (!(method->access & ACC_STATIC))
        return call_method(thread, class_select_method(object_class(args[0].ref), method), args);
    if (!class_is_initialized(thread, method->holder))
        return initialize_and_call(thread, method, args);
    return call_method(thread, method, args);
}
