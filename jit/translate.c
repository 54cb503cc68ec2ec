/* The pass: each block in turn, and each instruction to its template. */
#include "classloader/loader.h"
#include "interp/arithmetic.h"
#include "jit/state.h"
#include "jit/strips.h"
#include "jit/templates.h"
#include "vm/array.h"
#include "vm/descriptor.h"

#include <string.h>

/* Constants */

void push_mirror(Compiler *c, Class *class) {
    uint32_t offset = class->state.start + offsetof(ClassState, mirror);
    emit_load_table_reference(c, offset, (SlowPath){slow_load_mirror, 1, {meta_ref(class)}});
    learn(c, stack_slot(c, 1)->id, IS_NOT_NULL | IS_EXACT, vm.known.classes[KNOWN_Class]);
}

static void translate_ldc(Compiler *c, unsigned index) {
    Class *holder = current_class(c);
    const Constant *constant = &holder->constants[index];
    SlowPath slow = {slow_load_constant, 2, {meta_ref(holder), index}};
    if (constant->tag <= CONSTANT_DOUBLE) {
        push_constant(c, KIND_INT + (constant->tag - CONSTANT_INTEGER), constant->number);
        return;
    }
    if (constant->tag == CONSTANT_CLASS) {
        Class *class = use_link(c, USE_CLASS);
        if (class)
            push_mirror(c, class);
        return;
    }
    if (constant->tag == CONSTANT_DYNAMIC) {
        Kind kind = kind_of_type(descriptor_type(constant_member(holder, index).descriptor->text[0]));
        if (kind != KIND_REFERENCE) {
            emit_load_by_slow_path(c, kind, slow);
            return;
        }
    }
    emit_load_table_reference(c, holder->state.constants + constant->slot * sizeof(Object *), slow);
    if (constant->tag == CONSTANT_STRING)
        learn(c, stack_slot(c, 1)->id, IS_NOT_NULL | IS_EXACT, vm.known.classes[KNOWN_String]);
    else
        hint_reference(c, class_constants(c->thread, holder)[constant->slot]);
}

static void translate_constant(Compiler *c, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    Value value = {0};
    if (opcode >= OP_bipush)
        value.i = instruction->value;
    else if (opcode >= OP_dconst_0)
        value.d = opcode - OP_dconst_0;
    else if (opcode >= OP_fconst_0)
        value.f = (float)(opcode - OP_fconst_0);
    else if (opcode >= OP_iconst_m1)
        value.j = opcode - (opcode >= OP_lconst_0 ? OP_lconst_0 : OP_iconst_0);
    push_constant(c, kind_of_letter(opcode_info[opcode].pushes[0]), value);
}

bool translate_simple_push(Compiler *c, const Instruction *instruction) {
    if (instruction->opcode >= OP_aconst_null && instruction->opcode <= OP_sipush)
        translate_constant(c, instruction);
    else if (opcode_info[instruction->opcode].flags & OP_LOAD)
        push_slot(c, *local_slot(c, instruction->index));
    else
        return false;
    return true;
}

/* Locals and the stack */

static void translate_store(Compiler *c, uint32_t index, Kind kind) {
    Scope *scope = c->scope;
    Slot *local = local_slot(c, index), *value = stack_slot(c, kind_slots(kind));
    local[0] = DEAD_SLOT;
    if (kind_slots(kind) == 2)
        local[1] = DEAD_SLOT;
    /* A local that is assigned again may meet another value at a join, so it is best off with its own place.
     */
    if (index >= 64 || (method_flow(scope->method)->reassigned_locals >> index & 1)) {
        bool has_other_holder = slot_is_constant(value);
        for (const Slot *other = c->state->slots; other < local_slot(c, method_stack_base(scope->method));
             other++)
            has_other_holder |= other->id == value->id;
        if (has_other_holder)
            slot_make_distinct(c, value);
    }
    *local = *value;
    pop(c, kind_slots(kind));
    scope->held |= index < 64 ? 1ULL << index : 0;
}

static void translate_shuffle(Compiler *c, const OpcodeInfo *info) {
    Slot popped[4];
    uint32_t count = strlen(info->pops);
    memcpy(popped, stack_slot(c, count), count * sizeof(Slot));
    pop(c, count);
    for (const char *name = info->pushes; *name; name++)
        c->state->slots[c->state->top++] = popped[*name - 'a'];
}

/* Arithmetic */

