#include "interp/trace.h"

#include "gc/analysis/events.h"
#include "interp/quicken.h"
#include "vm/array.h"
#include "vm/class_state.h"
#include "vm/task.h"

#include <string.h>

static void touch(const Thread *thread, AccessKind kind, const void *address, size_t bytes) {
    analysis_trace(thread->task->heap, kind, address, bytes);
}

static void touch_header(const Thread *thread, AccessKind kind, const Object *object) {
    touch(thread, kind, object, sizeof *object);
}

static bool is_array(const Object *object) {
    return object && object_class(object)->kind == CLASS_ARRAY;
}

/* Nothing, if the bytes are out of bounds. A store into a borrowed arraylet is traced when that is replaced.
 */
static void touch_elements(const Thread *thread, AccessKind kind, const Array *array, int64_t offset,
                           int64_t bytes) {
    touch(thread, ACCESS_READ, &array->length, sizeof array->length);
    if (offset < 0 || bytes < 0 ||
        offset > ((int64_t)array->length << array_class(array)->element_shift) - bytes)
        return;
    for (size_t at = (size_t)offset, end = (size_t)(offset + bytes); at < end;) {
        ArrayRun run = array_run(array, at, end - at);
        bool is_in_arraylet = !array_is_contiguous(array) && at >= vm.options.first_n;
        if (is_in_arraylet)
            touch(thread, ACCESS_READ, array_entry(array, at), sizeof(uintptr_t));
        if (kind == ACCESS_READ || !is_in_arraylet || !(*array_entry(array, at) & ARRAYLET_BORROWED))
            touch(thread, kind, run.data, run.size);
        at += run.size;
    }
}

static void touch_range(const Thread *thread, AccessKind kind, const Object *array, int64_t index,
                        int64_t count) {
    if (!is_array(array))
        return;
    int64_t size = 1 << object_class(array)->element_shift;
    touch_elements(thread, kind, (const Array *)array, index * size, count * size);
}

/* NULL while it is unresolved. The instruction then runs a second time. */
static void *linked(const Thread *thread, const Frame *frame, const uint8_t *pc) {
    const Link *link = &class_links(thread, frame->method->holder)[quick_operand(pc)];
    return link->uses ? link_target(link) : NULL;
}

static void touch_field(const Thread *thread, AccessKind kind, const Field *field, const Object *object) {
    if (field && object)
        touch(thread, kind, object_field(object, field->offset), (size_t)1 << type_shift(field->type));
}

/* `args` starts with the object and the offset. */
static void touch_by_unsafe(const Thread *thread, const Method *method, const Value *args) {
    AccessKind kind = symbol_starts_with(method->name, "get") ? ACCESS_READ : ACCESS_WRITE;
    for (AccessKind each = symbol_starts_with(method->name, "compareAnd") ? ACCESS_READ : kind; each <= kind;
         each++) {
        if (is_array(args[0].ref))
            touch_elements(thread, each, args[0].array, args[1].j - ARRAY_BASE_OFFSET, 1);
        else if (args[0].ref && (uint64_t)args[1].j < object_class(args[0].ref)->instance_size)
            touch(thread, each, object_field(args[0].ref, (size_t)args[1].j), 1);
    }
}

/* Of the methods that are written in C, those that do most of their traffic. */
static void touch_by_native(const Thread *thread, const Method *method, const Value *args) {
    if (symbol_starts_with(method->holder->name, "java/lang/System") &&
        symbol_starts_with(method->name, "arraycopy")) {
        touch_range(thread, ACCESS_READ, args[0].ref, args[1].i, args[4].i);
        touch_range(thread, ACCESS_WRITE, args[2].ref, args[3].i, args[4].i);
    } else if (symbol_starts_with(method->holder->name, "jdk/internal/misc/Unsafe") &&
               symbol_starts_with(method->descriptor, "(Ljava/lang/Object;J")) {
        touch_by_unsafe(thread, method, args + 1);
    } else if (!method->holder->super && symbol_starts_with(method->name, "clone") && is_array(args[0].ref)) {
        touch_range(thread, ACCESS_READ, args[0].ref, 0, args[0].array->length);
    }
}

static void touch_by_call(const Thread *thread, const Method *method, const Value *sp, bool dispatches) {
    if (!method)
        return;
    const Value *args = sp - method->argument_slots;
    if (dispatches)
        touch_header(thread, ACCESS_READ, args[0].ref);
    if (method->access & ACC_SYNCHRONIZED && !(method->access & ACC_STATIC))
        touch_header(thread, ACCESS_WRITE, args[0].ref);
    if (method->access & ACC_NATIVE && method->holder->origin == ORIGIN_BOOT)
        touch_by_native(thread, method, args);
}

/* clang-format off */
void trace_instruction(Thread *thread, const Frame *frame, const uint8_t *pc, const Value *sp) {
    switch (*pc) {
    case OP_iaload ... OP_saload:
        touch_range(thread, ACCESS_READ, sp[-2].ref, sp[-1].i, 1);
        break;
    case OP_iastore ... OP_sastore: {
        const Value *operands = sp - (*pc == OP_lastore || *pc == OP_dastore ? 4 : 3);
        touch_range(thread, ACCESS_WRITE, operands[0].ref, operands[1].i, 1);
        break;
    }
    case OP_arraylength:
        touch_range(thread, ACCESS_READ, sp[-1].ref, 0, 0);
        break;
    case OP_getfield: case OP_getfield_byte ... OP_getfield_reference:
        touch_field(thread, ACCESS_READ, linked(thread, frame, pc), sp[-1].ref);
        break;
    case OP_this_getfield: case OP_this_getfield_reference:
        touch_field(thread, ACCESS_READ, linked(thread, frame, pc + 1), frame->locals[0].ref);
        break;
    case OP_putfield: case OP_putfield_narrow ... OP_putfield_reference:
        touch_field(thread, ACCESS_WRITE, linked(thread, frame, pc), sp[*pc == OP_putfield_wide ? -3 : -2].ref);
        break;
    case OP_invokevirtual ... OP_invokeinterface:
        touch_by_call(thread, linked(thread, frame, pc), sp, *pc == OP_invokevirtual || *pc == OP_invokeinterface);
        break;
    case OP_checkcast: case OP_instanceof:
        touch_header(thread, ACCESS_READ, sp[-1].ref);
        break;
    case OP_monitorenter: case OP_monitorexit:
        touch_header(thread, ACCESS_WRITE, sp[-1].ref);
        break;
    default:
        break;
    }
}
/* clang-format on */
