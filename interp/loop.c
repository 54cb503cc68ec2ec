/* The interpreter's loop: threaded code over quickened bytecode.
 *
 * `pc` and `sp` live in registers. An instruction that can reach a safepoint first writes them to the frame
 * with SAVE, while its operands are still on the stack, and reads any reference from the stack again after.
 */
#include "classloader/dynamic.h"
#include "classloader/loader.h"
#include "classloader/resolve.h"
#include "interp/arithmetic.h"
#include "interp/interpreter.h"
#include "interp/quicken.h"
#include "interp/runtime.h"
#include "interp/trace.h"
#include "vm/array.h"
#include "vm/bytecode.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/monitor.h"
#include "vm/safepoint.h"
#include "vm/shared.h"

#include <math.h>

/* A loop polls, and is considered for compiling, once in so many turns. */
enum { TURNS_PER_CHECK = 64 };

static inline uint32_t pool_index(const Frame *frame, const uint8_t *pc) {
    return read_u16(frame->method->code + (pc - method_executable(frame->method)->quick) + 1);
}

static inline void count_in(ProfileWord *word) {
    profile_write(word, profile_read(word) + 1);
}

static inline void note_receiver(ProfileWord *site, MetaRef class) {
    MetaRef first = profile_read(site + PROFILE_FIRST_CLASS);
    if (first == class)
        return;
    MetaRef second = profile_read(site + PROFILE_SECOND_CLASS);
    if (!first || !second)
        profile_write(site + (first ? PROFILE_SECOND_CLASS : PROFILE_FIRST_CLASS), class);
    else if (second != class && !(second & PROFILE_MORE_CLASSES))
        atomic_fetch_or_explicit(site + PROFILE_SECOND_CLASS, PROFILE_MORE_CLASSES, memory_order_relaxed);
}

static inline void note_array(ProfileWord *sizes, const Array *array) {
    uint32_t size = array_is_contiguous(array)                          ? SEEN_CONTIGUOUS
                    : (uint32_t)array->length / 8 < array->inline_count ? SEEN_LARGE
                                                                        : SEEN_HUGE;
    if (!(profile_read(sizes) & size))
        profile_write(sizes, profile_read(sizes) | size);
}

static int32_t switch_offset(const Frame *frame, const uint8_t *pc, int32_t key) {
    uint32_t bci = pc - method_executable(frame->method)->quick;
    const uint8_t *operands = pc + 4 - bci % 4;
    if (*pc == OP_tableswitch) {
        uint32_t low = read_u32(operands + 4), index = key - low;
        return (int32_t)read_u32(index <= read_u32(operands + 8) - low ? operands + 12 + 4 * (size_t)index
                                                                       : operands);
    }
    for (size_t low = 0, high = read_u32(operands + 4); low < high;) {
        size_t middle = (low + high) / 2;
        int32_t found = (int32_t)read_u32(operands + 8 + 8 * middle);
        if (found == key)
            return (int32_t)read_u32(operands + 12 + 8 * middle);
        if (found < key)
            low = middle + 1;
        else
            high = middle;
    }
    return (int32_t)read_u32(operands);
}

/* The value of a loadable constant if it is at hand. */
static inline bool constant_is_ready(const Thread *thread, const Class *class, unsigned index, Value *value) {
    const Constant *constant = &class->constants[index];
    if (constant->tag <= CONSTANT_DOUBLE) {
        *value = constant->number;
        return true;
    }
    if (constant->tag == CONSTANT_CLASS) {
        const Link *link = &class_links(thread, class)[constant->slot];
        value->ref = link_allows(link, USE_CLASS) ? class_state(thread, link_target(link))->mirror : NULL;
    } else {
        value->ref =
            constant->tag == CONSTANT_DYNAMIC ? NULL : class_constants(thread, class)[constant->slot];
    }
    return value->ref;
}

/* The verifier lets any reference pass for an interface, so a call must check its receiver. */
static inline Class *named_interface(const Link *links, const Frame *frame, const uint8_t *pc,
                                     Method *resolved) {
    const Constant *constants = frame->method->holder->constants;
    const Link *link = &links[constants[constants[pool_index(frame, pc)].first].slot];
    return link_allows(link, USE_CLASS) ? link_target(link) : resolved->holder;
}

