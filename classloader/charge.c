#include "classloader/charge.h"

#include "classloader/records.h"
#include "classloader/vm_classes.h"
#include "gc/heap.h"
#include "vm/exception.h"
#include "vm/metaspace.h"

#define FIRST_CHARGE_TO_COLLECT (48 * MB)
#define DEFAULT_CHARGE_LIMIT (512 * MB)

/* When the classes in use fill this much, what idle ones leave of the rest is kept for tasks that hold few.
 */
#define CROWDED (METASPACE_SIZE / 8 * 5)
#define MODEST_CHARGE (64 * MB)

static bool charge_exceeds(Thread *thread, size_t more, size_t limit, bool or_is_due) {
    LOCK_LOADERS(thread);
    size_t due = MAX_OF(loaders->charge_to_collect, FIRST_CHARGE_TO_COLLECT);
    family_report(&thread->task->account, FAMILY_METADATA, loaders->charge);
    if (vm.classes->cache.busy_bytes > CROWDED)
        limit = MIN_OF(limit, MODEST_CHARGE);
    return loaders->charge + more > (or_is_due ? MIN_OF(limit, due) : limit) ||
           family_room(&thread->task->account, FAMILY_METADATA) < (int64_t)more;
}

bool charge_make_room(Thread *thread, size_t file_size) {
    size_t limit =
        thread->task->limits.max_metadata ? thread->task->limits.max_metadata : DEFAULT_CHARGE_LIMIT;
    cache_trim(false);
    if (!charge_exceeds(thread, file_size, limit, true))
        return true;
    heap_collect(thread, COLLECT_MAJOR);
    if (!thread->exception && charge_exceeds(thread, file_size, limit, false))
        heap_collect(thread, COLLECT_LAST_RESORT);
    if (!thread->exception && charge_exceeds(thread, file_size, limit, false))
        throw_out_of_memory(thread, "Metaspace");
    return !thread->exception;
}
