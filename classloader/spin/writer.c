#include "classloader/spin/writer.h"

#include "vm/attributes.h"
#include "vm/descriptor.h"

#include <string.h>

enum { SAME_FRAME_EXTENDED = 251 };

void output_append(Output *output, const void *bytes, size_t size) {
    vector_reserve(output, MAX_OF(output->count + size + 1, 256));
    if (size > 0)
        memcpy(output->items + output->count, bytes, size);
    output->count += size;
    output->items[output->count] = 0;
}

void output_append_text(Output *output, const char *text) {
    output_append(output, text, strlen(text));
}

static void put_u8(Output *output, unsigned value) {
    output_append(output, (uint8_t[]){(uint8_t)value}, 1);
}

static void put_u16(Output *output, unsigned value) {
    output_append(output, (uint8_t[]){(uint8_t)(value >> 8), (uint8_t)value}, 2);
}

static void put_u32(Output *output, uint32_t value) {
    put_u16(output, value >> 16);
    put_u16(output, value);
}

/* Makes an entry of what the pool holds from `start` on, or takes that back if an earlier entry is the same.
 */
static unsigned finish_entry(Writer *writer, uint32_t start) {
    const uint8_t *pool = writer->pool.items;
    uint32_t size = writer->pool.count - start, count = writer->entries.count;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t from = writer->entries.items[i], to = i + 1 < count ? writer->entries.items[i + 1] : start;
        if (to - from == size && pool[to - 1] == pool[start + size - 1] &&
            memcmp(pool + from, pool + start, size) == 0) {
            writer->pool.count = start;
            return i + 1;
        }
    }
    vector_push(&writer->entries, start);
    if (pool[start] == CONSTANT_LONG)
        vector_push(&writer->entries, writer->pool.count);
    return count + 1;
}

static uint32_t start_entry(Writer *writer, ConstantTag tag) {
    put_u8(&writer->pool, tag);
    return writer->pool.count - 1;
}

static unsigned entry_utf8(Writer *writer, const char *text) {
    size_t length = strlen(text);
    writer->is_too_large |= length > UINT16_MAX;
    uint32_t start = start_entry(writer, CONSTANT_UTF8);
    put_u16(&writer->pool, (unsigned)length);
    output_append(&writer->pool, text, length);
    return finish_entry(writer, start);
}

/* An entry of one or two indices. */
static unsigned entry_indices(Writer *writer, ConstantTag tag, unsigned first, unsigned second) {
    uint32_t start = start_entry(writer, tag);
    put_u16(&writer->pool, first);
    if (second)
        put_u16(&writer->pool, second);
    return finish_entry(writer, start);
}

unsigned entry_class(Writer *writer, const char *name) {
    return entry_indices(writer, CONSTANT_CLASS, entry_utf8(writer, name), 0);
}

unsigned entry_string(Writer *writer, const char *text) {
    return entry_indices(writer, CONSTANT_STRING, entry_utf8(writer, text), 0);
}

unsigned entry_long(Writer *writer, int64_t value) {
    uint32_t start = start_entry(writer, CONSTANT_LONG);
    put_u32(&writer->pool, (uint32_t)(value >> 32));
    put_u32(&writer->pool, (uint32_t)value);
    return finish_entry(writer, start);
}

unsigned entry_member(Writer *writer, ConstantTag tag, const char *owner, const char *name,
                      const char *descriptor) {
    unsigned class = entry_class(writer, owner), name_index = entry_utf8(writer, name);
    return entry_indices(
        writer, tag, class,
        entry_indices(writer, CONSTANT_NAME_AND_TYPE, name_index, entry_utf8(writer, descriptor)));
}

void writer_open(Writer *writer, const char *name) {
    *writer = (Writer){.name = name};
    writer->this_class = entry_class(writer, name);
    writer->super_class = entry_class(writer, "java/lang/Object");
}

void writer_add_interface(Writer *writer, const char *name) {
    put_u16(&writer->interfaces, entry_class(writer, name));
    writer->interface_count++;
}

static void put_member(Writer *writer, Output *to, uint16_t access, const char *name,
                       const char *descriptor) {
    put_u16(to, access);
    put_u16(to, entry_utf8(writer, name));
    put_u16(to, entry_utf8(writer, descriptor));
}

void writer_add_field(Writer *writer, uint16_t access, const char *name, const char *descriptor) {
    put_member(writer, &writer->fields, access, name, descriptor);
    put_u16(&writer->fields, 0);
    writer->field_count++;
}

static void put_attribute(Writer *writer, Output *to, const char *name, Output *body) {
    put_u16(to, entry_utf8(writer, name));
    put_u32(to, body->count);
    output_append(to, body->items, body->count);
    vector_free(body);
}

