/* What compiled code assumes of the task that runs it, and the guards that check it.
 *
 * A boot class links alike in every task, so its code needs no guard but for initialisation. Any other class
 * is compiled against the links that some task resolved, and its code compares each with the running task's
 * own. */
#include "classloader/resolve.h"
#include "jit/state.h"
#include "jit/templates.h"

#include <string.h>

/* True the first time that this way through the code meets the check at `offset` in the task table. */
static bool needs_guard(Compiler *c, uint32_t offset) {
    State *state = c->state;
    for (uint32_t i = 0; i < state->guard_count; i++)
        if (state->guards[i] == offset)
            return false;
    if (state->guard_count == MAX_GUARDS)
        memmove(state->guards, state->guards + 1, --state->guard_count * sizeof(uint32_t));
    state->guards[state->guard_count++] = offset;
    return true;
}

/* The Link's word as this task has it, or else as the last task did. 0 if none has resolved it. */
static MetaRef find_link(const Compiler *c, Class *referrer, unsigned index, LinkUse use) {
    unsigned slot = referrer->constants[index].slot;
    const Link *own = &class_links(c->thread, referrer)[slot], *hint = &referrer->links[slot];
    bool is_in_task =
        referrer->origin == ORIGIN_BOOT || class_state(c->thread, referrer)->status != CLASS_ABSENT;
    if (is_in_task && !link_allows(own, use))
        resolve_link_quietly(c->thread, referrer, index, use);
    return link_allows(own, use) ? own->target : link_allows(hint, use) ? hint->target : 0;
}

static void guard_link(Compiler *c, Class *referrer, unsigned index, LinkUse use, MetaRef expected,
                       const Class *owner) {
    uint32_t offset =
        referrer->state.links + referrer->constants[index].slot * sizeof(Link) + offsetof(Link, target);
    if (needs_guard(c, offset))
        emit_link_guard(c, offset, expected, owner,
                        (SlowPath){slow_resolve, 3, {meta_ref(referrer), index, use}});
}

static bool is_in_base_package(const Class *class) {
    static const char *const packages[] = {"java/lang/", "java/util/", "java/io/", "java/math/", "java/nio/"};
    for (size_t i = 0; i < COUNT_OF(packages) && class->origin == ORIGIN_BOOT; i++) {
        size_t length = strlen(packages[i]);
        if (strncmp(class->name->text, packages[i], length) == 0 && !strchr(class->name->text + length, '/'))
            return true;
    }
    return false;
}

/* Whether the class entry `index` means `class` in every task that has the referrer. */
static bool is_fixed(const Class *referrer, unsigned index, const Class *class) {
    if (index == referrer->this_index || class == referrer->super)
        return class == referrer || class == referrer->super;
    class = class_element(class);
    /* The JDK's own loaders always find java.base, and every module reads it. */
    return class->kind == CLASS_PRIMITIVE ||
           (referrer->origin == ORIGIN_BUILTIN && is_in_base_package(class));
}

static bool inherits_within_loader(const Class *class, const Class *holder) {
    while (class != holder && class->super_has_same_loader)
        class = class->super;
    return class == holder;
}

/* Where it can, a member is guarded through its class, since one such guard covers all of that class's
 * members. */
static void guard_member(Compiler *c, Class *referrer, unsigned index, LinkUse use, void *member,
                         const Class *holder) {
    MemberRef name = constant_member(referrer, index);
    MetaRef word = find_link(c, referrer, name.owner, USE_CLASS);
    Class *owner = meta_pointer(word & ~(MetaRef)LINK_SAME_LOADER);
    bool is_field = referrer->constants[index].tag == CONSTANT_FIELD;
    if (owner && member == (is_field ? (void *)lookup_field(owner, name.name, name.descriptor)
                                     : (void *)lookup_method(owner, name.name, name.descriptor))) {
        bool is_own = owner == referrer || (owner == referrer->super && referrer->super_has_same_loader);
        bool is_local = (is_own || (word & LINK_SAME_LOADER)) && inherits_within_loader(owner, holder);
        bool is_jdk = holder->origin == ORIGIN_BOOT && (referrer->origin == ORIGIN_BUILTIN || !holder->super);
        if (is_fixed(referrer, name.owner, owner) && (is_local || is_jdk))
            return;
        if (is_local) {
            guard_link(c, referrer, name.owner, USE_CLASS, word, owner);
            return;
        }
    }
    guard_link(c, referrer, index, use, meta_ref(member), holder);
}

void *peek_link(const Compiler *c, Class *referrer, unsigned index, LinkUse use) {
    return meta_pointer(find_link(c, referrer, index, use) & ~(MetaRef)LINK_SAME_LOADER);
}

void *use_link(Compiler *c, LinkUse use) {
    Class *referrer = current_class(c);
    unsigned index = c->scope->instruction.index;
    MetaRef word = find_link(c, referrer, index, use);
    if (!word) {
        take_exit(c, EXIT_UNREACHED);
        return NULL;
    }
    void *target = meta_pointer(word & ~(MetaRef)LINK_SAME_LOADER);
    ConstantTag tag = referrer->constants[index].tag;
    Class *class = tag == CONSTANT_CLASS   ? target
                   : tag == CONSTANT_FIELD ? ((Field *)target)->holder
                                           : ((Method *)target)->holder;
    if (referrer->origin == ORIGIN_BOOT)
        return target;
    if (tag != CONSTANT_CLASS)
        guard_member(c, referrer, index, use, target, class);
    else if (!is_fixed(referrer, index, class))
        guard_link(c, referrer, index, USE_CLASS, word, class);
    return target;
}

/* An inlined method may belong to a class that this task has not linked, or not even loaded. */
Method *select_special(const Compiler *c, Method *resolved) {
    Class *caller = current_class(c);
    if (resolved->holder == caller)
        return resolved;
    Class *owner =
        peek_link(c, caller, constant_member(caller, c->scope->instruction.index).owner, USE_CLASS);
    return owner ? lookup_special(caller, owner, resolved) : NULL;
}

/* A method runs only once its class has begun to be initialised, and the superclasses have by then too. */
static bool is_running(const Compiler *c, const Class *class) {
    for (const Scope *scope = c->scope; scope; scope = scope->caller)
        for (const Class *running = scope->method->holder; running; running = running->super)
            if (running == class)
                return true;
    return false;
}

void require_initialized(Compiler *c, Class *class) {
    if (!class->initialized_by_boot && !is_running(c, class) && needs_guard(c, class->state.start))
        emit_status_guard(c, class, CLASS_INITIALIZED, (SlowPath){slow_initialize, 1, {meta_ref(class)}});
}
