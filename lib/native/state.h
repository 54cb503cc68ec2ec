/* The native side's state, by owner: the VM, a task or a thread. Only lib/ looks inside. */
#pragma once

#include "lib/jni/binding.h"
#include "lib/jni/flat_arrays.h"
#include "lib/jni/references.h"
#include "lib/native/libraries.h"
#include "lib/native/private_libraries.h"
#include "lib/native/resources.h"
#include "vm/task.h"
#include "vm/vm.h"

#include <setjmp.h>
#include <sys/types.h>

typedef struct VmNatives {
    struct JNINativeInterface_ functions;
    SharedLibrary shared[SHARED_LIBRARY_COUNT];
    _Atomic bool has_encoding; /* libjava has been told where to find each task's charset */
    pid_t process;
    _Atomic uint64_t next_method_id;
    _Atomic uint32_t next_copy_number;
    _Atomic uint64_t stray_frees; /* by a private library, on a thread of no task; see private_memory.h */
    _Atomic(struct TaskJavaVm *) created; /* the one that JNI_CreateJavaVM made */
    struct ZipMemo *zip_memo;
} VmNatives;

/* Global references of one strength. A reference is an index, so it stays good in a copy of the task. The
 * slots are read without a lock, and therefore move only to a larger array that leaves the old one intact. */
typedef struct GlobalTable {
    Object **_Atomic slots;
    uint32_t count, capacity;
    VECTOR(uint32_t) unused;
    VECTOR(Object **) outgrown;
} GlobalTable;

/* What native code knows as a JavaVM. It outlives its task if a library's own thread may still use it. */
typedef struct TaskJavaVm {
    const struct JNIInvokeInterface_ *functions;
    pthread_mutex_t lock;
    Task *task;                               /* NULL once the task has ended */
    jint (*destroy)(struct TaskJavaVm *self); /* set by JNI_CreateJavaVM */
} TaskJavaVm;

typedef enum MemoryPool { POOL_HEAP, POOL_METADATA, POOL_CODE, MEMORY_POOL_COUNT } MemoryPool;

/* What the management beans remember between two questions. */
typedef struct BeanState {
    _Atomic size_t peaks[MEMORY_POOL_COUNT], heap_peak_at_reset;
    _Atomic uint64_t load_cpu_nanos, load_wall_nanos;
} BeanState;

typedef struct TaskNatives {
    pthread_mutex_t lock; /* guards the tables and lists below */
    GlobalTable globals, weak_globals;
    Bindings bindings;
    FlatArrays flat_arrays;
    PrivateLibraries *libraries; /* NULL until the first is loaded */
    Resources resources;
    VECTOR(pid_t) children; /* started and not yet reaped */
    bool kills_children;
    TaskJavaVm *java_vm;
    bool prefers_ipv4; /* java.net.preferIPv4Stack, as it was when the task loaded libnet */

    char encoding[64];
    Object *encoding_string; /* made on demand */

    BeanState beans;
    uint64_t start_nanos;                          /* on `clock_nanos` */
    int64_t start_millis;                          /* since 1970 */
    _Atomic uint64_t inspections, inspected_nanos; /* the major collections last seen, and since when */
} TaskNatives;

/* One activation of native code: a native method, or a library's JNI_OnLoad or JNI_OnUnload. */
typedef struct NativeCall {
    struct NativeCall *caller;
    Class *context;      /* FindClass asks this class's loader */
    bool is_shared_code; /* in a library that all tasks share */
    HandleScope handles;
    uint32_t first_unused, frame_count; /* the caller's, to restore */
    jmp_buf exit;                       /* to abandon the call; see downcall.h */
} NativeCall;

typedef struct LocalFrame {
    HandleScope handles;
    uint32_t first_unused;
} LocalFrame;

typedef struct JniThread {
    JNIEnv env; /* first, so that a JNIEnv * is a JniThread * */
    Thread *thread;
    NativeCall *call; /* the youngest, or NULL */
    /* Deleted local references. Those from `first_unused` on were deleted in the current frame. */
    VECTOR(Object **) unused;
    uint32_t first_unused;
    VECTOR(LocalFrame) frames; /* of PushLocalFrame */
} JniThread;

static inline JniThread *jni_thread(Thread *thread) {
    return LIKELY(thread->jni) ? thread->jni : (JniThread *)jni_env(thread);
}
