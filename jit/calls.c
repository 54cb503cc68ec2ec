/* Calls: finding their targets, and inlining.
 *
 * Nothing is assumed of the class hierarchy, which differs from task to task. A virtual call is inlined
 * behind a check of its receiver. Where the profile has seen no other receiver, a failed check exits; once
 * that has cost the method its code a few times, it falls back to a normal call instead. */
#include "classloader/resolve.h"
#include "interp/quicken.h"
#include "jit/intrinsics.h"
#include "jit/state.h"
#include "jit/templates.h"
#include "vm/descriptor.h"
#include "vm/object.h"

/* Sizes are in bytes of bytecode. */
enum {
    TRIVIAL_SIZE = 10,
    SMALL_SIZE = 36,
    HOT_SIZE = 160,

    INLINING_BUDGET = 1600,
    FORCED_BUDGET = 6000,
    MAX_DEPTH = 8,
    MAX_FORCED_DEPTH = 24,
    LARGE_CODE = 1500, /* bytes of machine code */
    PATIENCE = 3,      /* retirements for wrong receivers */
};

static uint32_t call_count(const Compiler *c) {
    const ProfileWord *profile = current_profile(c);
    return profile ? profile_read(profile + PROFILE_COUNT) : 1;
}

static bool can_inline(const Compiler *c, Method *callee) {
    if (!callee->code || (callee->annotations & METHOD_DONT_INLINE) || c->scope->depth >= MAX_FORCED_DEPTH)
        return false;
    /* Outside the JDK, only a method that has run is sure to be verified. */
    const Executable *executable =
        callee->holder->origin == ORIGIN_BOOT ? method_prepare(callee) : method_executable(callee);
    if (!executable || executable->builtin ||
        c->state->top + method_frame_slots(callee) + SPARE_SLOTS > MAX_SLOTS)
        return false;
    unsigned activations = 0;
    for (const Scope *scope = c->scope; scope; scope = scope->caller)
        activations += scope->method == callee;
    return activations <= 1 || (callee->annotations & METHOD_LAMBDA_FORM);
}

static bool has_large_code(const Method *callee) {
    const CompiledMethod *compiled = method_executable(callee)->compiled;
    return compiled && compiled->hot_size > LARGE_CODE;
}

static bool is_worth_inlining(const Compiler *c, Method *callee, bool is_hot) {
    if (!can_inline(c, callee))
        return false;
    uint32_t size = callee->code_length;
    if (size <= TRIVIAL_SIZE || (callee->annotations & METHOD_FORCE_INLINE))
        return c->inlined_bytes < FORCED_BUDGET;
    unsigned depth = 0;
    for (const Scope *scope = c->scope; scope->caller; scope = scope->caller)
        depth += !(scope->method->annotations & METHOD_FORCE_INLINE);
    bool has_profile = method_executable(callee)->profile;
    if (c->inlined_bytes > INLINING_BUDGET || depth >= MAX_DEPTH || !has_profile || has_large_code(callee))
        return false;
    return size <= (is_hot ? HOT_SIZE : SMALL_SIZE);
}

static bool should_inline(const Compiler *c, Method *callee) {
    return is_worth_inlining(c, callee, call_count(c) > vm.options.calls_to_compile / 3);
}

bool expects_to_inline(const Compiler *c, Method *callee) {
    return is_worth_inlining(c, callee, true);
}

void enter_method_scope(Compiler *c, Method *method) {
    uint32_t base = c->state->top - method->argument_slots;
    if (!(method->access & ACC_STATIC)) {
        Slot *receiver = &c->state->slots[base];
        bool is_narrower =
            !class_is_interface(method->holder) &&
            !(receiver->type && class_is_subtype(meta_pointer(receiver->type), method->holder));
        learn(c, receiver->id, IS_NOT_NULL, is_narrower ? method->holder : NULL);
    }
    scope_open(c, method, base, 0);
    if (!(method->access & ACC_SYNCHRONIZED))
        return;
    if (method->access & ACC_STATIC)
        push_mirror(c, method->holder);
    else
        push_slot(c, *local_slot(c, 0));
    emit_monitor_enter(c);
    *local_slot(c, method_lock_slot(method)) = *stack_slot(c, 0);
}

