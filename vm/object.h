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
 *
 * Mutators change the word by compare-and-swap, and keep the age, which belongs to the collector. */
enum {
    STATUS_UNLOCKED = 0,
    STATUS_THIN = 1,
    STATUS_INFLATED = 2,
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

static inline Class *object_class(const Object *object) {
    return meta_pointer(object->class);
}

static inline bool object_is_instance(const Object *object, const Class *class) {
    return class_is_subtype(object_class(object), class);
}

static inline void *object_field(const Object *object, size_t offset) {
    return (char *)object + offset;
}

/* Cards: one byte for each 512 of the heap, at `thread->card_base` plus the slot's address shifted down. */
enum { CARD_SHIFT = 9, CARD_DIRTY = 1 };

/* The barrier alone, for a slot that was written by other means, such as a compare-and-swap. Leaf. */
static inline void heap_note_store(Thread *thread, Object **slot) {
    *(uint8_t *)(thread->card_base + ((uintptr_t)slot >> CARD_SHIFT)) = CARD_DIRTY;
}

/* Leaf. */
static inline void heap_store(Thread *thread, Object **slot, Object *value) {
    __atomic_store_n(slot, value, __ATOMIC_RELEASE);
    heap_note_store(thread, slot);
}

/* A value of `type` at `address`, widened as on the operand stack. */
static inline Value value_load(const void *address, BasicType type) {
    switch (type) {
    case TYPE_BOOLEAN:
    case TYPE_BYTE:
        return (Value){.j = *(const int8_t *)address};
    case TYPE_CHAR:
        return (Value){.j = *(const uint16_t *)address};
    case TYPE_SHORT:
        return (Value){.j = *(const int16_t *)address};
    case TYPE_INT:
    case TYPE_FLOAT:
        return (Value){.j = *(const int32_t *)address};
    default:
        return *(const Value *)address;
    }
}

/* Without a barrier: for primitives and statics. */
static inline void value_store(void *address, BasicType type, Value value) {
    switch (type_shift(type)) {
    case 0:
        *(int8_t *)address = (int8_t)(type == TYPE_BOOLEAN ? value.i & 1 : value.i);
        break;
    case 1:
        *(int16_t *)address = (int16_t)value.i;
        break;
    case 2:
        *(int32_t *)address = value.i;
        break;
    default:
        *(Value *)address = value;
    }
}

/* A zeroed instance of an initialised class, registered for finalization if it needs that. */
Object *object_new(Thread *thread, Class *class);

/* A shallow copy of an instance or an array. */
Object *object_clone(Thread *thread, Object *object);
