/* The templates: all that the pass asks of the processor. They are written in x86_64/.
 *
 * Unless it says otherwise, a template takes its operands from the top of the abstract stack, as its
 * instruction does, and leaves its result there. */
#pragma once

#include "jit/compiler.h"

/* In the order of the branch opcodes. The lowest bit negates. */
typedef enum Comparison { EQUAL, NOT_EQUAL, LESS, NOT_LESS, GREATER, NOT_GREATER } Comparison;

/* frame.c. These two leave the state alone, and the flags too. */
void emit_load_register(Compiler *c, Register to, const Slot *from);
void emit_store_spill(Compiler *c, uint16_t spill, const Slot *from);

/* Each leaves the method's first slots in the state. */
void emit_method_entry(Compiler *c, const Method *method);
void emit_loop_entry(Compiler *c, const Kind *kinds, uint32_t count);

void emit_method_return(Compiler *c, Kind kind);
void emit_poll(Compiler *c);
void emit_exit_call(Compiler *c);
void emit_throw(Compiler *c);

/* A call of C that keeps all registers. `slow_path` may reach a safepoint. The result is in SCRATCH. */
void emit_pass_number(Compiler *c, unsigned index, uint32_t number);
void emit_pass_slot(Compiler *c, unsigned index, const Slot *slot);
void emit_slow_path(Compiler *c, Builtin function);
void emit_leaf_path(Compiler *c, Builtin function);

/* A slow path whose arguments are all numbers. */
typedef struct SlowPath {
    Builtin function;
    uint32_t count, arguments[4];
} SlowPath;

/* branches.c */
void emit_jump(Compiler *c, Label target);
void emit_jump_if(Compiler *c, ConditionCode condition, Label target);
void emit_loop_alignment(Compiler *c);

/* For the count of a strip's turns. The first takes one off, and the flags then say whether any is left. */
ConditionCode emit_count_turn(Compiler *c, Register turns);
void emit_end_strip_if(Compiler *c, ConditionCode condition, Register turns);

/* These set the flags and pop nothing. `unordered` is what a comparison of floats gives for a NaN. */
ConditionCode emit_compare(Compiler *c, Slot *left, Slot *right, Comparison comparison, int unordered);
ConditionCode emit_compare_with_zero(Compiler *c, Slot *value, Comparison comparison);

/* Replaces the two values on top with the upper if the flags meet the condition, else the lower. */
void emit_select(Compiler *c, ConditionCode condition, Kind kind);

/* `targets` has the default first. */
void emit_switch(Compiler *c, Register key, const Instruction *instruction, const Label *targets);

/* arithmetic.c: any instruction from iadd to dcmpg but iinc */
void emit_arithmetic(Compiler *c, Opcode opcode);

/* objects.c */
void emit_null_check(Compiler *c, Slot *object);
void emit_get_field(Compiler *c, BasicType type, uint32_t offset);
void emit_put_field(Compiler *c, const Field *field);
void emit_get_static(Compiler *c, BasicType type, uint32_t offset);
void emit_put_static(Compiler *c, const Field *field);
void emit_new_object(Compiler *c, Class *class);
void emit_monitor_enter(Compiler *c);
void emit_monitor_exit(Compiler *c);

/* Pushes the reference at `offset` in the task table, or what `slow` gives while that is null. */
void emit_load_table_reference(Compiler *c, uint32_t offset, SlowPath slow);

/* Pushes what `slow` gives. */
void emit_load_by_slow_path(Compiler *c, Kind kind, SlowPath slow);

/* Checks that a word of the task table names `owner` or a given member of it. If it differs, runs `slow`, and
 * then exits if it differs still. */
void emit_link_guard(Compiler *c, uint32_t offset, uint32_t expected, const Class *owner, SlowPath slow);

/* Runs `slow` unless the class's status is at least `status`. */
void emit_status_guard(Compiler *c, const Class *class, unsigned status, SlowPath slow);

/* types.c. These pop nothing. */
void emit_cast_check(Compiler *c, Slot *object, Class *class);
ConditionCode emit_instance_test(Compiler *c, Slot *object, Class *class);
void emit_store_check(Compiler *c, Register array, Slot *value, Register temporary);

/* Whether the object, which is in a register, is of this very class or selects this method for `resolved`.
 * Exits if it is null. */
ConditionCode emit_class_test(Compiler *c, Slot *object, const Class *class);
ConditionCode emit_method_test(Compiler *c, Slot *object, const Method *resolved, const Method *method);

/* Replaces the top `popped` slots with 1 if the flags meet the condition, else 0. */
void emit_condition_value(Compiler *c, ConditionCode condition, uint32_t popped);

/* arrays.c */
void emit_array_length(Compiler *c);
void emit_array_load(Compiler *c, BasicType type);
void emit_array_store(Compiler *c, BasicType type);

/* For the access whose operands are on top, which stay. Returns the address that its index counts from, and
 * lowers `turns` to the strides that are left in the spine or arraylet there. See strips.h. */
struct Run;
Register emit_open_run(Compiler *c, BasicType type, const struct Run *run, Register turns);

void emit_new_array(Compiler *c, Class *class);
void emit_new_multi_array(Compiler *c, Class *class, unsigned dimensions);

/* calls.c. The receiver is known not to be null. */
typedef enum Dispatch { DISPATCH_DIRECT, DISPATCH_VIRTUAL, DISPATCH_INTERFACE } Dispatch;

void emit_method_call(Compiler *c, const Method *method, Dispatch dispatch);

/* Calls the Method whose address is the long on top of the stack, with the `slots` below that. */
void emit_indirect_call(Compiler *c, uint32_t slots, BasicType result);

/* Pushes a call site's target as a long, and links it first if need be. */
void emit_load_site_target(Compiler *c, uint32_t offset, SlowPath link);

/* Calls a C function that is a leaf, with the values in the top `slots` as its arguments, after the thread if
 * `passes_thread`. They stay on the stack, but survive only if `keeps_arguments`. Returns the result's
 * register. */
Register emit_c_call(Compiler *c, const void *function, uint32_t slots, Kind result, bool passes_thread,
                     bool keeps_arguments);