static void inline_call(Compiler *c, Method *callee) {
    c->inlined_bytes += callee->code_length;
    release_registers(c);
    enter_method_scope(c, callee);
    Scope *scope = c->scope;
    translate_scope(c);
    c->scope = scope->caller;
    join_enter(c, &scope->returned);
}

/* Takes no side exit that would run the call again, so the stack need not be as the instruction found it. */
static void call_exactly(Compiler *c, Method *target) {
    if (should_inline(c, target))
        inline_call(c, target);
    else
        emit_method_call(c, target, DISPATCH_DIRECT);
}

/* Method handles */

/* Pushes the Method that a MemberName on top of the stack stands for. */
static void load_member_target(Compiler *c) {
    stack_slot(c, 1)->flags |= IS_NOT_NULL;
    translate_get_field(c, TYPE_LONG, vm.known.offsets[FIELD_MemberName_vm_target]);
}

/* If the Method on top of the stack is hinted, pops it, checks the hint and returns it. */
static Method *check_hinted_target(Compiler *c) {
    Slot *target = stack_slot(c, 2);
    Method *method = (Method *)target->value.bits;
    if (!(target->flags & IS_HINTED) || !method)
        return NULL;
    Slot expected = {KIND_LONG, NO_REGISTER, IS_CONSTANT, NO_SPILL, .value = target->value};
    ConditionCode differs = emit_compare(c, target, &expected, NOT_EQUAL, 0);
    record_guard(c, method->holder);
    pop(c, 2);
    emit_jump_if(c, differs, exit_label(c, EXIT_DIVERGED));
    return method;
}

static void call_with_dispatch(Compiler *c, Method *resolved, bool may_exit);

static void call_handle_primitive(Compiler *c, Method *primitive) {
    uint32_t slots = primitive->argument_slots;
    bool dispatches =
        primitive->kind == METHOD_LINK_TO_VIRTUAL || primitive->kind == METHOD_LINK_TO_INTERFACE;
    if (primitive->kind != METHOD_LINK_TO_STATIC)
        emit_null_check(c, stack_slot(c, slots));
    if (primitive->kind == METHOD_INVOKE_BASIC) {
        push_slot(c, *stack_slot(c, slots));
        translate_get_field(c, TYPE_REFERENCE, vm.known.offsets[FIELD_MethodHandle_form]);
        stack_slot(c, 1)->flags |= IS_NOT_NULL;
        release_registers(c);
        translate_get_field(c, TYPE_REFERENCE, vm.known.offsets[FIELD_LambdaForm_vmentry]);
    } else {
        push_slot(c, *stack_slot(c, 1));
    }
    release_registers(c);
    load_member_target(c);
    release_registers(c);
    Method *target = check_hinted_target(c);
    if (target) {
        pop(c, primitive->kind != METHOD_INVOKE_BASIC);
        if (dispatches)
            call_with_dispatch(c, target, false);
        else
            call_exactly(c, target);
    } else if (dispatches) {
        pop(c, 2);
        emit_method_call(c, primitive, DISPATCH_DIRECT);
    } else {
        emit_indirect_call(c, slots, primitive->result);
    }
}

static void call_through_site(Compiler *c, uint32_t site, bool has_receiver) {
    const Scope *scope = c->scope;
    Class *holder = current_class(c);
    const char *descriptor = constant_member(holder, scope->instruction.index).descriptor->text;
    uint32_t slots = descriptor_parameter_slots(descriptor) + has_receiver;
    uint32_t offset = holder->state.site_targets + site * sizeof(Method *);
    SlowPath link = {slow_link_call_site,
                     4,
                     {meta_ref(scope->method), scope->instruction.bci, scope->instruction.index, site}};
    Method *target = trusts_guesses(c) ? class_site_targets(c->thread, holder)[site] : NULL;
    if (has_receiver)
        emit_null_check(c, stack_slot(c, slots));
    if (target)
        emit_link_guard(c, offset, meta_ref(target), target->holder, link);
    else
        emit_load_site_target(c, offset, link);
    if (!target || target->argument_slots > slots) {
        emit_get_static(c, TYPE_REFERENCE, holder->state.appendices + site * sizeof(Object *));
        hint_reference(c, class_appendices(c->thread, holder)[site]);
    }
    if (target) {
        call_exactly(c, target);
        return;
    }
    /* The appendix goes below the target. A target that has none ignores it. */
    Slot appendix = *stack_slot(c, 1), method = *stack_slot(c, 3);
    pop(c, 3);
    push_slot(c, appendix);
    push_slot(c, method);
    emit_indirect_call(c, slots + 1, descriptor_type(*descriptor_result(descriptor)));
}

