/* The few calls from a layer to a later one. Each layer fills in its own when the VM starts. */
#pragma once

#include "vm/class.h"
#include "vm/frame.h"
#include "vm/handle.h"

typedef struct Hooks {
    /* gc/ */
    /* Zeroed memory, for when the TLAB has no room. The caller writes the header before its next safepoint.
     */
    void *(*allocate)(Thread *thread, size_t bytes);
    /* An arraylet for `owner`, not zeroed. The caller fills it before its next safepoint. */
    uint8_t *(*allocate_arraylet)(Thread *thread, Handle owner);
    /* Notes that `owner` now shares another array's arraylet. The task is stopped. Leaf. */
    void (*lend_arraylet)(const Array *owner, const uint8_t *arraylet);

    /* The same as `allocate_arraylet`, or NULL with nothing thrown if that would take a collection. Leaf. */
    uint8_t *(*try_allocate_arraylet)(Thread *thread, Array *owner);
    const struct SharedOperations *shared; /* set before there is any shared object */

    /* classloader/ */
    Class *(*load_boot_class)(Thread *thread, Symbol *name); /* throws NoClassDefFoundError */
    bool (*initialize_class)(Thread *thread, Class *class);
    void (*visit_loader_roots)(Task *task, RootVisitor *visitor, bool weak);
    /* In a major collection, pass to `visit_class` the classes that a live class or loader keeps loaded. Then
     * `unload_classes` drops each class that is not `is_reached`, after the weak roots. All leaves. */
    void (*trace_class)(Task *task, Class *class, RootVisitor *visitor);
    void (*trace_loader)(Task *task, Object *loader, RootVisitor *visitor);
    void (*unload_classes)(Task *task);

    /* interp/ */
    Value (*invoke)(Thread *thread, Method *method, const Value *args);
    void (*release_method)(Method *method); /* frees its Executable, as its class is destroyed. Leaf */

    /* jit/. All NULL under -Xint. */
    void (*compile)(Thread *thread, Method *method); /* sets `entry` if it succeeds; leaf */
    Value (*run_compiled)(Thread *thread, Method *method, const Value *args);
    /* Carries on an interpreted frame in compiled code, from the loop header at its `pc`. True if the method
     * ended, by `*result` or an exception. False if the interpreter is to go on from the frame as it is now.
     */
    bool (*run_compiled_loop)(Thread *thread, Frame *frame, bool may_compile, Value *result);
    bool (*walk_compiled_frames)(const Frame *frame, ActivationVisitor visit, void *context);
    void (*visit_compiled_roots)(Frame *frame, RootVisitor *visitor);
    /* Before the classes that are `is_evicted` are freed: drops what surviving code and profiles know of
     * them. Any thread may call it, with no lock held. Leaf. */
    void (*forget_classes)(void);
    /* From the fault handler. True if the fault was a poll or a null check, and `ucontext` now deals with it.
     */
    bool (*handle_compiled_fault)(Thread *thread, void *ucontext);
    /* For a crash report: if `ucontext` is in compiled code, its method. */
    Method *(*find_compiled_method)(const void *ucontext);

    /* lib/ */
    Builtin (*find_builtin)(const Method *method); /* of a boot class, native or not; NULL if none. Leaf */
    Bytes (*find_own_class)(const Symbol *name);   /* in mvm.jar; `data` is NULL if it is not. Leaf */
    Value (*call_jni)(Thread *thread, Method *method, Value *args); /* called as a Builtin is */
    void *(*find_shared_native)(const Method *method); /* its JNI function, once all tasks share that. Leaf */
    bool (*keeps_initialization)(Thread *thread, const Class *class); /* of a provisional class */

    void (*visit_native_roots)(Task *task, RootVisitor *visitor, bool weak);
    /* From the fault handler. True if the address lies in a file that the task mapped, and is now readable.
     */
    bool (*mend_mapping)(Task *task, void *address);
    /* After a collection that left references pending, on a thread of the task or while it is stopped. Leaf.
     */
    void (*wake_reference_handler)(Task *task);

    /* isolate/. Any thread may call these. */
    void (*watch_task)(Task *task);   /* call carriers_prod for it until that returns false */
    void (*end_task)(Task *task);     /* its last carrier is leaving */
    void (*release_task)(Task *task); /* its last hold has been dropped */
    void (*request_sweep)(void);      /* have retired code freed soon; see jit.h */
} Hooks;
