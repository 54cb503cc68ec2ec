/* libgas: a concurrent, on-the-fly, non-moving garbage collector for language runtimes, after Wegiel and
 * Krintz, "Concurrent Collection as an Operating System Service for Cross-Runtime Cross-Language Memory
 * Management".
 *
 * A runtime says how to find its roots and an object's references. In return it must:
 *  - store each reference with `gas_store`, in an object or in a global root;
 *  - hand objects from thread to thread only through such stores;
 *  - let each attached thread call `gas_poll` or allocate now and then, and `gas_leave` before it blocks.
 * A thread's own roots need no barrier. They are dumped only within those calls, or after it has left.
 *
 * Any number of heaps may exist, and they do not wait for each other. A heap has threads only during a cycle.
 */
#ifndef GAS_H
#define GAS_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef GAS_SHARED_LIBRARY
#pragma GCC visibility push(default)
#endif

typedef struct GasHeap GasHeap;
typedef struct GasMarker GasMarker;

/* Holds NULL, the address of an object, or an address outside the heap's space, which is ignored. */
typedef _Atomic(void *) GasSlot;

typedef struct GasRange {
    uint8_t *start;
    size_t size;
} GasRange;

/* The word before each object. From the low bits up:
 *     the block's length in words (32) | format (2) | age (2) | the runtime's tag (4) | outside references
 * (24) In a new object all but the length and the tag are 0. */
typedef _Atomic uint64_t GasHeader;

enum { GAS_WORD = sizeof(GasHeader), GAS_TAG_SHIFT = 36, GAS_MAX_TAG = 15, GAS_MAX_AGE = 3 };

#define GAS_MAX_OBJECT_SIZE ((size_t)UINT32_MAX / 2 * GAS_WORD)

/* Memory comes in segments that are aligned to this, and a multiple of it. */
enum { GAS_SEGMENT_UNIT = 32 << 10 };

/* A range of addresses, with the flags of the objects in it. Several heaps may share one.
 *
 * A byte table has an entry for each 16 bytes. An object is flagged by storing the low byte of its address
 * there, which also tells in which of the two words it starts. A compiler may inline `gas_shade` from this.
 */
enum { GAS_GRANULE_SHIFT = 4 };

typedef struct GasSpace {
    GasRange range;
    _Atomic uint8_t *pending, *remembered;
} GasSpace;

/* For a runtime that has reserved the range itself, and gives its heaps `take` and `give`. NULL on failure.
 */
GasSpace *gas_space_create(GasRange range);
void gas_space_destroy(GasSpace *space);

typedef enum GasCycleKind {
    GAS_MINOR = 1, /* of the young objects, in a heap with generations */
    GAS_MAJOR,
    GAS_LAST_RESORT /* an allocation will fail unless this one makes room: the runtime should drop its caches
                     */
} GasCycleKind;

/* Only `max_bytes` and `scan` are required. Callbacks run on the collector's threads unless they say
 * otherwise, and must not allocate. `thread` is what was passed to `gas_attach`. */
typedef struct GasConfig {
    size_t max_bytes;
    unsigned threads;       /* that mark and sweep. Default: 1 */
    size_t tlab_bytes;      /* default: 32 KB */
    unsigned start_percent; /* a cycle starts when this much of `max_bytes` is in use. Default: 50 */
    size_t step_bytes; /* if set, also when the heap has doubled since the last, and grown by this much */
    unsigned
        tenuring_age; /* cycles after which an object is old, up to GAS_MAX_AGE. Default: no generations */
    bool has_ambiguous_roots, counts_references;
    bool poisons; /* overwrite dead objects, to find bugs */

    void *runtime;
    /* Passes the object's references to `gas_mark` or `gas_mark_slots`, while mutators run. */
    void (*scan)(void *runtime, GasMarker *marker, void *object);
    /* Passes a thread's roots to `gas_shade`, perhaps on that thread; or with NULL, the global roots. */
    void (*dump_roots)(void *runtime, void *thread);
    /* For each dead object. The objects that it refers to may be gone, and it cannot be revived. */
    void (*finalize)(void *runtime, void *object);
    /* Between marking and sweeping: the time for weak references, and for finalizers that may revive. */
    void (*after_marking)(void *runtime, GasMarker *marker);
    void (*before_cycle)(void *runtime, GasCycleKind kind);
    void (*after_cycle)(void *runtime);

    /* A runtime with safepoints of its own may stop all its threads for the dump. It then needs no polls,
     * and no barrier on its global roots. */
    void (*stop)(void *runtime, bool is_stopped);
    /* On the thread itself, before and after it waits for a cycle. If that returns false, the wait is the
     * thread's last, and its allocation fails. */
    bool (*wait)(void *runtime, void *thread, bool is_waiting);
    /* A TLAB is given up, having been filled with the blocks in `used`. Any thread may call this. */
    void (*retire)(void *runtime, void *thread, GasRange used);

    /* Memory from the runtime: at least `least` bytes of `space`, or a NULL start. Any thread may call these.
     */
    GasSpace *space;
    GasRange (*take)(void *runtime, size_t least, size_t wanted);
    void (*give)(void *runtime, GasRange segment);
} GasConfig;

