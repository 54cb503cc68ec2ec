/* Walking compiled frames. */
#include "jit/runtime.h"
#include "vm/vm.h"

#include <string.h>

bool activation_at(uintptr_t *sp, Value *registers, CompiledActivation *activation) {
    const uint8_t *pc = (const uint8_t *)*sp;
    if (pc == vm.jit->stubs.enter_return)
        return false;
    /* The last instruction may be a call, whose return address is just past the end. */
    Code *code = code_cache_find(&vm.jit->cache, pc - 1);
    const Site *site = code ? code_find_site(code, pc) : NULL;
    CHECK(site);
    *activation = (CompiledActivation){code, site, sp, registers, (Value *)(sp + 1)};
    return true;
}

#define site_each_scope(scope, activation)                                                              \
    for (const ScopeRecord *scope = code_record((activation)->code, (activation)->site->record); scope; \
         scope = code_record((activation)->code, scope->caller))

bool compiled_frames_walk(const Frame *frame, ActivationVisitor visit, void *context) {
    compiled_frames_each(activation, (const CompiledFrames *)frame) {
        site_each_scope(scope, &activation) {
            if (!visit(meta_pointer(scope->method), scope->bci, context))
                return false;
        }
    }
    return true;
}

/* Several slots may hold one value, and a collector must see each place only once. */
static void visit_activation(const CompiledActivation *activation, RootVisitor *visitor) {
    RegisterSet seen_registers = 0;
    bool seen_spills[NO_SPILL];
    memset(seen_spills, false, activation->code->frame_size / sizeof(Value));
    site_each_scope(scope, activation) {
        if (visitor->visit_class)
            visitor->visit_class(visitor, ((Method *)meta_pointer(scope->method))->holder);
        scope_record_each(slot, scope) {
            if (!slot->is_reference)
                continue;
            if (slot->reg != NO_REGISTER && !(seen_registers & REGISTER_BIT(slot->reg))) {
                seen_registers |= REGISTER_BIT(slot->reg);
                visitor->visit(visitor, &activation->registers[slot->reg].ref);
            }
            if (slot->spill != NO_SPILL && !seen_spills[slot->spill]) {
                seen_spills[slot->spill] = true;
                visitor->visit(visitor, &activation->spills[slot->spill].ref);
            }
        }
    }
}

void compiled_frames_visit_roots(Frame *frame, RootVisitor *visitor) {
    compiled_frames_each(activation, (CompiledFrames *)frame)
        visit_activation(&activation, visitor);
}
