#include "classloader/layout.h"

#include "classloader/vm_classes.h"
#include "vm/class_state.h"
#include "vm/object.h"

#include <string.h>

#define class_each_field(field, class) \
    for (Field *field = (class)->fields; field != (class)->fields + (class)->field_count; field++)

enum { WORD = sizeof(Object *) };

static bool is_unplaced(const Field *field) {
    return !(field->access & ACC_STATIC) && !field->offset;
}

static bool is_referent(const Field *field) {
    return symbol_equals(field->name, "referent") && class_is_jdk(field->holder, "java/lang/ref/Reference");
}

static void place(Class *class, Field *field) {
    uint32_t size = 1U << type_shift(field->type);
    field->offset = align_up(class->fields_end, size);
    class->fields_end = field->offset + size;
}

/* Fills the rest of the superclass's last word with the widest fields that fit. */
static void fill_last_word(Class *class) {
    uint32_t word_end = align_up(class->fields_end, WORD);
    for (int shift = 2; shift >= 0 && class->fields_end < word_end; shift--) {
        class_each_field(field, class) {
            bool fits = align_up(class->fields_end, 1U << shift) < word_end;
            if (fits && is_unplaced(field) && (int)type_shift(field->type) == shift)
                place(class, field);
        }
    }
}

static void add_reference_run(Class *class, ReferenceRun run) {
    uint32_t count = class->super ? class->super->reference_run_count : 0;
    if (!count && !run.count)
        return;
    ReferenceRun *runs = memory_allocate((count + 1) * sizeof(ReferenceRun));
    if (count)
        memcpy(runs, class->super->reference_runs, count * sizeof(ReferenceRun));
    if (count && runs[count - 1].offset + runs[count - 1].count * WORD == run.offset)
        runs[count - 1].count += run.count;
    else if (run.count)
        runs[count++] = run;
    class->reference_runs = runs;
    class->reference_run_count = count;
}

void layout_instance(Class *class) {
    class->fields_end = class->super ? class->super->fields_end : sizeof(Object);
    fill_last_word(class);
    ReferenceRun run = {.offset = align_up(class->fields_end, WORD)};
    class_each_field(field, class) {
        if (is_unplaced(field) && field->type == TYPE_REFERENCE && !is_referent(field)) {
            place(class, field);
            run.count++;
        }
    }
    add_reference_run(class, run);
    for (int shift = 3; shift >= 0; shift--) {
        class_each_field(field, class) {
            if (is_unplaced(field) && (int)type_shift(field->type) == shift)
                place(class, field);
        }
    }
    class->instance_size = align_up(class->fields_end, WORD);
}

static uint32_t place_statics(Class *class, uint32_t offset, bool references) {
    class_each_field(field, class) {
        if ((field->access & ACC_STATIC) && (field->type == TYPE_REFERENCE) == references) {
            field->offset = offset;
            offset += WORD;
        }
    }
    return offset;
}

static void place_state(Class *class, uint32_t start) {
    StateLayout *state = &class->state;
    state->start = start;
    state->constants = place_statics(class, start + sizeof(ClassState), true);
    state->appendices = state->constants + class->heap_constant_count * WORD;
    state->references_end = state->appendices + class->call_site_count * WORD;
    state->site_targets = place_statics(class, state->references_end, false);
    state->links = state->site_targets + class->call_site_count * WORD;
    state->end = state->links + (class->origin == ORIGIN_BOOT ? 0 : class->link_count * sizeof(Link));
}

bool layout_state(Class *class) {
    place_state(class, 0); /* to learn its size */
    uint32_t start = ranges_take(&vm.classes->ranges, class->state.end);
    if (start != NO_RANGE)
        place_state(class, start);
    return start != NO_RANGE;
}
