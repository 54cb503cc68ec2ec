/* Carriers: the native threads that belong to a task.
 *
 * A task's first carrier takes a private descriptor table and directory, and the kernel hands those on only
 * to threads that a carrier itself creates. So when an outsider needs a new carrier (to deliver a signal, or
 * to start a Java thread from an attached one) it leaves a request, and whichever carrier hears of it first
 * creates the thread. That spares each task a thread that would only wait for such errands.
 *
 * The task ends when its last carrier leaves. */
#pragma once

#include "vm/base.h"

/* The top of a carrier's stack is not its body's: the threads library and the fault handler have it. */
enum { CARRIER_HEADROOM = 80 * KB };

typedef void (*CarrierBody)(Task *task, void *argument);

/* Once for the VM. It installs the handler of the signal that gets carriers out of system calls. */
void carriers_start(void);

/* Starts the first carrier, which takes over the caller's hold on the task. Returns 0 or an errno value. */
int carrier_start_first(Task *task, size_t stack_size, CarrierBody body, void *argument);

/* Starts a further one. Any thread may call it. An outsider's request is dropped if the task ends first.
 * Returns 0 or an errno value. Leaf. */
int carrier_start(Task *task, size_t stack_size, CarrierBody body, void *argument);

/* The process can have only so many threads, and the last of them are kept back: a task that has many may
 * take three quarters, so that others can still start and have a few. Any thread may ask. */
bool carriers_have_room_for_task(void);
bool carriers_have_room_for_thread(const Task *task);

/* The task whose carrier the caller is, or NULL. */
Task *carrier_task(void);

/* If the caller is a carrier of `task`, starts those that have been asked for. Leaf. */
void carriers_serve_requests(Task *task);

/* Wakes the task's threads, in system calls too, so that they notice a kill or a request. A thread may slip
 * into a system call just afterwards, so call it again shortly, for as long as it returns true. */
bool carriers_prod(Task *task);

/* For a thread that the VM did not start: unblocks the signals that polls and kills depend on. */
void native_thread_admit(void);

/* Starts a detached thread on which none of the host's signal handlers will run. Returns 0 or an errno value.
 */
int native_thread_start(size_t stack_size, void *(*body)(void *), void *argument);
