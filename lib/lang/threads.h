/* The life of a java.lang.Thread: its start, its end, and native threads that join a task.
 *
 * Thread.eetop names the VM's Thread from the start of the thread to its end. Another thread may read it at
 * any time and wake what it finds. To do more, it must stop the task first. */
#pragma once

#include "vm/task.h"
#include "vm/thread.h"

#include <jni.h>

/* Sets the hooks. Once for the VM. */
void threads_start(void);

/* NULL if the java.lang.Thread is not alive. Leaf. */
Thread *threads_find(const Object *object);

/* The task waits for a thread that is no daemon, and --max-threads does not count a helper. Leaf. */
void threads_set_role(Thread *thread, bool is_daemon, bool is_helper);

/* The same, and makes `object` its java.lang.Thread. Leaf. */
void threads_enrol(Thread *thread, Object *object, bool is_daemon, bool is_helper);

/* Thread.start. */
bool threads_launch(Thread *thread, Handle object);

/* Starts a carrier that runs an unbound thread's `run` method. Returns 0 or an errno value. Leaf. */
int threads_carry(Thread *thread);

/* Binds the calling native thread to `thread`, and enters THREAD_JAVA. */
void threads_enter(Thread *thread);

/* Runs the constructor of the thread's own java.lang.Thread. For a null `name` it makes one up. */
bool threads_construct(Thread *thread, Handle group, Handle name);

/* Gives the thread a new java.lang.Thread, alive and in `group`. For NULL that is the main group. */
bool threads_make_object(Thread *thread, const char *name, Object *group, bool is_daemon);

/* Ends the thread's java.lang.Thread: reports its pending exception, and wakes those who join it. */
void threads_terminate(Thread *thread);

/* The reverse of threads_enter. It destroys `thread`. */
void threads_leave(Thread *thread);

/* The same for the thread of a start image, which stays in its task to be copied. */
void threads_unbind(Thread *thread);

/* Gives a fresh copy of `image` that image's threads: `thread` is its first, and the rest are dormant. */
void threads_copy(Thread *thread, const Task *image);

/* Waits until every other thread that is no daemon has ended. */
bool threads_await_keepers(Thread *thread);

/* Makes the calling native thread a thread of a booted task, in THREAD_NATIVE state. `name` and `group` may
 * be NULL. Returns NULL if the task has ended or has no room for it. A thread that exits is detached. */
Thread *threads_attach(Task *task, const char *name, jobject group, bool is_daemon);
void threads_detach(Thread *thread);

/* Attaches the calling native thread as `thread`, which a carrier of a live task has unbound. */
void threads_adopt(Thread *thread);

/* For a Thread[], a StackTraceElement[][] taken at one moment, with null for each that is not alive. */
Array *threads_stack_traces(Thread *thread, Handle threads);

/* Writes the stack of each of the task's threads, as `java` does on SIGQUIT. */
void threads_dump(Thread *thread, int descriptor);