/* Virtual and interface calls */

static void call_known_target(Compiler *c, Method *target) {
    if (target->kind != METHOD_ORDINARY) {
        call_handle_primitive(c, target);
        return;
    }
    if (translate_intrinsic(c, target))
        return;
    if (!(target->access & ACC_STATIC))
        emit_null_check(c, stack_slot(c, target->argument_slots));
    call_exactly(c, target);
}

/* What a receiver of this very class runs, if that is a method with a body. */
static Method *select_for(Class *class, Method *resolved) {
    Method *selected =
        class && class_is_subtype(class, resolved->holder) ? class_select_method(class, resolved) : NULL;
    return selected && !(selected->access & ACC_ABSTRACT) ? selected : NULL;
}

static Method *find_only_target(const Slot *receiver, Method *resolved) {
    Class *type = meta_pointer(receiver->type);
    bool is_virtual = resolved->vtable_index != NO_VTABLE_INDEX;
    bool is_selected =
        is_virtual || (class_is_interface(resolved->holder) && !(resolved->access & ACC_PRIVATE));
    if (!is_selected || (resolved->access & ACC_FINAL) || (resolved->holder->access & ACC_FINAL))
        return resolved;
    return type && ((receiver->flags & IS_EXACT) || (type->access & ACC_FINAL)) ? select_for(type, resolved)
                                                                                : NULL;
}

/* A target worth inlining, and how to recognise its receivers: by `class`, or else by their vtable. */
typedef struct Guess {
    Class *class;
    Method *resolved, *target;
} Guess;

typedef struct Guesses {
    Guess items[2];
    unsigned count;
    bool are_complete; /* no other receiver has been seen */
} Guesses;

static bool is_worth_a_guess(const Compiler *c, Method *target) {
    return target && (has_intrinsic(target) || should_inline(c, target));
}

static Guesses guess_targets(const Compiler *c, const Slot *receiver, Method *resolved,
                             const ProfileWord *profile) {
    MetaRef seen[] = {profile ? profile_read(profile + PROFILE_FIRST_CLASS) : 0,
                      profile ? profile_read(profile + PROFILE_SECOND_CLASS) : 0};
    if (receiver->flags & IS_HINTED) {
        seen[0] = meta_ref(object_class(receiver->value.ref));
        seen[1] = 0;
    }
    bool has_more = seen[1] & PROFILE_MORE_CLASSES;
    Class *classes[] = {meta_pointer(seen[0]), meta_pointer(seen[1] & ~(MetaRef)PROFILE_MORE_CLASSES)};
    Method *targets[] = {select_for(classes[0], resolved), select_for(classes[1], resolved)};

    Guesses guesses = {.are_complete = targets[0] && !has_more};
    bool is_virtual = resolved->vtable_index != NO_VTABLE_INDEX;
    if (is_virtual &&
        (classes[1] ? targets[0] == targets[1] : !classes[0] && !has_more && !resolved->is_overridden)) {
        Method *target = classes[0] ? targets[0] : select_for(resolved->holder, resolved);
        guesses.are_complete |= target == resolved && !resolved->is_overridden;
        if (is_worth_a_guess(c, target))
            guesses.items[guesses.count++] = (Guess){NULL, resolved, target};
        return guesses;
    }
    for (unsigned i = 0; i < COUNT_OF(classes) && classes[i] && !has_more; i++) {
        if (is_worth_a_guess(c, targets[i]))
            guesses.items[guesses.count++] = (Guess){classes[i], resolved, targets[i]};
        else
            guesses.are_complete = false;
    }
    return guesses;
}

