#include "tests/unit/class_world.h"

#include "classloader/parser.h"
#include "vm/metaspace.h"

#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

static size_t package_length(const Symbol *name) {
    const char *slash = strrchr(name->text, '/');
    return slash ? (size_t)(slash - name->text) : 0;
}

static Class *load(VerifierHost *host, Symbol *name, bool is_optional) {
    ClassWorld *world = (ClassWorld *)host;
    Class *class = table_get(&world->classes, (uintptr_t)name);
    if (class)
        return class;
    const char *module = jimage_package_module(world->image, name->text, package_length(name));
    Bytes bytes = module ? jimage_find_class(world->image, module, name->text) : (Bytes){0};
    char problem[512];
    if (bytes.data && (class = class_world_parse(world, bytes, problem)))
        table_put(&world->classes, (uintptr_t) class->name, class);
    host->has_failed |= !class && !is_optional;
    return class;
}

static bool shares_package(UNUSED VerifierHost *host, const Class *a, const Class *b) {
    size_t length = package_length(a->name);
    return length == package_length(b->name) && memcmp(a->name->text, b->name->text, length) == 0;
}

/* The folder that holds bin/javac, as the Makefile finds it. */
static char *find_java_home(void) {
    static char home[PATH_MAX];
    for (const char *folder = getenv("PATH"); folder; folder = strchr(folder + 1, ':')) {
        char javac[PATH_MAX];
        folder += *folder == ':';
        snprintf(javac, sizeof javac, "%.*s/javac", (int)strcspn(folder, ":"), folder);
        if (realpath(javac, home))
            return dirname(dirname(home));
        if (!*folder)
            break;
    }
    fatal("there is no JDK: set JAVA_HOME");
}

void class_world_open(ClassWorld *world) {
    symbols_start();
    metaspace_start();
    char path[2 * PATH_MAX];
    const char *home = getenv("JAVA_HOME"), *problem;
    snprintf(path, sizeof path, "%s/lib/modules", home && *home ? home : find_java_home());
    *world = (ClassWorld){{load, shares_package, false}, .image = jimage_open(path, &problem)};
    if (!world->image)
        fatal("%s: %s", path, problem);
}

Class *class_world_parse(ClassWorld *world, Bytes bytes, char problem[static 512]) {
    Class *class = memory_allocate(sizeof *class);
    ParseError error;
    if (!parser_parse(class, bytes, &(ParseOptions){.is_privileged = true, .allows_preview = true}, &error)) {
        memcpy(problem, error.message, sizeof error.message);
        free(class);
        return NULL;
    }
    class_index_methods(class);
    Symbol *super = parser_super_name(class);
    if (!super || (class->super = load(&world->host, super, true)))
        return class;
    snprintf(problem, 512, "no superclass %s", super->text);
    class_world_discard(class);
    return NULL;
}

void class_world_discard(Class *class) {
    free(class->method_index);
    parser_release(class);
    free(class);
}
