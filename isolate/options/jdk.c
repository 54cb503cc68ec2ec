#include "isolate/options/jdk.h"

#include "isolate/options/environment.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SUPPORTED_MAJOR_VERSION = 17, VERSION_CAPACITY = 64 };

#define ADVICE "name a JDK 17 with --java-home or JAVA_HOME"

/* The directory above the `bin` that really holds the first `java` on the PATH. One that belongs to no JDK,
 * such as a version manager's script or a link to mvm, is passed over. */
static const char *home_on_path(Arena *arena, const char *search_path) {
    for (char *rest = arena_copy(arena, search_path), *directory; (directory = strsep(&rest, ":"));) {
        const char *command = path_from(arena, *directory ? directory : ".", "java");
        char *real = access(command, X_OK) == 0 ? realpath(command, NULL) : NULL;
        if (!real)
            continue;
        const char *home = arena_format(arena, "%.*s/..", (int)(strrchr(real, '/') - real), real);
        free(real);
        if (access(path_from(arena, home, "release"), F_OK) == 0)
            return home;
    }
    return NULL;
}

static bool read_version(const char *release_path, char version[VERSION_CAPACITY]) {
    FILE *release = fopen(release_path, "re");
    if (!release)
        return false;
    char line[256];
    bool found = false;
    while (!found && fgets(line, sizeof line, release))
        found = sscanf(line, "JAVA_VERSION=\"%63[^\"\n]", version) == 1;
    fclose(release);
    return found;
}

static bool check_home(Arena *arena, const char *home, const char *origin, MvmError *error) {
    static const char *const needed[] = {"lib/modules", "lib/libjava.so"};
    char version[VERSION_CAPACITY];
    if (!read_version(path_from(arena, home, "release"), version))
        return error_set(error, MVM_ERROR_JDK,
                         "%s (from %s) is no JDK 17, for it has no release file with a version: " ADVICE,
                         home, origin);
    if (strtol(version, NULL, 10) != SUPPORTED_MAJOR_VERSION)
        return error_set(error, MVM_ERROR_JDK,
                         "%s (from %s) is Java %s, and mvm runs only on Java 17: " ADVICE, home, origin,
                         version);
    for (size_t i = 0; i < sizeof needed / sizeof *needed; i++)
        if (access(path_from(arena, home, needed[i]), R_OK) != 0)
            return error_set(error, MVM_ERROR_JDK, "the JDK %s (from %s) is incomplete: %s: %s", home, origin,
                             needed[i], strerror(errno));
    return true;
}

char *jdk_find(const char *requested, const StringList *environment, MvmError *error) {
    Arena arena = {0};
    const char *origin = "--java-home";
    if (!requested) {
        origin = "JAVA_HOME";
        requested = environment_get(environment, origin);
    }
    if (!requested || !*requested) {
        origin = "java on the PATH";
        const char *search_path = environment_get(environment, "PATH");
        requested = home_on_path(&arena, search_path ? search_path : "/usr/local/bin:/usr/bin:/bin");
    }

    char *home = requested ? realpath(requested, NULL) : NULL;
    if (!requested) {
        error_set(
            error, MVM_ERROR_JDK,
            "found no java on the PATH that is part of a JDK: install openjdk-17-jdk-headless, or " ADVICE);
    } else if (!home) {
        error_set(error, MVM_ERROR_JDK, "cannot use the JDK %s (from %s): %s", requested, origin,
                  strerror(errno));
    } else if (!check_home(&arena, home, origin, error)) {
        free(home);
        home = NULL;
    }
    arena_free(&arena);
    return home;
}
