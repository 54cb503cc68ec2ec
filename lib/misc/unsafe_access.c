/* Unsafe's loads, stores and atomic updates. Each takes (this, base, offset, ...), so its operands start at
 * the fifth slot. */
#include "lib/builtin.h"
#include "lib/misc/unsafe.h"
#include "vm/array.h"
#include "vm/shared.h"

#include <string.h>

enum { BASE = 1, OFFSET = 2, OPERAND = 4 };

/* Whether the access goes to an array that has arraylets. Otherwise `plain_address` finds it. */
static inline bool is_in_spread_array(const Value *args) {
    const Object *base = args[BASE].ref;
    return base && object_class(base)->kind == CLASS_ARRAY && !array_is_contiguous(args[BASE].array) &&
           args[OFFSET].j >= ARRAY_BASE_OFFSET;
}

static inline bool is_static(const Value *args) {
    return args[BASE].ref && (args[OFFSET].j & UNSAFE_STATIC);
}

static inline void *plain_address(const Thread *thread, const Value *args) {
    if (is_static(args))
        return thread->table + (args[OFFSET].j - UNSAFE_STATIC);
    return (void *)(args[BASE].bits + args[OFFSET].bits);
}

static inline size_t element_offset(const Value *args) {
    return (size_t)args[OFFSET].j - ARRAY_BASE_OFFSET;
}

/* Only an access that is not aligned can straddle two runs. */
static inline bool may_straddle(const Value *args, BasicType type) {
    return args[OFFSET].bits & ((1U << type_shift(type)) - 1);
}

static inline const void *readable_element(const Value *args) {
    size_t offset = element_offset(args);
    unsigned shift = array_class(args[BASE].array)->element_shift;
    const uint8_t *element = array_element(args[BASE].array, (uint32_t)(offset >> shift), shift);
    return element + (offset & ((1U << shift) - 1));
}

/* NULL if the arraylet is shared. */
static inline void *element_if_writable(const Value *args) {
    size_t offset = element_offset(args);
    unsigned shift = array_class(args[BASE].array)->element_shift;
    uint8_t *element = array_element_if_writable(args[BASE].array, (uint32_t)(offset >> shift), shift);
    return element ? element + (offset & ((1U << shift) - 1)) : NULL;
}

/* May collect, which updates `args`. NULL on failure. */
static inline void *writable_address(Thread *thread, Value *args) {
    if (LIKELY(!is_in_spread_array(args)))
        return plain_address(thread, args);
    void *element = element_if_writable(args);
    return element ? element
                   : array_run_for_write(thread, (Handle){&args[BASE].ref}, element_offset(args), 1).data;
}

static inline Value get(Thread *thread, Value *args, BasicType type) {
    Value bytes, value;
    if (LIKELY(!is_in_spread_array(args))) {
        value = value_load(plain_address(thread, args), type);
    } else if (may_straddle(args, type)) {
        array_read(args[BASE].array, element_offset(args), &bytes, 1U << type_shift(type));
        value = value_load(&bytes, type);
    } else {
        value = value_load(readable_element(args), type);
    }
    atomic_thread_fence(memory_order_acquire);
    return type == TYPE_BOOLEAN ? (Value){.j = value.i != 0} : value;
}

/* Whether a store can be left out, which spares a shared arraylet from being copied for nothing. */
static inline bool changes_nothing(const Value *args, BasicType type) {
    return !element_if_writable(args) &&
           memcmp(readable_element(args), &args[OPERAND], 1U << type_shift(type)) == 0;
}

static inline void put(Thread *thread, Value *args, BasicType type) {
    atomic_thread_fence(memory_order_release);
    if (UNLIKELY(is_in_spread_array(args))) {
        if (may_straddle(args, type)) {
            array_write(thread, args[BASE].array, element_offset(args), &args[OPERAND],
                        1U << type_shift(type));
            return;
        }
        if (changes_nothing(args, type))
            return;
    }
    void *address = writable_address(thread, args);
    if (UNLIKELY(!address) ||
        (type == TYPE_REFERENCE && !shared_allows_store(thread, address, args[OPERAND].ref)))
        return;
    if (type == TYPE_REFERENCE && args[BASE].ref && !is_static(args))
        heap_store(thread, address, args[OPERAND].ref);
    else
        value_store(address, type, args[OPERAND]);
}