/* Ints are sign-extended, so all but the shifts fold alike in 64 bits. False if it is not folded. */
static bool fold(Opcode opcode, int64_t a, int64_t b, int64_t *result) {
    /* clang-format off */
    switch (opcode) {
    case OP_iadd: case OP_ladd: *result = a + b; return true;
    case OP_isub: case OP_lsub: *result = a - b; return true;
    case OP_imul: case OP_lmul: *result = a * b; return true;
    case OP_idiv: case OP_ldiv: *result = b ? JAVA_DIVIDE(a, b) : 0; return b;
    case OP_irem: case OP_lrem: *result = b ? JAVA_REMAINDER(a, b) : 0; return b;
    case OP_iand: case OP_land: *result = a & b; return true;
    case OP_ior: case OP_lor: *result = a | b; return true;
    case OP_ixor: case OP_lxor: *result = a ^ b; return true;
    case OP_ineg: case OP_lneg: *result = -a; return true;
    case OP_ishl: *result = (uint32_t)a << (b & 31); return true;
    case OP_lshl: *result = (int64_t)((uint64_t)a << (b & 63)); return true;
    case OP_ishr: *result = a >> (b & 31); return true;
    case OP_lshr: *result = a >> (b & 63); return true;
    case OP_iushr: *result = (uint32_t)a >> (b & 31); return true;
    case OP_lushr: *result = (int64_t)((uint64_t)a >> (b & 63)); return true;
    case OP_i2l: case OP_l2i: *result = a; return true;
    case OP_i2b: *result = (int8_t)a; return true;
    case OP_i2c: *result = (uint16_t)a; return true;
    case OP_i2s: *result = (int16_t)a; return true;
    case OP_lcmp: *result = (a > b) - (a < b); return true;
    default: return false;
    }
    /* clang-format on */
}

void translate_arithmetic(Compiler *c, Opcode opcode) {
    const OpcodeInfo *info = &opcode_info[opcode];
    uint32_t right_slots = kind_slots(kind_of_letter(info->pops[info->pops[1] != 0]));
    uint32_t slots = right_slots + (info->pops[1] ? kind_slots(kind_of_letter(info->pops[0])) : 0);
    const Slot *left = stack_slot(c, slots), *right = stack_slot(c, right_slots);
    Value result;
    if (slot_is_constant(left) && slot_is_constant(right) &&
        fold(opcode, left->value.j, right->value.j, &result.j)) {
        pop(c, slots);
        push_constant(c, kind_of_letter(info->pushes[0]), result);
    } else if (opcode < OP_lcmp || !translate_fused_compare(c)) {
        emit_arithmetic(c, opcode);
    }
}

static void translate_increment(Compiler *c, const Instruction *instruction) {
    push_slot(c, *local_slot(c, instruction->index));
    *local_slot(c, instruction->index) = DEAD_SLOT;
    push_constant(c, KIND_INT, (Value){.i = instruction->value});
    translate_arithmetic(c, OP_iadd);
    translate_store(c, instruction->index, KIND_INT);
}

/* Objects and arrays */

static void learn_new(Compiler *c, const Class *class) {
    learn(c, stack_slot(c, 1)->id, IS_NOT_NULL | IS_EXACT, class);
}

static void translate_new_array(Compiler *c, Class *class, unsigned dimensions) {
    if (!class) {
        take_exit(c, EXIT_UNREACHED);
        return;
    }
    if (class->origin != ORIGIN_BOOT)
        emit_status_guard(c, class, CLASS_DEFINED, (SlowPath){slow_load_mirror, 1, {meta_ref(class)}});
    if (dimensions == 1)
        emit_new_array(c, class);
    else
        emit_new_multi_array(c, class, dimensions);
    learn_new(c, class);
}

static bool is_known_instance(const Slot *object, const Class *class) {
    return object->type && class_is_subtype(meta_pointer(object->type), class);
}

static void translate_instanceof(Compiler *c, Class *class) {
    Slot *object = stack_slot(c, 1);
    bool is_instance = is_known_instance(object, class);
    if (slot_is_constant(object) || (is_instance ? object->flags & IS_NOT_NULL : object->flags & IS_EXACT)) {
        Value answer = {.i = is_instance && !slot_is_constant(object)};
        pop(c, 1);
        push_constant(c, KIND_INT, answer);
    } else if (!translate_fused_instanceof(c, class)) {
        emit_condition_value(c, emit_instance_test(c, object, class), 1);
    }
}

/* A type check resolves its class only for an object, so one that has none may well have run. */
static void translate_check_of_null(Compiler *c, Opcode opcode) {
    ConditionCode is_object = emit_compare_with_zero(c, stack_slot(c, 1), NOT_EQUAL);
    emit_jump_if(c, is_object, exit_label(c, EXIT_UNREACHED));
    pop(c, 1);
    push_constant(c, opcode == OP_checkcast ? KIND_REFERENCE : KIND_INT, (Value){0});
}

static void translate_class_use(Compiler *c, const Instruction *instruction) {
    if ((instruction->opcode == OP_checkcast || instruction->opcode == OP_instanceof) &&
        !peek_link(c, current_class(c), instruction->index, USE_CLASS)) {
        translate_check_of_null(c, instruction->opcode);
        return;
    }
    Class *class = use_link(c, instruction->opcode == OP_new ? USE_NEW : USE_CLASS);
    if (!class)
        return;
    switch (instruction->opcode) {
    case OP_new:
        require_initialized(c, class);
        emit_new_object(c, class);
        learn_new(c, class);
        break;
    case OP_anewarray:
        translate_new_array(c, class->array_class, 1);
        break;
    case OP_multianewarray:
        translate_new_array(c, class, instruction->value);
        break;
    case OP_instanceof:
        translate_instanceof(c, class);
        break;
    default:
        if (!slot_is_constant(stack_slot(c, 1)) && !is_known_instance(stack_slot(c, 1), class)) {
            emit_cast_check(c, stack_slot(c, 1), class);
            learn(c, stack_slot(c, 1)->id, 0, class);
        }
    }
}

