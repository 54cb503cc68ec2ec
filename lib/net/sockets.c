/* The natives of libnio and libnet that keep a descriptor's number, or a task's choice, in a C global. */
#include "lib/net/sockets.h"

#include "lib/builtin.h"
#include "lib/jni/downcall.h"
#include "lib/native/state.h"
#include "vm/call.h"
#include "vm/exception.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* Makes a descriptor that other threads are still using read as closed, while its number stays taken. */
static Value pre_close(Thread *thread, Value *args) {
    int descriptor = *(int32_t *)field_by_name(args[0].ref, "fd"), dead_ends[2], error = 0;
    thread_leave_java(thread, THREAD_NATIVE);
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, dead_ends) == 0) {
        close(dead_ends[1]);
        error = dup2(dead_ends[0], descriptor) < 0 ? errno : 0;
        close(dead_ends[0]);
    } else {
        shutdown(descriptor, SHUT_RDWR); /* with no descriptor to spare, this too wakes a socket's users */
    }
    thread_enter_java(thread);
    if (error && !thread->exception)
        throw_new(thread, KNOWN_IOException, "%s", strerror(error));
    return NO_VALUE;
}

BUILTINS(file_dispatcher, "sun/nio/ch/FileDispatcherImpl", {"init", "()V", builtin_do_nothing},
         {"preClose0", NULL, pre_close});

/* libnet's version wakes every thread that waits on this number, in any task. */
static Value close_forgotten_socket(Thread *thread, Value *args) {
    int descriptor = args[0].i;
    thread_leave_java(thread, THREAD_NATIVE);
    close(descriptor);
    thread_enter_java(thread);
    return NO_VALUE;
}

BUILTINS(socket_cleanable, "java/net/SocketCleanable", {"cleanupClose0", NULL, close_forgotten_socket});

static Value refuse_legacy_sockets(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_UnsupportedOperationException,
              "mvm does not support jdk.net.usePlainSocketImpl or jdk.net.usePlainDatagramSocketImpl");
    return NO_VALUE;
}

BUILTINS(plain_socket, "java/net/PlainSocketImpl", {"initProto", NULL, refuse_legacy_sockets});
BUILTINS(plain_datagram_socket, "java/net/PlainDatagramSocketImpl", {"init", "()V", refuse_legacy_sockets});

static Value is_ipv6_supported(Thread *thread, Value *args) {
    if (thread->task->natives->prefers_ipv4)
        return (Value){.j = false};
    return downcall_method(thread, thread->frame->method, args);
}

BUILTINS(address_factory, "java/net/InetAddressImplFactory", {"isIPv6Supported", NULL, is_ipv6_supported});

/* Kept in FileDescriptor.handle, which means nothing on Linux. */
enum { SHARED_MARK = -2 };

void sockets_mark_shared(Object *file_descriptor) {
    *(int64_t *)field_by_name(file_descriptor, "handle") = SHARED_MARK;
}

static bool find_caller(Method *method, uint32_t bci UNUSED, void *caller) {
    *(Method **)caller = method;
    return method->access & ACC_NATIVE;
}

static Value shut_down(Thread *thread, Value *args) {
    if (args[0].ref && *(int64_t *)field_by_name(args[0].ref, "handle") == SHARED_MARK) {
        Method *caller;
        frames_walk(thread, find_caller, &caller);
        if (!has_prefix(caller->name->text, "shutdown"))
            return NO_VALUE;
    }
    return downcall_method(thread, thread->frame->method, args);
}

BUILTINS(net, "sun/nio/ch/Net", {"shutdown", NULL, shut_down});