static void call_by_table(Compiler *c, Method *resolved) {
    emit_null_check(c, stack_slot(c, resolved->argument_slots));
    emit_method_call(c, resolved,
                     resolved->vtable_index != NO_VTABLE_INDEX ? DISPATCH_VIRTUAL : DISPATCH_INTERFACE);
}

static void finish_alternative(Compiler *c, Join *done) {
    if (c->is_reachable)
        join_jump(c, done, NULL);
}

/* Checks a guess and compiles its call. Unless a miss exits, returns with the state as it is after a miss. */
static void try_guess(Compiler *c, Guess guess, Join *done, bool exits, bool may_exit, bool miss_is_rare) {
    Slot *receiver = stack_slot(c, guess.target->argument_slots);
    ConditionCode matches = guess.class ? emit_class_test(c, receiver, guess.class)
                                        : emit_method_test(c, receiver, guess.resolved, guess.target);
    Label miss = exits ? exit_label(c, EXIT_RECEIVER) : label_new(c->buffer);
    emit_jump_if(c, condition_negate(matches), miss);
    const State *missed = exits ? NULL : state_save(c, c->state);
    if (guess.class)
        learn(c, receiver->id, IS_EXACT, guess.class);
    (may_exit ? call_known_target : call_exactly)(c, guess.target);
    finish_alternative(c, done);
    if (exits)
        return;
    c->buffer->section += miss_is_rare;
    label_bind(c->buffer, miss);
    state_restore(c, missed);
}

/* `may_exit` is false when this is not the current instruction's own call, but one that it leads to. */
static void call_with_dispatch(Compiler *c, Method *resolved, bool may_exit) {
    Slot *receiver = stack_slot(c, resolved->argument_slots);
    Method *target = find_only_target(receiver, resolved);
    if (target) {
        (may_exit ? call_known_target : call_exactly)(c, target);
        return;
    }
    Guesses guesses = guess_targets(c, receiver, resolved, may_exit ? current_profile(c) : NULL);
    if (!guesses.count) {
        call_by_table(c, resolved);
        return;
    }
    bool exits = may_exit && guesses.are_complete && c->history->retirements[EXIT_RECEIVER] < PATIENCE;
    Section *section = c->buffer->section;
    Join done = {0};
    for (unsigned i = 0; i < guesses.count; i++) {
        bool is_last = i + 1 == guesses.count;
        try_guess(c, guesses.items[i], &done, is_last && exits, may_exit, is_last && guesses.are_complete);
    }
    if (!exits) {
        call_by_table(c, resolved);
        finish_alternative(c, &done);
    }
    c->buffer->section = section;
    join_enter(c, &done);
}

void translate_invoke(Compiler *c) {
    static const LinkUse uses[] = {USE_INVOKE_VIRTUAL, USE_INVOKE_SPECIAL, USE_INVOKE_STATIC,
                                   USE_INVOKE_INTERFACE};
    const Instruction *instruction = &c->scope->instruction;
    Opcode opcode = instruction->opcode;
    const Constant *constant = &current_class(c)->constants[instruction->index];
    if (call_count(c) == 0) {
        take_exit(c, EXIT_UNREACHED);
        return;
    }
    if (opcode == OP_invokedynamic || (opcode == OP_invokevirtual && constant->is_call_site)) {
        bool is_dynamic = opcode == OP_invokedynamic;
        call_through_site(c,
                          is_dynamic ? quick_call_site(c->scope->method, instruction->bci) : constant->slot,
                          !is_dynamic);
        return;
    }
    Method *method = use_link(c, uses[opcode - OP_invokevirtual]);
    if (!method)
        return;
    if (opcode == OP_invokevirtual || opcode == OP_invokeinterface) {
        call_with_dispatch(c, method, true);
        return;
    }
    if (opcode == OP_invokestatic && !is_pure_intrinsic(method))
        require_initialized(c, method->holder);
    else if (opcode == OP_invokespecial && method->name != vm.known.init)
        method = select_special(c, method);
    if (method && !(method->access & ACC_ABSTRACT))
        call_known_target(c, method);
    else
        take_exit(c, EXIT_RARE);
}
