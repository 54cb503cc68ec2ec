/* Unloading a task's dead loaders and hidden classes.
 *
 * A class's mirror holds its loader, and a loader all the classes in its dictionary, so those die together.
 */
#pragma once

#include "vm/class_state.h"

/* The collector's hooks; see hooks.h. */
void unload_trace_class(Task *task, Class *class, RootVisitor *visitor);
void unload_trace_loader(Task *task, Object *loader, RootVisitor *visitor);
void unload_classes(Task *task);
