#include "classloader/outcomes.h"

#include "classloader/loader.h"
#include "classloader/values.h"
#include "vm/array.h"
#include "vm/exception.h"
#include "vm/string.h"

/* An outcome is an Object[]. */
enum { OUTCOME_NEXT, OUTCOME_KEY, OUTCOME_VALUE, OUTCOME_LENGTH };

static uint32_t outcome_key(const Array *outcome) {
    return FIELD(uint32_t, array_get(outcome, OUTCOME_KEY).ref, Integer_value);
}

const Array *outcome_find(const Thread *thread, const Class *class, uint32_t key) {
    const Object *mirror = class_state(thread, class)->mirror;
    const Array *outcome = mirror ? FIELD(Array *, mirror, Class_vm_outcomes) : NULL;
    while (outcome && outcome_key(outcome) != key)
        outcome = array_get(outcome, OUTCOME_NEXT).array;
    return outcome;
}

Handle outcome_new(Thread *thread, Class *class, uint32_t key, Handle value) {
    Handle outcome =
        class_mirror(thread, class) ? objects_new(thread, KNOWN_Object, OUTCOME_LENGTH) : (Handle){0};
    bool made = outcome.slot && objects_set(thread, outcome, OUTCOME_NEXT, handle_get(outcome)) &&
                objects_set(thread, outcome, OUTCOME_KEY, box_value(thread, TYPE_INT, (Value){.j = key})) &&
                objects_set(thread, outcome, OUTCOME_VALUE, handle_get(value));
    return made ? outcome : (Handle){0};
}

void outcome_publish(Thread *thread, const Class *class, Array *outcome) {
    Object *mirror = class_state(thread, class)->mirror;
    heap_store(thread, array_element_if_writable(outcome, OUTCOME_NEXT, type_shift(TYPE_REFERENCE)),
               FIELD(Object *, mirror, Class_vm_outcomes));
    SET_REFERENCE(thread, mirror, Class_vm_outcomes, outcome);
}

/* Throws a fresh error like the one that an earlier attempt ended in. */
static void throw_again(Thread *thread, const Object *error, bool with_cause) {
    const Object *message = FIELD(Object *, error, Throwable_detailMessage);
    Object *cause = FIELD(Object *, error, Throwable_cause);
    char *text = message ? string_to_utf8(message) : NULL;
    throw_of_class(thread, object_class(error), text, with_cause && cause != error ? cause : NULL);
    free(text);
}

Handle outcome_of_failure(Thread *thread, Class *class, uint32_t key) {
    if (!exception_is(thread, KNOWN_LinkageError))
        return (Handle){0};
    return outcome_new(thread, class, key, handle_new(thread, exception_catch(thread)));
}

void outcome_throw(Thread *thread, const Array *decided, Handle own) {
    Object *error = array_get(decided, OUTCOME_VALUE).ref;
    if (own.slot && decided == handle_array(own))
        thread->exception = error;
    else if (error)
        throw_again(thread, error, outcome_key(decided) < SITE_KEYS);
}