/* clang-format off */

#define DISPATCH() goto *dispatch[*pc]
#define NEXT(length) do { pc += (length); DISPATCH(); } while (0)
#define SAVE() (frame->pc = pc, frame->sp = sp)
#define TRY(succeeded) do { SAVE(); if (UNLIKELY(!(succeeded))) goto exception; } while (0)
#define THROW(call) do { SAVE(); call; goto exception; } while (0)
#define CHECK_SHARED(place, value) \
    do { if (UNLIKELY(is_shared(place))) TRY(shared_allows_store(thread, place, value)); } while (0)
#define PROFILE() (profile + (pc - executable->quick))

/* The slots of each kind of value, by the name of its member in a Value. */
enum { SLOTS_i = 1, SLOTS_f = 1, SLOTS_ref = 1, SLOTS_j = 2, SLOTS_d = 2 };

/* Whole slots are always written, so that a later copy of the slot is forwarded from one store. */
#define SET_i(slot, value) ((slot).bits = (uint32_t)(value))
#define SET_f(slot, value) ((slot).bits = (uint32_t)(Value){.f = (value)}.i)
#define SET_j(slot, value) ((slot).j = (value))
#define SET_d(slot, value) ((slot).d = (value))
#define SET_ref(slot, value) ((slot).ref = (Object *)(value))
#define PUSH(kind, value) (SET_##kind(*sp, value), sp += SLOTS_##kind)

#define CONSTANT(name, kind, value, length) op_##name: PUSH(kind, value); NEXT(length);

