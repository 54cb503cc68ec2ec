/* Unloading a task's dead loaders and hidden classes, and bounding the metadata that it holds meanwhile.
 *
 * A class's mirror holds its loader, and a loader all the classes in its dictionary, so those die together.
 */
#pragma once

#include "vm/class_state.h"

/* The collector's hooks; see hooks.h. */
void unload_trace_class(Task *task, Class *class, RootVisitor *visitor);
void unload_trace_loader(Task *task, Object *loader, RootVisitor *visitor);
void unload_classes(Task *task);

/* A task is charged the footprint of each class that it defines, whether or not others share it. Before a
 * definition, this collects if the charge has grown much, and throws OutOfMemoryError if the new class's
 * file would still take it beyond the task's limit. */
bool unload_make_room(Thread *thread, size_t file_size);
