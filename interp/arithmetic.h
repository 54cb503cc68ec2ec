/* The operations on which Java and C differ. The interpreter runs them, and the compiler folds with them. */
#pragma once

#include <stdint.h>

/* The divisor is not 0. The lowest value over -1 would trap. */
#define JAVA_DIVIDE(a, b) ((b) == -1 ? -(a) : (a) / (b))
#define JAVA_REMAINDER(a, b) ((b) == -1 ? 0 : (a) % (b))

#define JAVA_COMPARE(a, b, if_unordered) ((a) > (b) ? 1 : (a) < (b) ? -1 : (a) == (b) ? 0 : (if_unordered))

static inline int32_t java_to_int(double value) {
    return value != value ? 0 : value >= 0x1p31 ? INT32_MAX : value <= -0x1p31 ? INT32_MIN : (int32_t)value;
}

static inline int64_t java_to_long(double value) {
    return value != value ? 0 : value >= 0x1p63 ? INT64_MAX : value <= -0x1p63 ? INT64_MIN : (int64_t)value;
}