#define LOAD(name, index, slots, length) op_##name: *sp = locals[index]; sp += (slots); NEXT(length);
#define STORE(name, index, slots, length) op_##name: sp -= (slots); locals[index] = *sp; NEXT(length);
#define LOCAL_FORMS(FORM, name, slots) \
    FORM(name, pc[1], slots, 2) FORM(name##_0, 0, slots, 1) FORM(name##_1, 1, slots, 1) \
    FORM(name##_2, 2, slots, 1) FORM(name##_3, 3, slots, 1)
#define LOCALS(prefix, slots) LOCAL_FORMS(LOAD, prefix##load, slots) LOCAL_FORMS(STORE, prefix##store, slots)

#define UNARY(name, from, to, expression) \
    op_##name: { sp -= SLOTS_##from; __auto_type a = sp->from; PUSH(to, expression); NEXT(1); }
#define BINARY(name, left, right, to, expression) \
    op_##name: { \
        sp -= SLOTS_##left + SLOTS_##right; \
        __auto_type a = sp->left; \
        __auto_type b = sp[SLOTS_##left].right; \
        PUSH(to, expression); \
        NEXT(1); \
    }
#define DIVISION(name, k, OPERATION) \
    op_##name: \
        if (UNLIKELY(sp[-SLOTS_##k].k == 0)) goto division_by_zero; \
        sp -= SLOTS_##k; \
        SET_##k(sp[-SLOTS_##k], OPERATION(sp[-SLOTS_##k].k, sp->k)); \
        NEXT(1);
#define NUMBERS(p, k) \
    BINARY(p##add, k, k, k, a + b) BINARY(p##sub, k, k, k, a - b) BINARY(p##mul, k, k, k, a * b) \
    UNARY(p##neg, k, k, -a)
#define INTEGERS(p, k, Unsigned, mask) \
    NUMBERS(p, k) DIVISION(p##div, k, JAVA_DIVIDE) DIVISION(p##rem, k, JAVA_REMAINDER) \
    BINARY(p##and, k, k, k, a & b) BINARY(p##or, k, k, k, a | b) BINARY(p##xor, k, k, k, a ^ b) \
    BINARY(p##shl, k, i, k, (Unsigned)a << (b & (mask))) BINARY(p##shr, k, i, k, a >> (b & (mask))) \
    BINARY(p##ushr, k, i, k, (Unsigned)a >> (b & (mask))) \
    UNARY(p##2f, k, f, (float)a) UNARY(p##2d, k, d, (double)a)
#define FLOATS(k, remainder) \
    NUMBERS(k, k) BINARY(k##div, k, k, k, a / b) BINARY(k##rem, k, k, k, remainder(a, b)) \
    BINARY(k##cmpl, k, k, i, JAVA_COMPARE(a, b, -1)) BINARY(k##cmpg, k, k, i, JAVA_COMPARE(a, b, 1)) \
    UNARY(k##2i, k, i, java_to_int(a)) UNARY(k##2l, k, j, java_to_long(a))

#define JUMP(distance) do { \
        int32_t offset = (distance); \
        pc += offset; \
        if (offset <= 0 && UNLIKELY(++turns % TURNS_PER_CHECK == 0)) goto loop_check; \
        DISPATCH(); \
    } while (0)
#define BRANCH(name, slots, condition) \
    op_##name: \
        sp -= (slots); \
        if (condition) { \
            if (profile) count_in(PROFILE() + PROFILE_TAKEN); \
            JUMP((int16_t)read_u16(pc + 1)); \
        } \
        if (profile) count_in(PROFILE() + PROFILE_NOT_TAKEN); \
        NEXT(3);
#define COMPARISON(name, operator) \
    BRANCH(if##name, 1, sp[0].i operator 0) BRANCH(if_icmp##name, 2, sp[0].i operator sp[1].i)

/* Declares `array` and `index`, which lie `above` slots down the stack, and checks them. */
#define ELEMENT_OPERANDS(above) \
    Array *array = sp[-2 - (above)].array; \
    uint32_t index = sp[-1 - (above)].i; \
    if (UNLIKELY(!array)) goto null_pointer; \
    if (UNLIKELY(index >= (uint32_t)array->length)) \
        THROW(runtime_throw_out_of_bounds(thread, array, (int32_t)index)); \
    if (profile) note_array(PROFILE() + PROFILE_SIZES, array);
#define SHIFT_OF(Type) __builtin_ctz(sizeof(Type))
#define ARRAY_LOAD(name, Type, kind) \
    op_##name: { \
        ELEMENT_OPERANDS(0) \
        sp -= 2; \
        PUSH(kind, *(Type const *)array_element(array, index, SHIFT_OF(Type))); \
        NEXT(1); \
    }
#define ARRAY_STORE(name, Type, kind, check, store) \
    op_##name: { \
        ELEMENT_OPERANDS(SLOTS_##kind) \
        Value value = sp[-SLOTS_##kind]; \
        check; \
        __typeof__(Type) *element = array_element_if_writable(array, index, SHIFT_OF(Type)); \
        if (LIKELY(element)) store; \
        else TRY(array_set(thread, array, index, value)); \
        sp -= 2 + SLOTS_##kind; \
        NEXT(1); \
    }
#define PRIMITIVE_ARRAY(prefix, Type, kind, check) \
    ARRAY_LOAD(prefix##aload, Type, kind) ARRAY_STORE(prefix##astore, Type, kind, check, *element = (Type)value.kind)

/* The target of the instruction's Link. An unresolved one is resolved, and the instruction starts again. */
#define LINKED(wanted) ({ \
        const Link *link = &links[quick_operand(pc)]; \
        if (UNLIKELY(!link_allows(link, wanted))) { use = (wanted); goto resolve; } \
        link_target(link); \
    })
#define INITIALIZE(class) \
    do { if (UNLIKELY(!class_is_initialized(thread, class))) TRY(class_initialize(thread, class)); } while (0)

#define GET_FIELD(name, Type, kind) \
    op_##name: { \
        const Field *field = LINKED(USE_GET_FIELD); \
        if (UNLIKELY(!sp[-1].ref)) goto null_pointer; \
        sp--; \
        PUSH(kind, *(Type volatile *)object_field(sp->ref, field->offset)); \
        NEXT(3); \
    }
#define FENCE_IF_VOLATILE(field) \
    do { if (UNLIKELY((field)->access & ACC_VOLATILE)) atomic_thread_fence(memory_order_seq_cst); } while (0)
#define PUT_FIELD(name, slots, store) \
    op_##name: { \
        const Field *field = LINKED(executable->put_field_use); \
        if (UNLIKELY(!sp[-1 - (slots)].ref)) goto null_pointer; \
        sp -= 1 + (slots); \
        void *address = object_field(sp[0].ref, field->offset); \
        store; \
        FENCE_IF_VOLATILE(field); \
        NEXT(3); \
    }

/* Declares `receiver`, the class of the receiver of a call of `resolved`, and profiles it. */
#define RECEIVER(resolved) \
    if (UNLIKELY(!sp[-(resolved)->argument_slots].ref)) goto null_pointer; \
    Class *receiver = object_class(sp[-(resolved)->argument_slots].ref); \
    if (profile) note_receiver(PROFILE(), meta_ref(receiver))
#define CALL(target, length) do { \
        const Method *callee = (target); \
        if (profile) count_in(PROFILE() + PROFILE_COUNT); \
        sp -= callee->argument_slots; \
        SAVE(); \
        *sp = method_invoke(thread, (Method *)callee, sp); \
        if (UNLIKELY(thread->exception)) goto exception; \
        sp += type_slots(callee->result); \
        NEXT(length); \
    } while (0)
/* The appendix goes on top in any case: it is an argument only if the target counts it. */
#define CALL_SITE(site, has_receiver, length) do { \
        Class *holder = frame->method->holder; \
        uint32_t index = pool_index(frame, pc); \
        Method *target = atomic_load_explicit(&class_site_targets(thread, holder)[site], memory_order_acquire); \
        if (UNLIKELY(!target)) \
            TRY(target = dynamic_link_call_site(thread, frame->method, pc - executable->quick, index, site)); \
        int passed = (int)descriptor_parameter_slots(constant_member(holder, index).descriptor->text) + (has_receiver); \
        if ((has_receiver) && UNLIKELY(!sp[-passed].ref)) goto null_pointer; \
        sp->ref = class_appendices(thread, holder)[site]; \
        sp += target->argument_slots - passed; \
        CALL(target, length); \
    } while (0)

/* NOLINTNEXTLINE(readability-function-size,readability-function-cognitive-complexity) */
Value interpreter_run(Thread *thread, Frame *frame) {
    static const void *const handlers[] = {
#define X(name, ...) &&op_##name,
        OPCODES(X) QUICK_OPCODES(X)
#undef X
    };
    static const void *const tracers[] = {[0 ... QUICK_OPCODE_END - 1] = &&trace};
    const void *const *const dispatch = thread->is_traced ? tracers : handlers;
    Executable *const executable = method_executable(frame->method);
    const Link *const links = class_links(thread, frame->method->holder);
    Value *const locals = frame->locals;
    ProfileWord *profile = executable->profile;
    const uint8_t *pc;
    Value *sp;
    uint32_t turns = 0;
    LinkUse use;

resume:
    pc = frame->pc;
    sp = frame->sp;
    if (UNLIKELY(thread->exception)) goto exception;
    DISPATCH();

    /* Constants */
op_nop: NEXT(1);
    CONSTANT(aconst_null, ref, NULL, 1)
    CONSTANT(iconst_m1, i, -1, 1) CONSTANT(iconst_0, i, 0, 1) CONSTANT(iconst_1, i, 1, 1)
    CONSTANT(iconst_2, i, 2, 1) CONSTANT(iconst_3, i, 3, 1) CONSTANT(iconst_4, i, 4, 1) CONSTANT(iconst_5, i, 5, 1)
    CONSTANT(lconst_0, j, 0, 1) CONSTANT(lconst_1, j, 1, 1)
    CONSTANT(fconst_0, f, 0, 1) CONSTANT(fconst_1, f, 1, 1) CONSTANT(fconst_2, f, 2, 1)
    CONSTANT(dconst_0, d, 0, 1) CONSTANT(dconst_1, d, 1, 1)
    CONSTANT(bipush, i, (int8_t)pc[1], 2) CONSTANT(sipush, i, (int16_t)read_u16(pc + 1), 3)
op_ldc:
op_ldc_w:
op_ldc2_w: {
    unsigned index = *pc == OP_ldc ? pc[1] : read_u16(pc + 1);
    if (UNLIKELY(!constant_is_ready(thread, frame->method->holder, index, sp)))
        TRY((*sp = dynamic_resolve_constant(thread, frame->method->holder, index), !thread->exception));
    sp += *pc == OP_ldc2_w ? 2 : 1;
    NEXT(*pc == OP_ldc ? 2 : 3);
}

    /* Locals and the stack */
    LOCALS(i, 1) LOCALS(l, 2) LOCALS(f, 1) LOCALS(d, 2) LOCALS(a, 1)
op_iinc: SET_i(locals[pc[1]], locals[pc[1]].i + (int8_t)pc[2]); NEXT(3);
op_wide: {
    Value *local = &locals[read_u16(pc + 2)];
    switch (pc[1]) {
    case OP_iinc: SET_i(*local, local->i + (int16_t)read_u16(pc + 4)); NEXT(6);
    case OP_lload: case OP_dload: *sp = *local; sp += 2; NEXT(4);
    case OP_lstore: case OP_dstore: sp -= 2; *local = *sp; NEXT(4);
    case OP_iload: case OP_fload: case OP_aload: *sp++ = *local; NEXT(4);
    default: *local = *--sp; NEXT(4);
    }
}
op_pop: sp--; NEXT(1);
op_pop2: sp -= 2; NEXT(1);
op_dup: sp[0] = sp[-1]; sp++; NEXT(1);
op_dup_x1: sp[0] = sp[-1]; sp[-1] = sp[-2]; sp[-2] = sp[0]; sp++; NEXT(1);
op_dup_x2: sp[0] = sp[-1]; sp[-1] = sp[-2]; sp[-2] = sp[-3]; sp[-3] = sp[0]; sp++; NEXT(1);
op_dup2: sp[0] = sp[-2]; sp[1] = sp[-1]; sp += 2; NEXT(1);
op_dup2_x1: sp[1] = sp[-1]; sp[0] = sp[-2]; sp[-1] = sp[-3]; sp[-2] = sp[1]; sp[-3] = sp[0]; sp += 2; NEXT(1);
op_dup2_x2:
    sp[1] = sp[-1]; sp[0] = sp[-2]; sp[-1] = sp[-3]; sp[-2] = sp[-4]; sp[-3] = sp[1]; sp[-4] = sp[0];
    sp += 2;
    NEXT(1);
op_swap: sp[0] = sp[-1]; sp[-1] = sp[-2]; sp[-2] = sp[0]; NEXT(1);

    /* Arithmetic */
    INTEGERS(i, i, uint32_t, 31) INTEGERS(l, j, uint64_t, 63) FLOATS(f, fmodf) FLOATS(d, fmod)
    UNARY(i2l, i, j, a) UNARY(l2i, j, i, a) UNARY(f2d, f, d, a) UNARY(d2f, d, f, (float)a)
    UNARY(i2b, i, i, (int8_t)a) UNARY(i2c, i, i, (uint16_t)a) UNARY(i2s, i, i, (int16_t)a)
    BINARY(lcmp, j, j, i, (a > b) - (a < b))

    /* Control */
    COMPARISON(eq, ==) COMPARISON(ne, !=) COMPARISON(lt, <) COMPARISON(ge, >=) COMPARISON(gt, >) COMPARISON(le, <=)
    BRANCH(if_acmpeq, 2, sp[0].ref == sp[1].ref) BRANCH(if_acmpne, 2, sp[0].ref != sp[1].ref)
    BRANCH(ifnull, 1, !sp[0].ref) BRANCH(ifnonnull, 1, sp[0].ref)
op_goto: JUMP((int16_t)read_u16(pc + 1));
op_goto_w: JUMP((int32_t)read_u32(pc + 1));
op_tableswitch:
op_lookupswitch: sp--; JUMP(switch_offset(frame, pc, sp->i));
op_jsr:
op_jsr_w:
op_ret: fatal("a subroutine is left in %s", frame->method->name->text);
op_ireturn:
op_freturn:
op_areturn: return sp[-1];
op_lreturn:
op_dreturn: return sp[-2];
op_return: return (Value){0};
op_ireturn_narrow:
    if (frame->method->result == TYPE_BOOLEAN) return (Value){.j = sp[-1].i & 1};
    return value_load(&sp[-1], frame->method->result);

    /* Arrays */
    PRIMITIVE_ARRAY(i, int32_t, i, ) PRIMITIVE_ARRAY(l, int64_t, j, )
    PRIMITIVE_ARRAY(f, float, f, ) PRIMITIVE_ARRAY(d, double, d, )
    PRIMITIVE_ARRAY(c, uint16_t, i, ) PRIMITIVE_ARRAY(s, int16_t, i, )
    PRIMITIVE_ARRAY(b, int8_t, i, value.i &= array_class(array)->element_type == TYPE_BOOLEAN ? 1 : -1)
    ARRAY_LOAD(aaload, Object *, ref)
    ARRAY_STORE(aastore, Object *, ref,
                if (value.ref && UNLIKELY(!object_is_instance(value.ref, array_class(array)->component)))
                    THROW(runtime_throw_array_store(thread, value.ref));
                CHECK_SHARED(array, value.ref),
                heap_store(thread, element, value.ref))
op_arraylength:
    if (UNLIKELY(!sp[-1].array)) goto null_pointer;
    SET_i(sp[-1], sp[-1].array->length);
    NEXT(1);

    /* Fields */
op_this_getfield: *sp++ = locals[0]; pc++;
    GET_FIELD(getfield, int32_t, i)
op_this_getfield_reference: *sp++ = locals[0]; pc++;
    GET_FIELD(getfield_reference, Object *, ref)
    GET_FIELD(getfield_byte, int8_t, i) GET_FIELD(getfield_char, uint16_t, i)
    GET_FIELD(getfield_short, int16_t, i) GET_FIELD(getfield_wide, int64_t, j)
    PUT_FIELD(putfield, 1, *(volatile int32_t *)address = sp[1].i)
    PUT_FIELD(putfield_narrow, 1, value_store(address, field->type, sp[1]))
    PUT_FIELD(putfield_wide, 2, *(volatile int64_t *)address = sp[1].j)
    PUT_FIELD(putfield_reference, 1, CHECK_SHARED(address, sp[1].ref); heap_store(thread, address, sp[1].ref))
op_getstatic: {
    const Field *field = LINKED(USE_GET_STATIC);
    INITIALIZE(field->holder);
    *sp = value_load(static_address(thread, field), field->type);
    sp += type_slots(field->type);
    NEXT(3);
}
op_putstatic: {
    const Field *field = LINKED(executable->put_static_use);
    INITIALIZE(field->holder);
    sp -= type_slots(field->type);
    value_store(static_address(thread, field), field->type, *sp);
    FENCE_IF_VOLATILE(field);
    NEXT(3);
}

    /* Calls */
op_invokevirtual: {
    Method *resolved = LINKED(USE_INVOKE_VIRTUAL);
    RECEIVER(resolved);
    Method *selected = class_select_method(receiver, resolved);
    if (UNLIKELY(!selected || (selected->access & ACC_ABSTRACT))) {
        SAVE();
        if (!(selected = resolve_select_narrow(thread, receiver, resolved)))
            THROW(resolve_throw_selection_error(thread, receiver, resolved));
    }
    CALL(selected, 3);
}
op_invokeinterface: {
    Method *resolved = LINKED(USE_INVOKE_INTERFACE);
    RECEIVER(resolved);
    Class *interface = named_interface(links, frame, pc, resolved);
    Method *selected = class_is_subtype(receiver, interface) ? class_select_method(receiver, resolved) : NULL;
    if (UNLIKELY(!selected)) THROW(runtime_throw_bad_receiver(thread, receiver, interface, resolved));
    CALL(selected, 5);
}
op_invokespecial: {
    Method *resolved = LINKED(USE_INVOKE_SPECIAL), *selected = resolved;
    Object *receiver = sp[-resolved->argument_slots].ref;
    if (UNLIKELY(!receiver)) goto null_pointer;
    if (resolved->name != vm.known.init) {
        Class *holder = frame->method->holder;
        selected = resolve_select_special(thread, holder, pool_index(frame, pc), resolved);
        if (UNLIKELY(!selected || (selected->access & ACC_ABSTRACT)))
            THROW(resolve_throw_selection_error(thread, object_class(receiver), resolved));
    }
    CALL(selected, 3);
}
op_invokestatic: {
    Method *resolved = LINKED(USE_INVOKE_STATIC);
    INITIALIZE(resolved->holder);
    CALL(resolved, 3);
}
op_invokehandle: CALL_SITE(quick_operand(pc), true, 3);
op_invokedynamic: {
    uint32_t site = quick_call_site(frame->method, pc - executable->quick);
    CALL_SITE(site, false, 5);
}

    /* Objects */
op_new: {
    Class *class = LINKED(USE_NEW);
    INITIALIZE(class);
    TRY(sp->ref = object_new_in_mode(thread, class));
    sp++;
    NEXT(3);
}
op_newarray:
    TRY(sp[-1].array = array_new_in_mode(thread, vm.primitive_array_classes[bytecode_array_type(pc[1])], sp[-1].i));
    NEXT(2);
op_anewarray: {
    Class *component = LINKED(USE_CLASS);
    TRY(sp[-1].array = runtime_new_reference_array(thread, component, sp[-1].i));
    NEXT(3);
}
op_multianewarray: {
    Class *class = LINKED(USE_CLASS);
    TRY(sp[-pc[3]].array = runtime_new_multi_array(thread, class, pc[3], sp - pc[3]));
    sp -= pc[3] - 1;
    NEXT(4);
}
op_checkcast:
    if (sp[-1].ref) {
        Class *class = LINKED(USE_CLASS);
        if (UNLIKELY(!object_is_instance(sp[-1].ref, class)))
            THROW(resolve_throw_class_cast(thread, object_class(sp[-1].ref), class));
    }
    NEXT(3);
op_instanceof:
    if (sp[-1].ref) {
        Class *class = LINKED(USE_CLASS);
        SET_i(sp[-1], object_is_instance(sp[-1].ref, class));
    }
    NEXT(3);
op_monitorenter:
    if (UNLIKELY(!sp[-1].ref)) goto null_pointer;
    TRY(monitor_enter(thread, sp[-1].ref));
    sp--;
    NEXT(1);
op_monitorexit:
    if (UNLIKELY(!sp[-1].ref)) goto null_pointer;
    if (UNLIKELY(!monitor_exit(thread, sp[-1].ref))) THROW(runtime_throw_not_owner(thread));
    sp--;
    NEXT(1);
op_athrow:
    if (UNLIKELY(!sp[-1].ref)) goto null_pointer;
    THROW(thread->exception = sp[-1].ref);

    /* Out of line */
trace:
    trace_instruction(thread, frame, pc, sp);
    goto *handlers[*pc];
resolve:
    TRY(resolve_link(thread, frame->method->holder, pool_index(frame, pc), use));
    DISPATCH();
null_pointer: THROW(throw_without_message(thread, KNOWN_NullPointerException));
division_by_zero: THROW(throw_new(thread, KNOWN_ArithmeticException, "/ by zero"));

loop_check: {
    TRY(safepoint_poll(thread));
    if (runtime_add_heat(executable, TURNS_PER_CHECK)) runtime_method_is_warmer(thread, frame->method);
    profile = executable->profile;
    Value result;
    bool may_compile = turns >= (uint32_t)heat_to_compile() / 3 * 2;
    if (profile && !thread->interpret_only && vm.hooks.run_compiled_loop(thread, frame, may_compile, &result))
        return result;
    goto resume;
}

exception: {
    sp = frame->sp = locals + method_stack_base(frame->method);
    int32_t handler = runtime_find_handler(thread, frame);
    if (handler < 0) return (Value){0};
    PUSH(ref, thread->exception);
    thread->exception = NULL;
    pc = frame->pc;
    JUMP(handler - (int32_t)(pc - executable->quick));
}
}

/* clang-format on */
