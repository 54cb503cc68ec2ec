/* Verification by type checking (JVMS 4.10.1): the class file gives the frame at each place where paths
 * meet, so one pass in order of the code is enough. */
#include "classloader/verifier/context.h"

/* The first byte of an entry of the table. */
enum {
    SAME_LOCALS_ONE_ITEM = 64,
    FIRST_RESERVED = 128,
    SAME_LOCALS_ONE_ITEM_EXTENDED = 247,
    SAME_EXTENDED = 251, /* below it, locals are chopped; above it, appended */
    FULL = 255,
};

typedef struct MapReader {
    Verifier *verifier;
    const uint8_t *at, *end;
    TypeFrame frame; /* the last one read. Frames share their arrays where they can */
} MapReader;

/* For each bci, the frame that the table gives, or NULL. */
typedef const TypeFrame **StackMap;

static void require(MapReader *reader, bool condition, const char *problem) {
    if (condition)
        return;
    reader->verifier->failure->is_final = true;
    verify_fail_format(reader->verifier, "StackMapTable format error: %s", problem);
}

static unsigned next_u8(MapReader *reader) {
    require(reader, reader->at < reader->end, "access beyond the end of attribute");
    return *reader->at++;
}

static unsigned next_u16(MapReader *reader) {
    unsigned high = next_u8(reader);
    return high << 8 | next_u8(reader);
}

static Type read_type(MapReader *reader) {
    Verifier *verifier = reader->verifier;
    unsigned sort = next_u8(reader);
    require(reader, sort <= SORT_UNINITIALIZED, "bad verification type");
    reader->frame.is_this_uninitialized |= sort == UNINITIALIZED_THIS;
    if (sort < SORT_OBJECT)
        return sort;
    unsigned operand = next_u16(reader);
    if (sort == SORT_UNINITIALIZED) {
        if (!(verify_is_instruction(verifier, operand) && verifier->code.code.data[operand] == OP_new))
            verify_fail_format(reader->verifier, "StackMapTable format error: bad offset for Uninitialized");
        return type_at(SORT_UNINITIALIZED, operand);
    }
    require(reader,
            operand < verifier->class->constant_count &&
                verifier->class->constants[operand].tag == CONSTANT_CLASS,
            "bad class index");
    return type_of_class(verifier, operand);
}

/* Replaces `*types` with its first `*slots` and `count` more. */
static void append_types(MapReader *reader, Type **types, uint32_t *slots, uint32_t count, uint32_t limit) {
    require(reader, count <= (size_t)(reader->end - reader->at), "access beyond the end of attribute");
    Type *longer = METHOD_ARRAY(reader->verifier, Type, *slots + 2 * count);
    *types = memcpy(longer, *types, *slots * sizeof(Type));
    for (; count > 0; count--) {
        Type type = longer[*slots] = read_type(reader);
        *slots += 1 + type_is_wide(type);
    }
    require(reader, *slots <= limit, "bad type array size");
}

static void chop_locals(MapReader *reader, unsigned count) {
    TypeFrame *frame = &reader->frame;
    for (; count > 0; count--) {
        require(reader, frame->local_count > 0, "bad chop");
        frame->local_count -=
            frame->local_count > 1 && type_is_wide(frame->locals[frame->local_count - 2]) ? 2 : 1;
    }
    verify_spend(reader->verifier, frame->local_count);
    frame->is_this_uninitialized = false;
    for (uint32_t i = 0; i < frame->local_count; i++)
        frame->is_this_uninitialized |= frame->locals[i] == UNINITIALIZED_THIS;
}

/* Returns the entry's offset from the one before. */
static unsigned read_frame(MapReader *reader) {
    const CodeAttribute *code = &reader->verifier->code;
    TypeFrame *frame = &reader->frame;
    unsigned kind = next_u8(reader);
    require(reader, kind < FIRST_RESERVED || kind >= SAME_LOCALS_ONE_ITEM_EXTENDED, "reserved frame type");
    unsigned delta = kind < FIRST_RESERVED ? kind % SAME_LOCALS_ONE_ITEM : next_u16(reader);
    frame->depth = 0;
    if (kind == FULL) {
        frame->local_count = 0;
        frame->is_this_uninitialized = false;
        append_types(reader, &frame->locals, &frame->local_count, next_u16(reader), code->max_locals);
        append_types(reader, &frame->stack, &frame->depth, next_u16(reader), code->max_stack);
    } else if (kind > SAME_EXTENDED) {
        append_types(reader, &frame->locals, &frame->local_count, kind - SAME_EXTENDED, code->max_locals);
    } else if (kind > SAME_LOCALS_ONE_ITEM_EXTENDED && kind < SAME_EXTENDED) {
        chop_locals(reader, SAME_EXTENDED - kind);
    } else if (kind >= SAME_LOCALS_ONE_ITEM && kind != SAME_EXTENDED) {
        append_types(reader, &frame->stack, &frame->depth, 1, code->max_stack);
    }
    return delta;
}