/* Returns what was there. On failure that is arbitrary, and an exception is pending. */
static inline Value exchange(Thread *thread, Value *args, BasicType type) {
    void *address = writable_address(thread, args);
    Value found = args[OPERAND], wanted = args[OPERAND + type_slots(type)];
    if (UNLIKELY(!address) || (type == TYPE_REFERENCE && !shared_allows_store(thread, address, wanted.ref)))
        return NO_VALUE;
    if (type == TYPE_INT)
        atomic_compare_exchange_strong((_Atomic int32_t *)address, &found.i, wanted.i);
    else if (atomic_compare_exchange_strong((_Atomic uint64_t *)address, &found.bits, wanted.bits) &&
             type == TYPE_REFERENCE && args[BASE].ref && !is_static(args))
        heap_note_store(thread, address);
    return found;
}

static inline Value compare_and_set(Thread *thread, Value *args, BasicType type) {
    Value found = exchange(thread, args, type);
    return (Value){.j = type == TYPE_INT ? found.i == args[OPERAND].i : found.bits == args[OPERAND].bits};
}

/* X(Name in Unsafe, BasicType, descriptor) */
#define ATOMIC_TYPES(X)     \
    X(Int, TYPE_INT, "I")   \
    X(Long, TYPE_LONG, "J") \
    X(Reference, TYPE_REFERENCE, "Ljava/lang/Object;")

#define ACCESS_TYPES(X)           \
    ATOMIC_TYPES(X)               \
    X(Boolean, TYPE_BOOLEAN, "Z") \
    X(Byte, TYPE_BYTE, "B")       \
    X(Char, TYPE_CHAR, "C")       \
    X(Short, TYPE_SHORT, "S")     \
    X(Float, TYPE_FLOAT, "F")     \
    X(Double, TYPE_DOUBLE, "D")

#define X(Name, type, descriptor)                                   \
    static Value get_##Name(Thread *thread, Value *args) {          \
        return get(thread, args, type);                             \
    }                                                               \
    static Value put_##Name(Thread *thread, Value *args) {          \
        put(thread, args, type);                                    \
        return NO_VALUE;                                            \
    }                                                               \
    static Value put_volatile_##Name(Thread *thread, Value *args) { \
        put_##Name(thread, args);                                   \
        atomic_thread_fence(memory_order_seq_cst);                  \
        return NO_VALUE;                                            \
    }
ACCESS_TYPES(X)
#undef X

#define X(Name, type, descriptor)                                      \
    static Value exchange_##Name(Thread *thread, Value *args) {        \
        return exchange(thread, args, type);                           \
    }                                                                  \
    static Value compare_and_set_##Name(Thread *thread, Value *args) { \
        return compare_and_set(thread, args, type);                    \
    }
ATOMIC_TYPES(X)
#undef X

static Value ordering_fence(Thread *thread UNUSED, Value *args UNUSED) {
    atomic_thread_fence(memory_order_acq_rel);
    return NO_VALUE;
}

static Value full_fence(Thread *thread UNUSED, Value *args UNUSED) {
    atomic_thread_fence(memory_order_seq_cst);
    return NO_VALUE;
}

#define ACCESS_METHODS(Name, type, descriptor)                             \
    {"get" #Name, "(Ljava/lang/Object;J)" descriptor, get_##Name},         \
        {"put" #Name, "(Ljava/lang/Object;J" descriptor ")V", put_##Name}, \
        {"get" #Name "Volatile", NULL, get_##Name}, {"put" #Name "Volatile", NULL, put_volatile_##Name},

#define ATOMIC_METHODS(Name, type, descriptor)           \
    {"compareAndExchange" #Name, NULL, exchange_##Name}, \
        {"compareAndSet" #Name, NULL, compare_and_set_##Name},

BUILTINS(unsafe_access, "jdk/internal/misc/Unsafe", {"loadFence", NULL, ordering_fence},
         {"storeFence", NULL, ordering_fence}, {"fullFence", NULL, full_fence},
         ACCESS_TYPES(ACCESS_METHODS) ATOMIC_TYPES(ATOMIC_METHODS));