static void put_stack_map(Writer *writer, Output *to) {
    Output frames = {0};
    put_u16(&frames, writer->landings.count);
    uint32_t next = 0;
    vector_each(landing, &writer->landings) {
        put_u8(&frames, SAME_FRAME_EXTENDED);
        put_u16(&frames, *landing - next);
        next = *landing + 1;
    }
    put_attribute(writer, to, "StackMapTable", &frames);
    vector_free(&writer->landings);
}

void writer_add_method(Writer *writer, MethodShape shape) {
    Output body = {0};
    put_u16(&body, shape.max_stack);
    put_u16(&body,
            descriptor_parameter_slots(shape.descriptor) + !(shape.access & ACC_STATIC) + shape.extra_locals);
    put_u32(&body, writer->code.count);
    output_append(&body, writer->code.items, writer->code.count);
    put_u16(&body, 0); /* handlers */
    put_u16(&body, writer->landings.count > 0);
    if (writer->landings.count > 0)
        put_stack_map(writer, &body);
    put_member(writer, &writer->methods, shape.access, shape.name, shape.descriptor);
    put_u16(&writer->methods, 1);
    put_attribute(writer, &writer->methods, "Code", &body);
    writer->method_count++;
    writer->is_too_large |= writer->code.count > INT16_MAX;
    writer->code.count = 0;
}

static void put_table(Output *to, unsigned count, Output *table) {
    put_u16(to, count);
    output_append(to, table->items, table->count);
    vector_free(table);
}

Output writer_close(Writer *writer) {
    Output file = {0};
    put_u32(&file, 0xCAFEBABE);
    put_u32(&file, JAVA_17);
    put_table(&file, writer->entries.count + 1, &writer->pool);
    put_u16(&file, ACC_FINAL | ACC_SUPER | ACC_SYNTHETIC);
    put_u16(&file, writer->this_class);
    put_u16(&file, writer->super_class);
    put_table(&file, writer->interface_count, &writer->interfaces);
    put_table(&file, writer->field_count, &writer->fields);
    put_table(&file, writer->method_count, &writer->methods);
    put_u16(&file, 0); /* attributes */
    if (writer->is_too_large || writer->entries.count >= UINT16_MAX)
        vector_free(&file);
    vector_free(&writer->entries);
    vector_free(&writer->code);
    return file;
}

void write_op(Writer *writer, Opcode opcode) {
    put_u8(&writer->code, opcode);
}

void write_op_with(Writer *writer, Opcode opcode, unsigned operand) {
    write_op(writer, opcode);
    put_u16(&writer->code, operand);
}

/* Typed instructions come in runs of five: int, long, float, double and reference. */
static unsigned type_position(BasicType type) {
    static const uint8_t positions[TYPE_COUNT] = {
        [TYPE_LONG] = 1, [TYPE_FLOAT] = 2, [TYPE_DOUBLE] = 3, [TYPE_REFERENCE] = 4};
    return positions[type];
}

static void write_local(Writer *writer, Opcode opcode, unsigned local) {
    writer->is_too_large |= local > UINT8_MAX;
    write_op(writer, opcode);
    put_u8(&writer->code, local);
}

void write_load(Writer *writer, BasicType type, unsigned local) {
    write_local(writer, OP_iload + type_position(type), local);
}

void write_store(Writer *writer, BasicType type, unsigned local) {
    write_local(writer, OP_istore + type_position(type), local);
}

void write_return(Writer *writer, BasicType type) {
    write_op(writer, type == TYPE_VOID ? OP_return : OP_ireturn + type_position(type));
}

void write_string(Writer *writer, const char *text) {
    write_op_with(writer, OP_ldc_w, entry_string(writer, text));
}

void write_new(Writer *writer, const char *class_name) {
    write_op_with(writer, OP_new, entry_class(writer, class_name));
    write_op(writer, OP_dup);
}

void write_field(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor) {
    write_op_with(writer, opcode, entry_member(writer, CONSTANT_FIELD, owner, name, descriptor));
}

void write_invoke(Writer *writer, Opcode opcode, ConstantTag tag, const char *owner, const char *name,
                  const char *descriptor) {
    write_op_with(writer, opcode, entry_member(writer, tag, owner, name, descriptor));
    if (opcode == OP_invokeinterface)
        put_u16(&writer->code, (descriptor_parameter_slots(descriptor) + 1) << 8);
}

void write_call(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor) {
    write_invoke(writer, opcode, CONSTANT_METHOD, owner, name, descriptor);
}

unsigned write_branch(Writer *writer, Opcode opcode) {
    unsigned branch = writer->code.count;
    write_op_with(writer, opcode, 0);
    return branch;
}

void writer_land(Writer *writer, const unsigned *branches, unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        unsigned distance = writer->code.count - branches[i];
        writer->code.items[branches[i] + 1] = (uint8_t)(distance >> 8);
        writer->code.items[branches[i] + 2] = (uint8_t)distance;
    }
    vector_push(&writer->landings, writer->code.count);
}