/* NULL, with errno set, if the settings make no sense or there is no memory. */
GasHeap *gas_create(const GasConfig *config);

/* Abandons any cycle, and frees all with no tracing and no finalizers. Every thread must have detached. */
void gas_destroy(GasHeap *heap);

static inline const GasSpace *gas_space(const GasHeap *heap) {
    return *(const GasSpace *const *)heap;
}

/* Threads. */

/* Zeroed memory. To allocate, store a header at `top` and move `top` past the block. */
typedef struct GasTlab {
    uint8_t *top, *end;
} GasTlab;

typedef struct GasMutator {
    GasHeap *heap;
    GasTlab *tlab;
    atomic_bool is_asked; /* for a handshake */
    uint64_t wait_ns; /* how long its allocations have waited for the collector. The thread may reset it */
} GasMutator;

/* `thread` is NULL for one that has no roots of its own. `tlab` is for a runtime that keeps it in its own
 * thread record, and may be NULL. NULL if out of memory. */
GasMutator *gas_attach(GasHeap *heap, void *thread, GasTlab *tlab);
void gas_detach(GasMutator *mutator);

/* Between these two the thread may not change its roots or the heap, and the collector does not wait for it.
 */
void gas_leave(GasMutator *mutator);
void gas_enter(GasMutator *mutator);

void gas_answer(GasMutator *mutator);

/* Relaxed, since `gas_answer` takes a lock, and a late answer only delays the collector. */
static inline void gas_poll(GasMutator *mutator) {
    if (atomic_load_explicit(&mutator->is_asked, memory_order_relaxed))
        gas_answer(mutator);
}

/* Allocation. */

/* Replaces the TLAB with one that has room for `bytes` of blocks. It polls, and at the heap's limit it waits
 * for the collector. False if even that makes no room. */
bool gas_refill(GasMutator *mutator, size_t bytes);

/* The same, but it neither polls nor waits, and starts no cycle. */
bool gas_try_refill(GasMutator *mutator, size_t bytes);

/* Gives up the TLAB of the calling thread, or of one that the runtime has stopped. */
void gas_retire(GasMutator *mutator);

/* A zeroed object, aligned to 8 bytes. NULL if the heap is full. */
static inline void *gas_allocate(GasMutator *mutator, size_t bytes, unsigned tag) {
    size_t words = 1 + (bytes ? (bytes + GAS_WORD - 1) / GAS_WORD : 1);
    GasTlab *tlab = mutator->tlab;
    if (bytes > GAS_MAX_OBJECT_SIZE ||
        (words * GAS_WORD > (size_t)(tlab->end - tlab->top) && !gas_refill(mutator, words * GAS_WORD)))
        return NULL;
    GasHeader *header = (GasHeader *)tlab->top;
    tlab->top += words * GAS_WORD;
    /* Relaxed: a walker learns nothing from a header but where the next one is, and that is zeroed already.
     */
    atomic_store_explicit(header, words | (uint64_t)(tag & GAS_MAX_TAG) << GAS_TAG_SHIFT,
                          memory_order_relaxed);
    return header + 1;
}

static inline size_t gas_size(const void *object) {
    return ((uint32_t)atomic_load_explicit((GasHeader *)object - 1, memory_order_relaxed) - (size_t)1) *
           GAS_WORD;
}

