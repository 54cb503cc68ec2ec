#include "jit/x86_64/shared.h"

#include "jit/x86_64/operands.h"
#include "vm/shared.h"

void emit_load_class(Buffer *b, Register to, Register object) {
    asm_op(b, LOAD, W32, to, MEMBER(object, Object, class));
    if (vm.may_share)
        emit_translate_class(b, to);
}

void emit_translate_class(Buffer *b, Register word) {
    Label done = label_new(b);
    asm_immediate(b, CMP, W32, direct(word), INT32_MAX);
    asm_jump_if(b, IF_NOT_ABOVE, done);
    asm_op(b, MOVZX16, W32, word, direct(word));
    asm_op(b, LOAD, W32, word, indexed(TASK_TABLE, word, 2, SHARED_CLASSES_OFFSET));
    label_bind(b, done);
}

void emit_compare_class(Buffer *b, Register object, const Class *class) {
    if (vm.may_share)
        emit_load_class(b, SCRATCH, object);
    asm_immediate(b, CMP, W32, vm.may_share ? direct(SCRATCH) : MEMBER(object, Object, class),
                  (int32_t)meta_ref(class));
}

void emit_zone_test(Buffer *b, Register address) {
    asm_move(b, SCRATCH2, direct(address));
    asm_immediate(b, SHR, W64, direct(SCRATCH2), SHARED_ZONE_SHIFT);
    asm_immediate(b, CMP, W32, direct(SCRATCH2), SHARED_ZONE);
}

void emit_shared_store_check(Compiler *c, Register place, const Slot *value, Label refused) {
    Buffer *b = c->buffer;
    Label allowed = label_new(b);
    emit_zone_test(b, place);
    asm_jump_if(b, IF_NOT_EQUAL, allowed);
    asm_op(b, TEST, W64, value->reg, direct(value->reg));
    asm_jump_if(b, IF_EQUAL, allowed);
    emit_zone_test(b, value->reg);
    asm_jump_if(b, IF_NOT_EQUAL, refused);
    label_bind(b, allowed);
}

void emit_jump_in_shared_mode(Buffer *b, const Class *class, Label target) {
    if (!vm.may_share || !class_is_shareable(class))
        return;
    asm_immediate(b, CMP, W8, THREAD_FIELD(shared_mode), false);
    asm_jump_if(b, IF_NOT_EQUAL, target);
}

void emit_new_shared_object(Buffer *b, const Class *class, Register result, Label slow) {
    asm_op(b, LOAD, W32, SCRATCH2, memory(TASK_TABLE, shared_word_offset(class)));
    asm_op(b, TEST, W32, SCRATCH2, direct(SCRATCH2));
    asm_jump_if(b, IF_EQUAL, slow);
    asm_move(b, result, THREAD_FIELD(shared_top));
    asm_op(b, LEA, W64, SCRATCH, memory(result, SHARED_HEADER_SIZE + class->instance_size));
    asm_op(b, CMP, W64, SCRATCH, THREAD_FIELD(shared_end));
    asm_jump_if(b, IF_ABOVE, slow);
    asm_store(b, THREAD_FIELD(shared_top), SCRATCH);
    asm_immediate(b, ADD, W64, direct(result), SHARED_HEADER_SIZE);
    asm_op(b, STORE, W32, SCRATCH2, MEMBER(result, Object, class));
    asm_immediate(b, STORE, W32, MEMBER(result, Object, status), STATUS_SHARED);
}
