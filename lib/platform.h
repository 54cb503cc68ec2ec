/* What the operating system would tell a `java` process that had the task's environment. */
#pragma once

#include "vm/base.h"
#include "vm/task_spec.h"

/* A locale's name taken apart. A part that it lacks is NULL. */
typedef struct LocaleName {
    char *language, *script, *country, *variant;
} LocaleName;

/* Worked out once for each setting of the locale variables, and kept for the life of the VM. */
typedef struct Platform {
    struct Platform *next;
    char *settings;
    LocaleName display, format;
    char *encoding;
    char *user_name, *user_home;
} Platform;

/* Thread-safe leaves. */
const Platform *platform_of(const TaskSpec *spec);
const char *platform_variable(const TaskSpec *spec, const char *name); /* NULL if unset */
int platform_processor_count(void);

/* Text from the command line or the system, decoded in the encoding of the task's locale. */
Object *platform_string(Thread *thread, const char *text, size_t length);
Array *platform_strings(Thread *thread, const StringList *texts);
