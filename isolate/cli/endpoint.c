#include "isolate/cli/endpoint.h"

#include "isolate/cli/api.h"
#include "isolate/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LOCK_ATTEMPTS = 2000, LOCK_PAUSE_US = 1000, CONNECT_LIMIT_S = 30 };

static bool is_usable_base(const char *directory) {
    return directory && *directory == '/' && access(directory, W_OK | X_OK) == 0;
}

/* Makes the user's own directory for the default socket. In a shared /tmp, someone else may have been first.
 */
static bool find_default_path(char path[PATH_MAX]) {
    const char *runtime = getenv("XDG_RUNTIME_DIR");
    const char *temporary = getenv("TMPDIR");
    const char *base = is_usable_base(runtime) ? runtime : is_usable_base(temporary) ? temporary : "/tmp";
    int length = snprintf(path, PATH_MAX, "%.*s/mvm-%u", PATH_MAX / 2, base, geteuid());
    struct stat status;
    if ((mkdir(path, S_IRWXU) != 0 && errno != EEXIST) || lstat(path, &status) != 0)
        return complain("cannot make %s for the server's socket: %s", path, strerror(errno));
    if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() || (status.st_mode & (S_IRWXG | S_IRWXO)))
        return complain("%s must be a directory of your own with mode 700, to hold the server's socket",
                        path);
    snprintf(path + length, (size_t)(PATH_MAX - length), "/server.sock");
    return true;
}

bool endpoint_resolve(Endpoint *endpoint, const char *name) {
    *endpoint = (Endpoint){.address.sun_family = AF_UNIX, .is_automatic = name && strcmp(name, "auto") == 0};
    char default_path[PATH_MAX];
    if (!name || endpoint->is_automatic) {
        if (!find_default_path(default_path))
            return false;
        name = default_path;
    }
    if (!*name || strlen(name) >= sizeof endpoint->address.sun_path)
        return complain("the path of a socket has 1 to %zu bytes, so it cannot be '%s'",
                        sizeof endpoint->address.sun_path - 1, name);
    memcpy(endpoint->address.sun_path, name, strlen(name));
    return true;
}

bool endpoint_peer_is_own_user(int socket) {
    struct ucred peer;
    socklen_t length = sizeof peer;
    return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0 && peer.uid == geteuid();
}

void endpoint_limit_sends(int socket, int seconds) {
    setsockopt(socket, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = seconds}, sizeof(struct timeval));
}

static int close_and_fail(int descriptor, int cause) {
    close(descriptor);
    errno = cause;
    return -1;
}

static int connect_once(const Endpoint *endpoint) {
    int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return -1;
    endpoint_limit_sends(connection, CONNECT_LIMIT_S);
    if (connect(connection, (const struct sockaddr *)&endpoint->address, sizeof endpoint->address) != 0)
        return close_and_fail(connection, errno);
    return endpoint_peer_is_own_user(connection) ? connection : close_and_fail(connection, EPERM);
}

/* Anyone who can read the directory can hold its lock, so after a while it goes on without. */
static int lock_directory(const Endpoint *endpoint) {
    struct sockaddr_un copy = endpoint->address;
    int directory = open(dirname(copy.sun_path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; i < LOCK_ATTEMPTS && flock(directory, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         i++)
        usleep(LOCK_PAUSE_US);
    return directory;
}

/* A socket that refuses is stale, or its server is between bind and listen and has the lock. */
int endpoint_connect(const Endpoint *endpoint) {
    int connection = connect_once(endpoint);
    if (connection >= 0 || errno != ECONNREFUSED)
        return connection;
    int lock = lock_directory(endpoint);
    if (lock >= 0)
        close(lock);
    return connect_once(endpoint);
}

static bool clear_the_way(const Endpoint *endpoint) {
    struct stat status;
    if (lstat(endpoint->address.sun_path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode)) {
        errno = ENOTSOCK;
        return false;
    }
    int connection = connect_once(endpoint);
    if (connection >= 0)
        close_and_fail(connection, EADDRINUSE);
    return errno == ENOENT || (errno == ECONNREFUSED && unlink(endpoint->address.sun_path) == 0);
}

static int bind_and_listen(const Endpoint *endpoint) {
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0)
        return -1;
    /* On Linux the file takes its mode from the socket, so it is private from its first moment. */
    if (fchmod(listener, S_IRUSR | S_IWUSR) != 0 ||
        bind(listener, (const struct sockaddr *)&endpoint->address, sizeof endpoint->address) != 0 ||
        listen(listener, SOMAXCONN) != 0)
        return close_and_fail(listener, errno);
    return listener;
}

/* The lock keeps a rival from taking the socket for stale between bind and listen. */
int endpoint_listen(const Endpoint *endpoint) {
    int lock = lock_directory(endpoint);
    int listener = clear_the_way(endpoint) ? bind_and_listen(endpoint) : -1;
    if (lock >= 0)
        close_and_fail(lock, errno);
    return listener;
}

bool endpoint_is_confined(void) {
    return unshare(CLONE_FS) != 0;
}

void endpoint_build_stamp(char stamp[BUILD_STAMP_CAPACITY]) {
    char path[PATH_MAX];
    struct stat library = {0};
    if (api_locate(path))
        stat(path, &library);
    const char *java_home = getenv("JAVA_HOME");
    int length = snprintf(stamp, BUILD_STAMP_CAPACITY, "%jd %jd.%ld %.*s", (intmax_t)library.st_size,
                          (intmax_t)library.st_mtim.tv_sec, library.st_mtim.tv_nsec, PATH_MAX / 2,
                          java_home ? java_home : "");
    if (endpoint_is_confined() && getcwd(path, sizeof path)) {
        mode_t mask = umask(0);
        umask(mask);
        snprintf(stamp + length, (size_t)(BUILD_STAMP_CAPACITY - length), " %o %s", mask, path);
    }
}
