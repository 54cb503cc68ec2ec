/* The natives of package ipc. All but the first four are called only once the task is attached. */
#include "classloader/values.h"
#include "gc/shared/allocation.h"
#include "gc/shared/classes.h"
#include "gc/shared/ports.h"
#include "lib/builtin.h"

static Value is_object_shared(UNUSED Thread *thread, Value *args) {
    return (Value){.j = is_shared(args[0].ref)};
}

static Value get_mode(Thread *thread, UNUSED Value *args) {
    return (Value){.j = thread->shared_mode};
}

static Value set_mode(Thread *thread, Value *args) {
    thread->shared_mode = args[0].i;
    return NO_VALUE;
}

static Value attach(Thread *thread, Value *args) {
    if (vm.options.gas) {
        throw_shared(thread, "XMem cannot be used with --gc=gas");
    } else if (!thread->task->may_share) {
        throw_shared(thread, "ipc.shm.file must be given when the task starts");
    } else if (!peer_of(thread)) {
        char *path = bytes_to_text(args[0].array);
        peer_attach(thread, path, (size_t)args[1].j, args[3].i);
        free(path);
    }
    return (Value){.j = !thread->exception && classes_catch_up(thread) ? peer_of(thread)->serial : 0};
}

static Value serve(Thread *thread, UNUSED Value *args) {
    classes_serve(thread);
    return NO_VALUE;
}

static Value copy(Thread *thread, Value *args) {
    return (Value){.ref = shared_copy(thread, args[0].ref)};
}

static Value has_peer(Thread *thread, Value *args) {
    return (Value){.j = segment_has_peer(peer_of(thread)->segment, (uint32_t)args[0].i)};
}

static Value bind_port(Thread *thread, Value *args) {
    return (Value){.j = port_bind(thread, args[0].i)};
}

static Value unbind_port(Thread *thread, Value *args) {
    return (Value){.j = port_unbind(thread, args[0].i)};
}

static Value owner_of_port(Thread *thread, Value *args) {
    return (Value){.j = port_owner(thread, args[0].i)};
}

static Value connect_to_port(Thread *thread, Value *args) {
    return (Value){.j = port_connect(thread, args[0].i, args[1].ref)};
}

static Value accept_at_port(Thread *thread, Value *args) {
    return (Value){.ref = port_accept(thread, args[0].i, args[1].i)};
}

BUILTINS(segment, "ipc/Segment", {"isShared", NULL, is_object_shared}, {"mode", NULL, get_mode},
         {"setMode", NULL, set_mode}, {"join", NULL, attach}, {"serve", NULL, serve}, {"copy", NULL, copy},
         {"hasPeer", NULL, has_peer}, {"bind", NULL, bind_port}, {"unbind", NULL, unbind_port},
         {"owner", NULL, owner_of_port}, {"connect", NULL, connect_to_port},
         {"accept", NULL, accept_at_port});
