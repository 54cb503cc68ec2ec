/* What the warm-up of an image needs to know about the settings that differ between its copies. */
#pragma once

#include "vm/base.h"
#include "vm/task_spec.h"

/* Whether a -D option may change how the library itself works, other than by its encoding or locale. */
bool personal_has_deep_settings(const TaskSpec *spec);

/* A system property, or null, with no security check. */
Object *personal_property(Thread *thread, const char *key);
