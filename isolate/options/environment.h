/* A task's environment, and the options that `java` takes from three of its variables. */
#pragma once

#include "isolate/options/command_line.h"

/* A copy of the environment that `options` inherits, before any --env. */
StringList environment_inherit(Arena *arena, const MvmOptions *options);

const char *environment_get(const StringList *environment, const char *name);

/* Adds "NAME=value" itself, not a copy, in place of any other value of NAME. */
void environment_put(Arena *arena, StringList *environment, const char *assignment);

/* `setting->text` lives only until the visitor returns. */
typedef void SettingVisitor(void *context, const Setting *setting);

/* Visits every setting in the order in which it takes effect: those of JAVA_TOOL_OPTIONS, JDK_JAVA_OPTIONS,
 * the command line and _JAVA_OPTIONS. */
bool environment_visit_settings(const StringList *environment, const MvmOptions *options,
                                SettingVisitor *visit, void *context, MvmError *error);

/* The lines by which `java` says that it read those variables, or NULL if none is set. */
char *environment_notices(Arena *arena, const StringList *environment, const MvmOptions *options);
