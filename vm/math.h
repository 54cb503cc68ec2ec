/* java.lang.Math's transcendental functions. Unlike StrictMath's they need not match fdlibm bit for bit, so
 * both tiers take them from the C library, which is several times as fast. */
#pragma once

#include <math.h>

/* X(name) for those of one argument. */
#define MATH_FUNCTIONS(X) X(sin) X(cos) X(tan) X(exp) X(log) X(log10)

/* C gives 1 where Java wants NaN. Squares are common enough to be worth a test. */
static inline double java_pow(double base, double exponent) {
    if (exponent == 2)
        return base * base;
    return fabs(base) == 1 && !isfinite(exponent) ? NAN : pow(base, exponent);
}
