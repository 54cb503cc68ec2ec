/* Objects: the header, fields, the write barrier and allocation.
 *
 * Every store of a reference into the heap goes through `heap_store` or one of its kin here. */
#pragma once

#include "vm/class.h"
#include "vm/thread.h"

struct Object {
    MetaRef class;
    _Atomic uint32_t status;
};

/* The status word:   payload (27 bits) | age (3) | lock state (2)
 *
 *     STATUS_UNLOCKED   the identity hash, or 0 while it has none
 *     STATUS_THIN       the owner's thread id (21) | times re-entered (6)
 *     STATUS_INFLATED   an index into the task's monitors; the monitor keeps the hash
 *     STATUS_SHARED     the identity hash, or 0. The object's lock is elsewhere: see shared.h
 *
 * Mutators change the word by compare-and-swap, and keep the age, which belongs to the collector. */
enum {
    STATUS_UNLOCKED = 0,
    STATUS_THIN = 1,
    STATUS_INFLATED = 2,
    STATUS_SHARED = 3,
    STATUS_LOCK_MASK = 3,
    STATUS_AGE_SHIFT = 2,
    STATUS_AGE_MASK = 7 << STATUS_AGE_SHIFT,
    STATUS_PAYLOAD_SHIFT = 5,
    STATUS_REENTRY_MASK = 63 << STATUS_PAYLOAD_SHIFT,
    STATUS_OWNER_SHIFT = 11,
};

/* The identity hash for a stored payload: an odd multiplier spreads its 27 bits over 31, one to one. */
enum { HASH_SPREADER = 0x2545F491 };

static inline int32_t hash_from_payload(uint32_t payload) {
    return (int32_t)(payload * HASH_SPREADER & INT32_MAX);
}

/* Shared objects (see shared.h) have a zone of addresses, two words before each, and a flag in its class. */
enum { SHARED_ZONE_SHIFT = 44, SHARED_ZONE = 2, SHARED_HEADER_SIZE = 16 };
#define SHARED_CLASS_FLAG ((uint32_t)1 << 31)

static inline bool is_shared(const void *address) {
    return (uintptr_t)address >> SHARED_ZONE_SHIFT == SHARED_ZONE;
}

__attribute__((cold, pure)) Class *shared_class_of(uint32_t word);

static inline Class *object_class(const Object *object) {
    return UNLIKELY(object->class & SHARED_CLASS_FLAG) ? shared_class_of(object->class)
                                                       : meta_pointer(object->class);
}

static inline bool object_is_instance(const Object *object, const Class *class) {
    return class_is_subtype(object_class(object), class);
}

static inline void *object_field(const Object *object, size_t offset) {
    return (char *)object + offset;
}

/* Cards: one byte for each 512 of the heap, at `thread->card_base` plus the slot's address shifted down. */
enum { CARD_SHIFT = 9, CARD_DIRTY = 1 };

/* Under GaS a word with the length in words precedes each object, and `card_base` leads to a byte for each 16
 * of the heap. The barrier shades the object that a store puts in, and the one that it takes out, by writing
 * the low byte of its address there. Only the first is a must: the second spares the collector's last stop.
 */
enum { BLOCK_HEADER_SIZE = 8, SHADE_SHIFT = 4 };

static inline void heap_shade(const Thread *thread, const Object *object) {
    if (object)
        *(uint8_t *)(thread->card_base + ((uintptr_t)object >> SHADE_SHIFT)) = (uint8_t)(uintptr_t)object;
}

/* The barrier alone, for a slot that was written by other means, such as a compare-and-swap. Leaf. */
static inline void heap_note_store(Thread *thread, Object **slot) {
    if (UNLIKELY(thread->mutator))
        heap_shade(thread, __atomic_load_n(slot, __ATOMIC_RELAXED));
    else if (LIKELY(!is_shared(slot)))
        *(uint8_t *)(thread->card_base + ((uintptr_t)slot >> CARD_SHIFT)) = CARD_DIRTY;
}

/* The same for a run of slots. Leaf. */
static inline void heap_note_stores(Thread *thread, Object **slots, size_t count) {
    if (UNLIKELY(thread->mutator)) {
        for (size_t i = 0; i < count; i++)
            heap_note_store(thread, slots + i);
    } else if (LIKELY(count && !is_shared(slots))) {
        uint8_t *card = (uint8_t *)(thread->card_base + ((uintptr_t)slots >> CARD_SHIFT));
        uint8_t *last = (uint8_t *)(thread->card_base + ((uintptr_t)(slots + count - 1) >> CARD_SHIFT));
        do
            *(volatile uint8_t *)card = CARD_DIRTY; /* there are too few for a call of memset */
        while (card++ < last);
    }
}

/* For an instance that has been filled by copying since its allocation. A young one needs no cards. Leaf. */
static inline void heap_note_new_copy(Thread *thread, Object *copy) {
    const Class *class = object_class(copy);
    for (uint32_t i = 0; UNLIKELY(thread->mutator) && i < class->reference_run_count; i++)
        heap_note_stores(thread, object_field(copy, class->reference_runs[i].offset),
                         class->reference_runs[i].count);
}

/* Leaf. */
static inline void heap_store(Thread *thread, Object **slot, Object *value) {
    if (UNLIKELY(thread->mutator))
        heap_note_store(thread, slot);
    __atomic_store_n(slot, value, __ATOMIC_RELEASE);
    heap_note_store(thread, slot);
}

/* Unsafe may reach a primitive at any address. */
typedef int16_t Unaligned16 __attribute__((aligned(1)));
typedef int32_t Unaligned32 __attribute__((aligned(1)));
typedef int64_t Unaligned64 __attribute__((aligned(1)));

/* A value of `type` at `address`, widened as on the operand stack. */
static inline Value value_load(const void *address, BasicType type) {
    switch (type) {
    case TYPE_BOOLEAN:
    case TYPE_BYTE:
        return (Value){.j = *(const int8_t *)address};
    case TYPE_CHAR:
        return (Value){.j = (uint16_t)(*(const Unaligned16 *)address)};
    case TYPE_SHORT:
        return (Value){.j = *(const Unaligned16 *)address};
    case TYPE_INT:
    case TYPE_FLOAT:
        return (Value){.j = *(const Unaligned32 *)address};
    default:
        return (Value){.j = *(const Unaligned64 *)address};
    }
}

/* Without a barrier: for primitives and statics. */
static inline void value_store(void *address, BasicType type, Value value) {
    switch (type_shift(type)) {
    case 0:
        *(int8_t *)address = (int8_t)(type == TYPE_BOOLEAN ? value.i & 1 : value.i);
        break;
    case 1:
        *(Unaligned16 *)address = (int16_t)value.i;
        break;
    case 2:
        *(Unaligned32 *)address = value.i;
        break;
    default:
        *(Unaligned64 *)address = value.j;
    }
}

/* A zeroed instance of an initialised class, registered for finalization if it needs that. */
Object *object_new(Thread *thread, Class *class);

/* A shallow copy of an instance or an array. */
Object *object_clone(Thread *thread, Object *object);
