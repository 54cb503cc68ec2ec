/* The vocabulary of every layer: the main types by name, Java's values, and a few small helpers.
 *
 * Two conventions hold throughout the VM:
 *  - A function that takes a `Thread *` first runs on that thread, in THREAD_JAVA state. Unless its comment
 *    says "leaf", it may reach a safepoint, so a raw `Object *` held across it is stale: use a Handle.
 *  - Such a function fails by leaving an exception in `thread->exception` and returning NULL, false or 0. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

typedef struct Array Array;
typedef struct Class Class;
typedef struct Field Field;
typedef struct Frame Frame;
typedef struct Method Method;
typedef struct Object Object;
typedef struct Symbol Symbol;
typedef struct Task Task;
typedef struct Thread Thread;

/* One slot of a frame or an argument list. A long or double takes two slots and lies in the first.
 * A narrower value leaves the rest of its slot undefined. */
typedef union Value {
    int32_t i;
    int64_t j;
    float f;
    double d;
    Object *ref;
    Array *array;
    uint64_t bits;
} Value;

/* X(NAME, descriptor letter, Java name, log2 of its size) */
#define BASIC_TYPES(X)                \
    X(BOOLEAN, 'Z', "boolean", 0)     \
    X(BYTE, 'B', "byte", 0)           \
    X(CHAR, 'C', "char", 1)           \
    X(SHORT, 'S', "short", 1)         \
    X(INT, 'I', "int", 2)             \
    X(FLOAT, 'F', "float", 2)         \
    X(LONG, 'J', "long", 3)           \
    X(DOUBLE, 'D', "double", 3)       \
    X(REFERENCE, 'L', "reference", 3) \
    X(VOID, 'V', "void", 0)

typedef enum __attribute__((packed)) BasicType {
#define X(name, letter, java_name, shift) TYPE_##name,
    BASIC_TYPES(X)
#undef X
        TYPE_COUNT
} BasicType;

static inline unsigned type_shift(BasicType type) {
#define X(name, letter, java_name, shift) shift,
    static const uint8_t shifts[] = {BASIC_TYPES(X)};
#undef X
    return shifts[type];
}

static inline unsigned type_slots(BasicType type) {
    return type == TYPE_VOID ? 0 : type == TYPE_LONG || type == TYPE_DOUBLE ? 2 : 1;
}

/* Metadata lies in the lowest 2 GB (see metaspace.h), so its address fits a header or an immediate. */
typedef uint32_t MetaRef;

static inline MetaRef meta_ref(const void *metadata) {
    return (MetaRef)(uintptr_t)metadata;
}

static inline void *meta_pointer(MetaRef ref) {
    return (void *)(uintptr_t)ref;
}

/* How a collector is shown references outside the heap. `visit` may rewrite the slot, and accepts NULL in
 * it. Given a weak slot whose object is dead, it stores NULL. */
typedef struct RootVisitor {
    void (*visit)(struct RootVisitor *self, Object **slot);
    void (*visit_class)(struct RootVisitor *self, Class *class); /* keeps a class loaded; may be NULL */
} RootVisitor;

#define KB ((size_t)1 << 10)
#define MB ((size_t)1 << 20)
#define GB ((size_t)1 << 30)

enum { PAGE_BYTES = 4096 };

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN_OF(a, b) ((a) < (b) ? (a) : (b))
#define MAX_OF(a, b) ((a) > (b) ? (a) : (b))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define EXPORTED __attribute__((visibility("default")))
#define UNUSED __attribute__((unused))

static inline size_t align_up(size_t value, size_t power_of_two) {
    return (value + power_of_two - 1) & ~(power_of_two - 1);
}

static inline bool has_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static inline bool has_suffix(const char *text, const char *suffix) {
    return strlen(text) >= strlen(suffix) && strcmp(text + strlen(text) - strlen(suffix), suffix) == 0;
}

/* Class files are big-endian. */
static inline uint16_t read_u16(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint32_t read_u32(const uint8_t *bytes) {
    return (uint32_t)read_u16(bytes) << 16 | read_u16(bytes + 2);
}

/* Prints a crash report with the Java stack and aborts. Only for a broken invariant of the VM itself. */
_Noreturn void fatal(const char *format, ...) PRINTF_LIKE(1);

#define CHECK(condition) \
    (LIKELY(condition) ? (void)0 : fatal("%s:%d: check failed: %s", __FILE__, __LINE__, #condition))

/* Zeroed C memory for the VM's own small structures. These do not fail: they call `fatal`. */
void *memory_allocate(size_t bytes);
void *memory_resize(void *memory, size_t bytes); /* the new part is not zeroed */

enum { NANOS_PER_MILLI = 1000 * 1000, NANOS_PER_SECOND = 1000 * NANOS_PER_MILLI };

uint64_t clock_read(clockid_t clock); /* in nanoseconds; 0 if there is no such clock */

static inline uint64_t clock_nanos(void) {
    return clock_read(CLOCK_MONOTONIC);
}

static inline int64_t clock_date_millis(void) {
    return (int64_t)(clock_read(CLOCK_REALTIME) / NANOS_PER_MILLI);
}
