/* Wildcards in a class path. */
#include "isolate/options/task_builder.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_jar(const char *name) {
    const char *extension = strrchr(name, '.');
    return extension && (strcmp(extension, ".jar") == 0 || strcmp(extension, ".JAR") == 0) &&
           !strchr(name, ':');
}

/* Jars come in the directory's own order, as with `java`: where two hold one class, the same one wins. */
static void append_jars(Arena *arena, const char *directory, const char *prefix, StringList *entries) {
    DIR *listing = opendir(path_from(arena, directory, prefix));
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_jar(entry->d_name))
            arena_append(arena, entries, arena_format(arena, "%s%s", prefix, entry->d_name));
    closedir(listing);
}

const char *class_path_expand(Arena *arena, const char *directory, const char *class_path) {
    if (!strchr(class_path, '*'))
        return class_path;
    StringList entries = {0};
    for (char *rest = arena_copy(arena, class_path), *entry; (entry = strsep(&rest, ":"));) {
        const char *slash = strrchr(entry, '/');
        const char *name = slash ? slash + 1 : entry;
        size_t count_before = entries.count;
        if (strcmp(name, "*") == 0 && access(path_from(arena, directory, entry), F_OK) != 0)
            append_jars(arena, directory, arena_format(arena, "%.*s", (int)(name - entry), entry), &entries);
        if (entries.count == count_before)
            arena_append(arena, &entries, entry);
    }
    return arena_join(arena, &entries, ':');
}
