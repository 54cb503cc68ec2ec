#include "vm/frame.h"

#include "vm/descriptor.h"
#include "vm/executable.h"
#include "vm/flow.h"
#include "vm/thread.h"
#include "vm/vm.h"

#include <stdlib.h>

static uint32_t frame_bci(const Frame *frame) {
    return frame->kind == FRAME_NATIVE ? 0 : frame->pc - method_executable(frame->method)->quick;
}

void frames_walk(const Thread *thread, ActivationVisitor visit, void *context) {
    for (const Frame *frame = thread->frame; frame; frame = frame->caller) {
        bool goes_on = frame->kind == FRAME_COMPILED ? vm.hooks.walk_compiled_frames(frame, visit, context)
                                                     : visit(frame->method, frame_bci(frame), context);
        if (!goes_on)
            return;
    }
}

static void visit_native_frame(Frame *frame, RootVisitor *visitor) {
    const Method *method = frame->method;
    Value *slot = frame->locals;
    if (!(method->access & ACC_STATIC))
        visitor->visit(visitor, &slot++->ref);
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
        BasicType type = descriptor_type(*p);
        if (type == TYPE_REFERENCE)
            visitor->visit(visitor, &slot->ref);
        slot += type_slots(type);
    }
    visitor->visit(visitor, &slot->ref); /* the lock */
}

static void visit_interpreted_frame(Frame *frame, RootVisitor *visitor) {
    Kind few[256];
    uint32_t size = method_frame_slots(frame->method);
    Kind *kinds = size <= sizeof few ? few : memory_allocate(size);
    uint32_t count = flow_frame_kinds(frame->method, frame_bci(frame), kinds);
    for (uint32_t i = 0; i < count && frame->locals + i < frame->sp; i++)
        if (kinds[i] == KIND_REFERENCE)
            visitor->visit(visitor, &frame->locals[i].ref);
    if (kinds != few)
        free(kinds);
}

void frames_visit_roots(Thread *thread, RootVisitor *visitor) {
    for (Frame *frame = thread->frame; frame; frame = frame->caller) {
        if (frame->kind == FRAME_COMPILED) {
            vm.hooks.visit_compiled_roots(frame, visitor);
            continue;
        }
        if (visitor->visit_class)
            visitor->visit_class(visitor, frame->method->holder);
        if (frame->kind == FRAME_NATIVE)
            visit_native_frame(frame, visitor);
        else
            visit_interpreted_frame(frame, visitor);
    }
}
