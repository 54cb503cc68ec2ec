/* Recording sites: the compiler's state, in the form that outlives it. */
#include "jit/state.h"
#include "jit/strips.h"
#include "jit/templates.h"

#include <string.h>

enum { SCOPE_WORDS = sizeof(ScopeRecord) / sizeof(uint32_t) };

/* Records a scope whose slots end at `top`, after its callers. Often it has not changed since the last site.
 */
static uint32_t record_scope(Compiler *c, Scope *scope, uint32_t top) {
    uint32_t caller = scope->caller ? record_scope(c, scope->caller, scope->base) : NO_RECORD;
    __auto_type records = &c->code->records;
    uint32_t hidden = strip_hidden_slots(c, scope), count = top - scope->base - hidden;
    vector_reserve(records, records->count + SCOPE_WORDS + 3 * count);
    ScopeRecord *record = (ScopeRecord *)(records->items + records->count);
    SlotRecord *word = record->words;
    for (uint32_t i = 0; i < count; i++) {
        const Slot *slot =
            &c->state->slots[scope->base + i + (i < method_stack_base(scope->method) ? 0 : hidden)];
        if (slot_is_constant(slot)) {
            *word++ = (SlotRecord){i, NO_SPILL, NO_REGISTER, .is_constant = true};
            word = mempcpy(word, &slot->value, sizeof slot->value);
        } else if (slot->kind != KIND_NONE) {
            *word++ = (SlotRecord){i, slot->spill, slot->reg, slot->kind == KIND_REFERENCE, false};
        }
    }
    *record =
        (ScopeRecord){caller, meta_ref(scope->method), scope->instruction.bci, count, word - record->words};

    uint32_t words = SCOPE_WORDS + record->word_count;
    if (scope->last_record == NO_RECORD ||
        memcmp(records->items + scope->last_record, record, words * sizeof(uint32_t)) != 0) {
        scope->last_record = records->count;
        records->count += words;
    }
    return scope->last_record;
}

static bool may_catch(const Scope *scope) {
    for (; scope; scope = scope->caller) {
        const Method *method = scope->method;
        if (method->access & ACC_SYNCHRONIZED)
            return true;
        for (uint32_t i = 0; i < method->handler_count; i++)
            if (method->handlers[i].start <= scope->instruction.bci &&
                scope->instruction.bci < method->handlers[i].end)
                return true;
    }
    return false;
}

static Site describe_site(Compiler *c, SiteKind kind) {
    return (Site){
        .record = record_scope(c, c->scope, c->state->top), .kind = kind, .may_catch = may_catch(c->scope)};
}

static void add_site(Compiler *c, Site site, unsigned distance) {
    Position position = buffer_position(c->buffer);
    position.offset += distance;
    vector_push(&c->sites, (PendingSite){position, site});
}

void record_site(Compiler *c, SiteKind kind, unsigned distance) {
    add_site(c, describe_site(c, kind), distance);
    if (kind == SITE_CALL || kind == SITE_POLL)
        strip_interrupt(c);
}

void record_guard(Compiler *c, const Class *class) {
    if (class_element(class)->origin != ORIGIN_BOOT || class_element(class)->is_hidden)
        vector_push(&c->guards, (PendingGuard){buffer_position(c->buffer), class_element(class)});
}

Label exit_label(Compiler *c, SiteKind kind) {
    Site site = describe_site(c, kind);
    if (c->last_exit_label && c->last_exit.record == site.record && c->last_exit.kind == kind)
        return c->last_exit_label;
    OUT_OF_LINE(c->buffer) {
        c->last_exit = site;
        c->last_exit_label = label_here(c->buffer);
        emit_exit_call(c);
        add_site(c, site, 0);
    }
    return c->last_exit_label;
}

void take_exit(Compiler *c, SiteKind kind) {
    emit_exit_call(c);
    record_site(c, kind, 0);
    c->is_reachable = false;
}

/* Each section's sites are in order already. */
void sites_finish(Compiler *c) {
    Code *code = c->code;
    vector_reserve(&code->sites, c->sites.count);
    for (unsigned section = 0; code->sites.count < c->sites.count; section++) {
        vector_each(pending, &c->sites) {
            if (pending->position.section != section)
                continue;
            pending->site.offset = buffer_offset(c->buffer, pending->position);
            vector_push(&code->sites, pending->site);
        }
    }
    vector_each(guard, &c->guards) {
        vector_push(&code->guards, (Guard){buffer_offset(c->buffer, guard->end), meta_ref(guard->class)});
    }
    code->records.capacity = code->records.count + 1;
    code->records.items = memory_resize(code->records.items, code->records.capacity * sizeof(uint32_t));
}
