#include "isolate/links/operands.h"

#include "lib/native/resources.h"

static void *find_held(Thread *thread, uint64_t id, bool is_isolate) {
    links_lock();
    Counted *counted = isolate_held(isolate_own(thread), id);
    counted = counted && counted->is_isolate == is_isolate ? counted_retain(counted) : NULL;
    links_unlock();
    if (!counted)
        throw_new(thread, KNOWN_IllegalArgumentException, "no such %s", is_isolate ? "isolate" : "link");
    return counted;
}

Isolate *operand_isolate(Thread *thread, Value id) {
    return find_held(thread, id.bits, true);
}

Channel *operand_channel(Thread *thread, Value id) {
    return find_held(thread, id.bits, false);
}

void operand_put_back(void *counted) {
    if (!counted)
        return;
    links_lock();
    counted_release(counted);
    links_unlock();
}

void *operand_copy_array(Thread *thread, const Array *array, size_t *size) {
    if (!require_non_null(thread, array))
        return NULL;
    *size = array_bytes(array);
    /* An array that is mostly zeros can be far larger than its task may ever hold. */
    void *copy = resources_allocate(thread->task, *size + 1);
    if (!copy) {
        throw_out_of_memory(thread, "no native memory for a message");
        return NULL;
    }
    resources_remove(thread->task, copy);
    array_read(array, 0, copy, *size);
    return copy;
}
