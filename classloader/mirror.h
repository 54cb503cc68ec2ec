/* Making the java.lang.Class of a class. */
#pragma once

#include "vm/class_state.h"

/* A mirror that stands for Object until it is bound. */
Object *mirror_new(Thread *thread);

/* Makes it the mirror of a class whose state is filled in. The caller holds the loaders' lock. */
void mirror_bind(Thread *thread, Object *mirror, Class *class);
