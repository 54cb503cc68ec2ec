/* The JavaVM of a task. Each task has its own, so a thread that a library attaches joins that library's task.
 */
#pragma once

#include "lib/native/state.h"

TaskJavaVm *java_vm_create(Task *task);

/* From now on no thread can attach. */
void java_vm_disconnect(TaskJavaVm *java_vm);
