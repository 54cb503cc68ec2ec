/* Signals for one task. No real signal is involved: the host says that one has arrived, and the task's own
 * table says what it does. */
#pragma once

#include "vm/base.h"

/* Does to the task what the signal would do to a `java` process, and returns at once. Any thread may call it.
 * False if no thread could be started to deal with it. Leaf. */
bool signal_deliver(Task *task, int number);
