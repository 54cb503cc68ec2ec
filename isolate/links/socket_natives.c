/* Between Java's sockets and file streams and the descriptors that isolates pass to each other. */
#include "isolate/links/operands.h"

#include "lib/net/sockets.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* The field that leads from each class towards a FileDescriptor. */
static const struct {
    const char *class_name, *field;
} steps[] = {
    {"sun/nio/ch/SocketAdaptor", "sc"},      {"sun/nio/ch/ServerSocketAdaptor", "ssc"},
    {"sun/nio/ch/SocketChannelImpl", "fd"},  {"sun/nio/ch/ServerSocketChannelImpl", "fd"},
    {"javax/net/ssl/SSLSocket", NULL}, /* its state is in the heap */
    {"javax/net/ssl/SSLServerSocket", NULL}, {"java/net/Socket", "impl"},
    {"java/net/ServerSocket", "impl"},       {"java/net/DelegatingSocketImpl", "delegate"},
    {"java/net/SocketImpl", "fd"},           {"java/io/FileInputStream", "fd"},
    {"java/io/FileOutputStream", "fd"},
};

/* The next object on the way, or NULL. */
static Object *step_inwards(const Object *object) {
    for (const Class *class = object_class(object); class; class = class->super)
        for (size_t i = 0; i < COUNT_OF(steps); i++)
            if (class_is_jdk(class, steps[i].class_name))
                return steps[i].field
                           ? *(Object **)object_field(object, field_named(class, steps[i].field)->offset)
                           : NULL;
    return NULL;
}

/* A socket that has used a timeout does not block, and a standard stream must. */
static void make_blocking(Object *owner, int descriptor) {
    if (!class_is_jdk(object_class(owner), "sun/nio/ch/NioSocketImpl"))
        return;
    fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) & ~O_NONBLOCK);
    *(bool *)field_by_name(owner, "nonBlocking") = false;
}

/* (owner, mustBlock) */
static Value lend_descriptor(Thread *thread, Value *args) {
    Object *owner = NULL, *inner = args[0].ref;
    while (inner && !class_is_jdk(object_class(inner), "java/io/FileDescriptor")) {
        owner = inner;
        inner = step_inwards(owner);
    }
    int descriptor = inner && owner ? *(int32_t *)field_by_name(inner, "fd") : -1;
    if (descriptor < 0) {
        throw_new(thread, KNOWN_IOException,
                  "only an open file stream, or a plain socket that is bound and open, can be shared");
        return NO_VALUE;
    }
    sockets_mark_shared(inner);
    if (args[1].i)
        make_blocking(owner, descriptor);
    return int_value(descriptor);
}

static Handle new_file_descriptor(Thread *thread, int descriptor) {
    Object *object = construct_by_name(thread, "java/io/FileDescriptor", "()V", NULL);
    if (object) {
        *(int32_t *)field_by_name(object, "fd") = descriptor;
        sockets_mark_shared(object);
    }
    return handle_new(thread, object);
}

static Object *new_channel(Thread *thread, Handle descriptor, int domain, bool is_server) {
#define FIRST_PARAMETERS \
    "(Ljava/nio/channels/spi/SelectorProvider;Ljava/net/ProtocolFamily;Ljava/io/FileDescriptor;"
    Object **family =
        static_by_name(thread, "java/net/StandardProtocolFamily", domain == AF_INET6 ? "INET6" : "INET");
    if (!family)
        return NULL;
    Handle provider =
        handle_new(thread, call_by_name(thread, "java/nio/channels/spi/SelectorProvider", "provider",
                                        "()Ljava/nio/channels/spi/SelectorProvider;", NULL)
                               .ref);
    Value last = int_value(true); /* that the server is bound, or else the peer's address */
    if (!is_server && !thread->exception)
        last = call_by_name(thread, "sun/nio/ch/Net", "remoteAddress",
                            "(Ljava/io/FileDescriptor;)Ljava/net/InetSocketAddress;",
                            ARGS(handle_value(descriptor)));
    if (thread->exception)
        return NULL;
    return construct_by_name(
        thread, is_server ? "sun/nio/ch/ServerSocketChannelImpl" : "sun/nio/ch/SocketChannelImpl",
        is_server ? FIRST_PARAMETERS "Z)V" : FIRST_PARAMETERS "Ljava/net/SocketAddress;)V",
        ARGS(handle_value(provider), {.ref = *family}, handle_value(descriptor), last));
}

/* (descriptor, isServer) */
static Value adopt_socket(Thread *thread, Value *args) {
    int descriptor = args[0].i, domain;
    if (getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){sizeof domain}) != 0) {
        throw_new(thread, KNOWN_IOException, "%s", strerror(errno));
        return NO_VALUE;
    }
    Handle object = new_file_descriptor(thread, descriptor);
    Object *channel = thread->exception ? NULL : new_channel(thread, object, domain, args[1].i);
    if (!channel)
        close(descriptor);
    return reference_value(channel);
}

BUILTINS(sockets, NATIVES, {"lendDescriptor", NULL, lend_descriptor}, {"adoptSocket", NULL, adopt_socket});
