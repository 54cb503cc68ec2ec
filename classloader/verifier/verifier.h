/* The bytecode verifier. Isolation rests on it: verified code cannot forge a reference.
 *
 * Whether a class passes depends on its bytes and on what its loader says about a few other classes. The
 * first task to verify a shared class records those questions with their answers. A later task only asks them
 * again, and verifies afresh if an answer differs.
 *
 * Verified code has one depth of operand stack at each instruction, stays within `max_stack` and
 * `max_locals`, and holds no jsr or ret. */
#pragma once

#include "vm/class.h"

/* Verifies a class that the thread's task has defined; not its supertypes. It may load classes through the
 * class's loader, so hold no lock. Any number of threads and tasks may verify one class at once. Throws
 * VerifyError, ClassFormatError, or whatever loading threw. */
bool verifier_verify(Thread *thread, Class *class);

/* Frees what verifying left in a class that is being destroyed. Call it before `parser_release`. Leaf. */
void verifier_release(Class *class);
