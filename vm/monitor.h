/* Monitors and identity hashes. An uncontended lock lives in the status word (see object.h); contention,
 * waiting, deep re-entry or a hash inflates it to a monitor of the task's. Frames keep no record of locks. */
#pragma once

#include "vm/base.h"

/* Takes the lock if that needs no waiting. Leaf. */
bool monitor_try_enter(Thread *thread, Object *object);

/* Fails only when the task is killed. */
bool monitor_enter(Thread *thread, Object *object);

/* False, with nothing thrown, if the thread is not the owner. Leaf. */
bool monitor_exit(Thread *thread, Object *object);

/* Leaves. */
bool monitor_is_held(Thread *thread, Object *object);
int32_t object_identity_hash(Thread *thread, Object *object);

/* As Object's methods, with their exceptions. 0 ms waits for ever. */
bool monitor_wait(Thread *thread, Object *object, int64_t millis);
bool monitor_notify(Thread *thread, Object *object, bool all);

/* The thread that holds the object's lock, or NULL. The task is stopped. */
Thread *monitor_owner(const Task *task, const Object *object);

/* The table behind `task->monitors`. Its roots are weak. */
void monitors_create(Task *task);
void monitors_release(Task *task);
void monitors_visit_roots(Task *task, RootVisitor *visitor);

/* Frees the monitors that nobody holds or waits for. Only while the task is stopped, since only then is no
 * thread between reading a status word and using the monitor that it names. */
void monitors_deflate(Task *task);