/* Without a table, the map is NULL. */
static StackMap read_stack_map(Verifier *verifier) {
    Bytes table = class_find_attribute(verifier->class, verifier->code.attributes, "StackMapTable");
    if (table.length == 0)
        return NULL;
    MapReader reader = {verifier, table.data, table.data + table.length, verifier->frame};
    append_types(&reader, &reader.frame.locals, &reader.frame.local_count, 0, UINT32_MAX);
    StackMap map = METHOD_ARRAY(verifier, const TypeFrame *, verifier->code.code.length);
    unsigned count = next_u16(&reader);
    for (uint32_t i = 0, bci = UINT32_MAX; i < count; i++) {
        bci += read_frame(&reader) + 1;
        VERIFY(verifier, verify_is_instruction(verifier, bci), "StackMapTable error: bad offset");
        TypeFrame *frame = METHOD_ARRAY(verifier, TypeFrame, 1);
        *frame = reader.frame;
        map[bci] = frame;
    }
    require(&reader, reader.at == reader.end, "wrong attribute size");
    return map;
}

static void check_variable_ranges(Verifier *verifier) {
    enum { ENTRY_SIZE = 10 };
    attribute_each(attribute, verifier->code.attributes) {
        if (!text_equals(constant_text(verifier->class, attribute.name), TEXT("LocalVariableTable")))
            continue;
        for (uint32_t at = 2; at < attribute.body.length; at += ENTRY_SIZE) {
            uint32_t start = read_u16(attribute.body.data + at),
                     end = start + read_u16(attribute.body.data + at + 2);
            if (!verify_is_instruction(verifier, start) ||
                !(end == verifier->code.code.length || verify_is_instruction(verifier, end)))
                verify_fail_format(verifier, "Illegal local variable table range %u to %u", start, end);
        }
    }
}

/* Checks that `frame` may flow to `target`, and returns the frame there. */
static const TypeFrame *flow_to(Verifier *verifier, StackMap map, const TypeFrame *frame, uint32_t target) {
    static const char inconsistent[] = "Inconsistent stackmap frames";
    const TypeFrame *wanted = map && target < verifier->code.code.length ? map[target] : NULL;
    VERIFY(verifier, wanted, "Expecting a stackmap frame at branch target %d", (int32_t)target);
    VERIFY(verifier,
           frame->depth == wanted->depth && frame->is_this_uninitialized <= wanted->is_this_uninitialized,
           "%s at branch target %u", inconsistent, target);
    verify_spend(verifier, wanted->local_count + wanted->depth);
    for (uint32_t i = 0; i < wanted->local_count; i++)
        if (!type_is_assignable(verifier, frame_local(frame, i), wanted->locals[i]))
            verify_fail_type(verifier, inconsistent, frame_local(frame, i), wanted->locals[i]);
    for (uint32_t i = 0; i < wanted->depth; i += 1 + type_is_wide(wanted->stack[i])) {
        /* The collector must know of each slot of the stack whether it holds a reference. */
        VERIFY(verifier, wanted->stack[i] != TOP,
               "A stackmap frame with top on the operand stack is not supported");
        if (!type_is_assignable(verifier, frame->stack[i], wanted->stack[i]))
            verify_fail_type(verifier, inconsistent, frame->stack[i], wanted->stack[i]);
    }
    return wanted;
}

static void flow_to_handlers(Verifier *verifier, StackMap map, bool is_this_uninitialized) {
    verifier->have_locals_changed = false;
    verify_spend(verifier, verifier->code.handler_count);
    for (uint32_t i = 0; i < verifier->code.handler_count; i++) {
        if (!handler_covers(&verifier->handlers[i], verifier->instruction.bci))
            continue;
        TypeFrame frame = frame_for_handler(verifier, i);
        frame.is_this_uninitialized = is_this_uninitialized;
        flow_to(verifier, map, &frame, verifier->handlers[i].target);
    }
}

static void check_instruction(Verifier *verifier, StackMap map) {
    const Instruction *instruction = &verifier->instruction;
    bool was_this_uninitialized = verifier->frame.is_this_uninitialized;
    if (verifier->have_locals_changed || (verifier->marks[instruction->bci] & MARK_TRY_START))
        flow_to_handlers(verifier, map, was_this_uninitialized);
    operands_check(verifier);
    effects_apply(verifier);
    /* A constructor may throw when it has done its work, or only a part of it. */
    if (instruction->opcode == OP_invokespecial &&
        (verifier->have_locals_changed || was_this_uninitialized != verifier->frame.is_this_uninitialized))
        flow_to_handlers(verifier, map, was_this_uninitialized);

    for (uint32_t i = bytecode_target_count(instruction); i-- > 0;)
        flow_to(verifier, map, &verifier->frame, bytecode_target(instruction, i));
}

void stack_map_verify(Verifier *verifier) {
    verify_read_handlers(verifier);
    check_variable_ranges(verifier);
    StackMap map = read_stack_map(verifier);
    bool is_reached = true;
    verify_each_instruction(verifier) {
        uint32_t bci = verifier->instruction.bci;
        if (map && map[bci]) {
            /* A frame that nothing flows into is checked against itself. */
            flow_to(verifier, map, is_reached ? &verifier->frame : map[bci], bci);
            frame_load(verifier, map[bci]);
        } else {
            VERIFY(verifier, is_reached, "Expecting a stack map frame");
        }
        check_instruction(verifier, map);
        is_reached = !(opcode_info[verifier->instruction.opcode].flags & OP_STOPS);
    }
    VERIFY(verifier, !is_reached, "Control flow falls through code end");
}
