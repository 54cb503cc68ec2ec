/* What an MvmOptions holds: checked settings in the order given, then a program and its arguments.
 *
 * It owns all its strings. Nothing has been looked up yet, except that @argfiles have been read. */
#pragma once

#include "isolate/options/arena.h"
#include "isolate/options/table.h"

struct MvmOptions {
    Arena arena;
    Setting *settings;
    size_t setting_count;
    const char *program;
    StringList arguments;

    const char *directory; /* every --cwd so far, each relative to the one before; NULL if there was none */
    bool ignores_at_files;
    bool is_past_launcher; /* they come through JNI, so JDK_JAVA_OPTIONS has been dealt with or does not apply
                            */

    struct {
        int number, descriptor;
    } streams[MAX_STREAMS];
    int stream_count;
    bool shares_descriptors;
    bool has_environment;
    StringList environment;
    int umask;
    bool host_links;
};

/* A path such as /dev/stdin or /dev/fd/63 means a stream that the task is given, and not the process's own.
 * If `path` is one, this finds the host's descriptor for it. */
bool options_find_stream(const MvmOptions *options, const char *path, int *descriptor);

/* Where `path` leads from `directory`, which may be NULL for the host's. */
const char *path_from(Arena *arena, const char *directory, const char *path);
