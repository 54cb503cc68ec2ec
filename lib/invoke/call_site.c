/* The rest of java.lang.invoke's natives. Compiled code reads a call site's target at each call, so nothing
 * depends on it, and a site needs no context for the library to clean up after. */
#include "lib/library.h"

static Value set_target(Thread *thread, Value *args) {
    SET_REFERENCE(thread, args[0].ref, CallSite_target, args[1].ref);
    return NO_VALUE;
}

static Value set_target_volatile(Thread *thread, Value *args) {
    set_target(thread, args);
    atomic_thread_fence(memory_order_seq_cst);
    return NO_VALUE;
}

static Value refuse_invoke(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_UnsupportedOperationException, "cannot reflectively invoke MethodHandle");
    return NO_VALUE;
}

/* clang-format off */
BUILTINS(call_site, "java/lang/invoke/MethodHandleNatives",
    {"registerNatives", NULL, builtin_do_nothing},
    {"getNamedCon", NULL, builtin_do_nothing},
    {"setCallSiteTargetNormal", NULL, set_target},
    {"setCallSiteTargetVolatile", NULL, set_target_volatile});

BUILTINS(call_site_context, "java/lang/invoke/MethodHandleNatives$CallSiteContext",
    {"make", NULL, builtin_do_nothing});

BUILTINS(method_handle, "java/lang/invoke/MethodHandle",
    {"invoke", NULL, refuse_invoke},
    {"invokeExact", NULL, refuse_invoke});
