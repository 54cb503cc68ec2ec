/* A thread's Java stack: a chain of Frames that live on its native stack.
 *
 * An interpreted or native activation has a Frame of its own. Compiled activations have none: when compiled
 * code calls out, one FRAME_COMPILED record stands for the whole run of them below it.
 * A stack may be walked by its own thread, or by any while that thread is not in THREAD_JAVA. */
#pragma once

#include "vm/base.h"

typedef enum FrameKind { FRAME_INTERPRETED, FRAME_NATIVE, FRAME_COMPILED } FrameKind;

struct Frame {
    Frame *caller;
    FrameKind kind;
    Method *method;
    const uint8_t *pc; /* in the method's quickened code */
    Value *locals;     /* a native method's arguments. The lock and the operand stack follow */
    Value *sp;         /* slots from here up are not the frame's to keep alive */
};

/* Return false to end the walk. `bci` is 0 in a native method. */
typedef bool (*ActivationVisitor)(Method *method, uint32_t bci, void *context);

/* Visits each activation, youngest first, inlined ones too. Leaf. */
void frames_walk(const Thread *thread, ActivationVisitor visit, void *context);

/* Visits each reference on the stack once, and the class of each activation. Leaf. */
void frames_visit_roots(Thread *thread, RootVisitor *visitor);
