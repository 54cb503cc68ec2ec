/* Templates for shared objects (see vm/shared.h). Until a task asks for XMem, code is compiled without them.
 */
#pragma once

#include "jit/state.h"
#include "jit/x86_64/assembler.h"

/* Read an object's class only through the first two. */
void emit_load_class(Buffer *b, Register to, Register object);
void emit_compare_class(Buffer *b, Register object, const Class *class); /* may use SCRATCH */
void emit_translate_class(Buffer *b, Register word);

/* Sets the flags to "equal" if the address is a shared one. Uses SCRATCH2. */
void emit_zone_test(Buffer *b, Register address);

static inline bool needs_shared_store_check(const Slot *value) {
    return vm.may_share && value->kind == KIND_REFERENCE && !slot_is_constant(value);
}

/* `place` holds the holder or the slot. */
void emit_shared_store_check(Compiler *c, Register place, const Slot *value, Label refused);
void emit_jump_in_shared_mode(Buffer *b, const Class *class, Label target);
void emit_new_shared_object(Buffer *b, const Class *class, Register result, Label slow);
