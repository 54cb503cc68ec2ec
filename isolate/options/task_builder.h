/* A TaskSpec in the making: the options of task_options.c write here, and task_spec.c finishes the work. */
#pragma once

#include "isolate/options/command_line.h"

enum { MAX_MODULE_PROPERTY_KINDS = 8 };

struct TaskBuilder {
    TaskSpec spec; /* first, so that a spec leads back to its arena */
    Arena arena;
    const char *class_path;
    const char *source_version;
    bool wants_help;

    /* How many of each numbered module property there are so far. */
    struct {
        const char *property;
        size_t count;
    } numbered[MAX_MODULE_PROPERTY_KINDS];
};

void builder_add_property(TaskBuilder *builder, const char *key, const char *value);
void builder_add_module_property(TaskBuilder *builder, const char *key, const char *value);

/* Replaces each entry that is "*", or ends in a slash and "*", by the jars in its directory. */
const char *class_path_expand(Arena *arena, const char *directory, const char *class_path);