BasicType accessed_type(Opcode opcode) {
    static const BasicType types[] = {TYPE_INT,       TYPE_LONG, TYPE_FLOAT, TYPE_DOUBLE,
                                      TYPE_REFERENCE, TYPE_BYTE, TYPE_CHAR,  TYPE_SHORT};
    return types[opcode - (opcode >= OP_iastore ? OP_iastore : OP_iaload)];
}

void translate_instruction(Compiler *c, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    const OpcodeInfo *info = &opcode_info[opcode];
    /* clang-format off */
    switch (opcode) {
    case OP_nop: break;
    case OP_aconst_null ... OP_sipush: case OP_iload ... OP_aload_3: translate_simple_push(c, instruction); break;
    case OP_ldc ... OP_ldc2_w: translate_ldc(c, instruction->index); break;
    case OP_istore ... OP_astore_3: translate_store(c, instruction->index, kind_of_letter(info->pops[0])); break;
    case OP_iaload ... OP_saload: translate_array_load(c, accessed_type(opcode)); break;
    case OP_iastore ... OP_sastore: emit_array_store(c, accessed_type(opcode)); break;
    case OP_pop ... OP_swap: translate_shuffle(c, info); break;
    case OP_iadd ... OP_lxor: case OP_i2l ... OP_dcmpg: translate_arithmetic(c, opcode); break;
    case OP_iinc: translate_increment(c, instruction); break;
    case OP_ifeq ... OP_if_acmpne: case OP_ifnull: case OP_ifnonnull: translate_branch(c); break;
    case OP_goto: case OP_goto_w: translate_goto(c, scope_block_at(c->scope, instruction->target)); break;
    case OP_tableswitch: case OP_lookupswitch: translate_switch(c); break;
    case OP_ireturn ... OP_return: translate_return(c); break;
    case OP_getstatic ... OP_putfield: translate_field(c, opcode); break;
    case OP_invokevirtual ... OP_invokedynamic: translate_invoke(c); break;
    case OP_new: case OP_anewarray: case OP_multianewarray: case OP_checkcast: case OP_instanceof:
        translate_class_use(c, instruction);
        break;
    case OP_newarray: translate_new_array(c, vm.primitive_array_classes[bytecode_array_type(instruction->value)], 1); break;
    case OP_arraylength: emit_array_length(c); break;
    case OP_athrow: emit_throw(c); break;
    case OP_monitorenter: emit_monitor_enter(c); break;
    case OP_monitorexit: emit_monitor_exit(c); break;
    default: fatal("cannot compile %s", info->name);
    }
    /* clang-format on */
}

/* Frees the registers of the locals that the code from here on never reads. */
static void drop_dead_locals(Compiler *c) {
    Scope *scope = c->scope;
    uint64_t live = scope->live[scope->instruction.bci];
    for (uint64_t dead = scope->held & ~live; dead; dead &= dead - 1)
        *local_slot(c, __builtin_ctzll(dead)) = DEAD_SLOT;
    scope->held = live;
}

void translate_loop_start(Compiler *c, Block *header) {
    c->scope->instruction = (Instruction){.bci = header->flow->start};
    join_seal_loop(c, header);
    emit_poll(c);
}

void translate_block(Compiler *c, Block *block) {
    Scope *scope = c->scope;
    const Method *method = scope->method;
    Instruction *instruction = &scope->instruction;
    scope->block = block;
    scope->held = 0;
    *instruction = (Instruction){.bci = block->flow->start};
    flow_live_locals(method, block->flow, scope->live);
    while (c->is_reachable && bytecode_decode(method->code, block->flow->end,
                                              instruction->bci + instruction->length, instruction)) {
        release_registers(c);
        drop_dead_locals(c);
        (strip_hidden_slots(c, scope) ? translate_step : translate_instruction)(c, instruction);
    }
    release_registers(c);
    if (c->is_reachable)
        translate_goto(c, block + 1);
}

void translate_scope(Compiler *c) {
    Scope *scope = c->scope;
    join_jump(c, &scope->order[0]->join, scope->order[0]);
    for (Block **block = scope->order; *block; block++) {
        if ((*block)->has_side_entry && !(*block)->join.state)
            join_invent(c, *block);
        join_enter(c, &(*block)->join);
        if (!c->is_reachable || ((*block)->loop && translate_strips(c, block)))
            continue;
        if ((*block)->loop)
            translate_loop_start(c, *block);
        translate_block(c, *block);
    }
    /* An invented header may never be reached after all, and then neither are the loops around it. */
    for (Block **block = scope->order; *block; block++) {
        if ((*block)->loop && (*block)->join.state && !(*block)->join.is_sealed) {
            join_enter(c, &(*block)->join);
            scope->instruction.bci = (*block)->flow->start;
            take_exit(c, EXIT_UNREACHED);
        }
    }
}
