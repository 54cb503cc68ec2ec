/* java.lang.Math */
#include "vm/math.h"

#include "lib/builtin.h"

#define X(name)                                                    \
    static Value math_##name(UNUSED Thread *thread, Value *args) { \
        return (Value){.d = name(args[0].d)};                      \
    }
MATH_FUNCTIONS(X)
X(sqrt)
#undef X

static Value math_pow(UNUSED Thread *thread, Value *args) {
    return (Value){.d = java_pow(args[0].d, args[2].d)};
}

#define X(name) {#name, NULL, math_##name},
BUILTINS(math, "java/lang/Math", MATH_FUNCTIONS(X) X(sqrt) X(pow));
