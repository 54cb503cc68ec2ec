/* A writer for the small class files that the VM makes itself.
 *
 * Members are written one after another, and instructions go to the method that is open. The same calls give
 * the same bytes, which is what lets tasks share the class. All leaves. */
#pragma once

#include "vm/class.h"
#include "vm/opcodes.h"
#include "vm/vector.h"

typedef VECTOR(uint8_t) Output;

typedef struct Writer {
    Output pool, interfaces, fields, methods, code;
    VECTOR(uint32_t) entries;  /* where each pool entry starts */
    VECTOR(uint32_t) landings; /* in the open method, in order */
    unsigned interface_count, field_count, method_count;
    unsigned this_class, super_class;
    const char *name;
    bool is_too_large; /* something did not fit the format */
} Writer;

/* Starts a final class that extends Object. `name` is borrowed. */
void writer_open(Writer *writer, const char *name);

/* Frees the writer and returns the class file, which the caller frees. It is empty if it would be too large.
 */
Output writer_close(Writer *writer);

/* Pool entries. Each returns an index, the same for the same content. */
unsigned entry_class(Writer *writer, const char *name);
unsigned entry_string(Writer *writer, const char *text);
unsigned entry_long(Writer *writer, int64_t value);
unsigned entry_member(Writer *writer, ConstantTag tag, const char *owner, const char *name,
                      const char *descriptor);

void writer_add_interface(Writer *writer, const char *name);
void writer_add_field(Writer *writer, uint16_t access, const char *name, const char *descriptor);

typedef struct MethodShape {
    uint16_t access;
    const char *name, *descriptor;
    unsigned max_stack, extra_locals; /* beyond its parameters */
} MethodShape;

/* Makes a method of the instructions written since the last one. */
void writer_add_method(Writer *writer, MethodShape shape);

void write_op(Writer *writer, Opcode opcode);
void write_op_with(Writer *writer, Opcode opcode, unsigned operand); /* of two bytes */
void write_load(Writer *writer, BasicType type, unsigned local);
void write_store(Writer *writer, BasicType type, unsigned local);
void write_return(Writer *writer, BasicType type);
void write_string(Writer *writer, const char *text);
void write_new(Writer *writer, const char *class_name); /* and dup */
void write_field(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor);

/* `tag` says whether the owner is a class or an interface; `write_call` is for a class. */
void write_invoke(Writer *writer, Opcode opcode, ConstantTag tag, const char *owner, const char *name,
                  const char *descriptor);
void write_call(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor);

/* A forward branch, and the call that makes some land on the next instruction. There the stack must be empty,
 * and the locals as on entry. */
unsigned write_branch(Writer *writer, Opcode opcode);
void writer_land(Writer *writer, const unsigned *branches, unsigned count);

/* Builds up a text that stays NUL-terminated. */
void output_append(Output *output, const void *bytes, size_t size);
void output_append_text(Output *output, const char *text);

static inline const char *output_text(const Output *output) {
    return output->items ? (const char *)output->items : "";
}
