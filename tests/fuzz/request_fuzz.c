/* What a client sends to a server.
 *
 * The first byte says how much is done right for the rest: bit 0 puts a greeting before it, and bit 1 makes
 * it the strings of a RUN frame. The other bits give the numbers of its streams and words. */
#include "isolate/cli/protocol.h"
#include "isolate/cli/session.h"
#include "tests/fuzz/no_vm.h"

#include <assert.h>
#include <sys/socket.h>
#include <unistd.h>

enum { GREETED = 1, FRAMED = 2, MAX_BYTES = 32 << 10 /* fits into a socket that nobody reads yet */ };

static void send_request(int socket, const uint8_t *data, size_t size) {
    Frame request = {FRAME_RUN, data[0] >> 4, (char *)data + 1,
                     size - 1,  {2, 2, 2, 2}, (data[0] >> 2 & 3) + 1};
    if (data[0] & GREETED)
        frame_send_text(socket, FRAME_GREETING, 0, PROTOCOL_VERSION);
    if (data[0] & FRAMED)
        frame_send(socket, &request);
    else
        send(socket, request.bytes, request.length, 0);
    shutdown(socket, SHUT_WR);
}

static int count_descriptors(void) {
    int count = 0;
    for (int descriptor = 0; descriptor < 32; descriptor++)
        count += fstat(descriptor, &(struct stat){0}) == 0;
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int ends[2];
    int descriptors_before = count_descriptors();
    if (size == 0 || size > MAX_BYTES || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return 0;
    send_request(ends[0], data, size);
    const Api *api = &api_without_vm;
    Server server = {
        .api = api, .defaults = api->options_new(), .alarm = -1, .lock = PTHREAD_MUTEX_INITIALIZER};
    session_serve(&server, ends[1]);
    close(ends[0]);
    if (server.farewell > 0)
        close(server.farewell);
    api->options_free(server.defaults);
    assert(server.runs == 0 && count_descriptors() == descriptors_before);
    return 0;
}