static inline unsigned gas_tag(const void *object) {
    return atomic_load_explicit((GasHeader *)object - 1, memory_order_relaxed) >> GAS_TAG_SHIFT & GAS_MAX_TAG;
}

/* The barrier. It is always on, so it reads nothing of the collector's state. */

/* Release, so that a collector which finds the flag sees the object, and what the thread did before. */
static inline void gas_flag(const GasSpace *space, _Atomic uint8_t *table, const void *object) {
    size_t offset = (uintptr_t)object - (uintptr_t)space->range.start;
    if (offset < space->range.size)
        atomic_store_explicit(&table[offset >> GAS_GRANULE_SHIFT], (uint8_t)offset, memory_order_release);
}

/* Keeps an object through the current cycle. */
static inline void gas_shade(const GasHeap *heap, const void *object) {
    gas_flag(gas_space(heap), gas_space(heap)->pending, object);
}

static inline void *gas_load(const GasSlot *slot) {
    return atomic_load_explicit((GasSlot *)slot, memory_order_acquire);
}

/* `holder` is the object that the slot lies in, or NULL for a global root.
 *
 * Shading the old value keeps the snapshot. Shading the new one is for the time when some threads have dumped
 * their roots and others have not. The store releases both flags: a marker that reads the new value, and so
 * misses the old, will find the old one pending. The holder is remembered last, so a
 * collector that takes that flag down sees the store. */
static inline void gas_store(const GasHeap *heap, const void *holder, GasSlot *slot, void *value) {
    const GasSpace *space = gas_space(heap);
    gas_shade(heap, atomic_load_explicit(slot, memory_order_relaxed));
    gas_shade(heap, value);
    atomic_store_explicit(slot, value, memory_order_release);
    if (space->remembered)
        gas_flag(space, space->remembered, holder);
}

/* With `has_ambiguous_roots`, for `dump_roots`: keeps each object that one of these words points into. */
void gas_shade_ambiguous(GasHeap *heap, const void *const *words, size_t count);

/* With `counts_references`: count the references from outside the heap, and only those. An object that has
 * any is a root. The calling thread is attached and has not left. */
void gas_retain(GasHeap *heap, void *object);
void gas_release(GasHeap *heap, void *object);

/* Marking, for `scan` and `after_marking`. */

void gas_mark(GasMarker *marker, void *object);
void gas_mark_slots(GasMarker *marker, const GasSlot *slots, size_t count);

/* The rest are for `after_marking` only. An object allocated since its thread's dump counts as marked. */
bool gas_is_marked(const GasHeap *heap, const void *object);

/* Marks each object that has been shaded. */
void gas_mark_pending(GasMarker *marker);

/* Scans what has been passed to `gas_mark`, and all that it leads to. False if it stopped at `limit` objects.
 */
bool gas_trace(GasMarker *marker, size_t limit);

/* Cycles. */

/* Asks for a cycle to begin, after any that is running. */
void gas_request(GasHeap *heap, GasCycleKind kind);

/* Ends the cycle that is running as soon as it can, and collects no more. For a runtime that is shutting
 * down; callbacks may call it too. */
void gas_abandon(GasHeap *heap);

/* Returns when a cycle that began after the call has ended. `mutator` is the caller, or NULL if that is not
 * attached or has left. */
void gas_collect(GasHeap *heap, GasMutator *mutator, GasCycleKind kind);

/* Waits until no cycle is running. The caller is not attached, or has left. */
void gas_await_idle(GasHeap *heap);

/* Visits each object that has not been swept: in `after_marking`, or while no cycle can run. */
void gas_each_object(GasHeap *heap, void (*visit)(void *context, void *object), void *context);

typedef struct GasStats {
    uint64_t cycles, minor_cycles; /* that have ended; the first counts all */
    uint64_t allocated_bytes;      /* in whole TLABs */
    size_t held_bytes, used_bytes; /* all segments; and all of them that is not on the free list */
    uint64_t longest_wait_ns;      /* of an allocation for the collector */
    uint64_t collector_cpu_ns;     /* of all its threads */
} GasStats;

GasStats gas_stats(GasHeap *heap);

#ifdef GAS_SHARED_LIBRARY
#pragma GCC visibility pop
#endif

#endif
