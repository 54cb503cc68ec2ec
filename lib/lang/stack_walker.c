/* java.lang.StackWalker.
 *
 * The frames below a walk cannot change while it lasts. So they are listed once, when it begins, and the
 * library takes them in batches through the list's address, which it calls the anchor. */
#include "lib/library.h"

#include "lib/invoke/member_name.h"
#include "vm/backtrace.h"

enum { CLASSES_ONLY = 0x2, FOR_CALLER_CLASS = 0x4, WITH_HIDDEN_FRAMES = 0x20, WITH_LIVE_VALUES = 0x100 };

static const char WALKER[] = "java/lang/StackStreamFactory$AbstractStackWalker";

typedef struct Walk {
    int64_t mode;
    bool is_past_walker;
    uint32_t next;
    VECTOR(Activation) activations;
} Walk;

static bool belongs_to_walker(const Class *class) {
    return class_is_jdk(class, "java/lang/StackWalker") || class_is_jdk(class, WALKER) ||
           (class->super && class_is_jdk(class->super, WALKER));
}

static bool list_activation(Method *method, uint32_t bci, void *context) {
    Walk *walk = context;
    walk->is_past_walker = walk->is_past_walker || !belongs_to_walker(method->holder);
    bool shows_hidden = (walk->mode & (WITH_HIDDEN_FRAMES | FOR_CALLER_CLASS)) == WITH_HIDDEN_FRAMES;
    if (walk->is_past_walker && (shows_hidden || !(method->annotations & METHOD_HIDDEN)))
        vector_push(&walk->activations, (Activation){method, bci});
    return true;
}

static bool fill_frame(Thread *thread, const Walk *walk, Handle frames, int32_t index,
                       Activation activation) {
    Method *method = activation.method;
    if (walk->mode & CLASSES_ONLY)
        return objects_set(thread, frames, index, class_mirror(thread, method->holder));

    HANDLE_SCOPE(thread);
    Object *frame = array_get(handle_array(frames), index).ref;
    FIELD(uint32_t, frame, StackFrameInfo_bci) =
        method->original_bci ? method->original_bci[activation.bci] : activation.bci;
    return member_name_set_method(thread,
                                  handle_new(thread, FIELD(Object *, frame, StackFrameInfo_memberName)),
                                  method, method->holder, true);
}

/* Returns the index after the last that it filled. */
static int32_t fill_batch(Thread *thread, Walk *walk, Handle frames, int32_t start, int32_t count) {
    int32_t index = start, end = MIN_OF(start + count, handle_array(frames)->length);
    while (index < end && walk->next < walk->activations.count &&
           fill_frame(thread, walk, frames, index, walk->activations.items[walk->next]))
        index++, walk->next++;
    return index;
}

static bool check_walk(Thread *thread, const Walk *walk) {
    if (walk->mode & WITH_LIVE_VALUES) {
        throw_new(thread, KNOWN_UnsupportedOperationException, "mvm does not support LiveStackFrame");
        return false;
    }
    const Method *first = walk->activations.count ? walk->activations.items[0].method : NULL;
    if (!(walk->mode & FOR_CALLER_CLASS) || !first || !(first->annotations & METHOD_CALLER_SENSITIVE))
        return true;
    char *name = method_external_name(first);
    throw_new(thread, KNOWN_UnsupportedOperationException,
              "StackWalker::getCallerClass called from @CallerSensitive '%s' method", name);
    free(name);
    return false;
}

/* callStackWalk(long mode, int skip, int batch, int start, T[] frames) */
static Value call_stack_walk(Thread *thread, Value *args) {
    Value skip = args[3], batch = args[4], start = args[5], result = NO_VALUE;
    Walk walk = {.mode = args[1].j, .next = skip.i};
    frames_walk(thread, list_activation, &walk);
    if (check_walk(thread, &walk)) {
        int32_t end = fill_batch(thread, &walk, argument_handle(&args[6]), start.i, batch.i);
        if (!thread->exception)
            result =
                call_by_name(thread, WALKER, "doStackWalk", "(JIIII)Ljava/lang/Object;",
                             ARGS(args[0], {.bits = (uintptr_t)&walk}, {0}, skip, batch, start, {.i = end}));
    }
    vector_free(&walk.activations);
    return result;
}

/* fetchStackFrames(long mode, long anchor, int batch, int start, T[] frames) */
static Value fetch_stack_frames(Thread *thread, Value *args) {
    return int_value(
        fill_batch(thread, (Walk *)args[3].bits, argument_handle(&args[7]), args[6].i, args[5].i));
}

/* clang-format off */
BUILTINS(stream_factory, "java/lang/StackStreamFactory", {"checkStackWalkModes", NULL, builtin_return_true});

BUILTINS(stack_walker, WALKER,
    {"callStackWalk", NULL, call_stack_walk},
    {"fetchStackFrames", "(JJII[Ljava/lang/Object;)I", fetch_stack_frames});
