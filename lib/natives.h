/* The native side of a task: JNI, native libraries, native memory and child processes.
 *
 * All that a task holds outside its heap is recorded here, so that it can be released without running Java
 * code. Only the last of these functions reaches a safepoint. */
#pragma once

#include "vm/base.h"

/* Opens the JDK's core libraries and sets the hooks. Returns NULL, or a text that says what failed. */
const char *natives_start(void);

void natives_create(Task *task);

/* False if it holds native memory or a library of its own. Its heap has their addresses, so all copies would
 * share them. */
bool natives_can_be_copied(const Task *image);

/* The state for a task whose heap is a copy of `image`'s. Its references are copied as they stand: relocate
 * them with the task's other roots. */
void natives_copy(Task *task, const Task *image);

/* The charset of the task's file names and messages: its sun.jnu.encoding. Until this is called, UTF-8. */
void natives_set_encoding(Task *task, const char *name);

/* Kills the task's child processes. Any thread may call it, once the task is marked as killed. */
void natives_kill_children(Task *task);

/* Sends them what a terminal would send to their process group. Any thread that holds the task may call it.
 */
void natives_signal_children(Task *task, int signal_number);

/* For a task that has ended by itself, on its last thread: writes out what its libraries have buffered. */
void natives_flush(Task *task);

/* After the last thread has gone. Children that still run are reaped when they end. */
void natives_release(Task *task);

/* Frees the thread's JNIEnv, which is made on first use. For a thread that will run no more Java code. */
void natives_detach_thread(Thread *thread);
