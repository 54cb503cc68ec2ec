/* A writer for the small class files that the VM makes itself.
 *
 * Members are written one after another, and instructions go to the method that is open. The same calls give
 * the same bytes, which is what lets tasks share the class. All leaves. */
#pragma once

#include "vm/class.h"
#include "vm/opcodes.h"
#include "vm/vector.h"

typedef VECTOR(uint8_t) Buffer;

typedef struct Writer {
    Buffer pool, interfaces, fields, methods, code;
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
Buffer writer_close(Writer *writer);

/* Pool entries. Each returns an index, the same for the same content. */
unsigned pool_class(Writer *writer, const char *name);
unsigned pool_string(Writer *writer, const char *text);
unsigned pool_long(Writer *writer, int64_t value);
unsigned pool_member(Writer *writer, ConstantTag tag, const char *owner, const char *name,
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

void emit(Writer *writer, Opcode opcode);
void emit_with(Writer *writer, Opcode opcode, unsigned operand); /* of two bytes */
void emit_load(Writer *writer, BasicType type, unsigned local);
void emit_store(Writer *writer, BasicType type, unsigned local);
void emit_return(Writer *writer, BasicType type);
void emit_string(Writer *writer, const char *text);
void emit_new(Writer *writer, const char *class_name); /* and dup */
void emit_field(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor);

/* `tag` says whether the owner is a class or an interface; `emit_call` is for a class. */
void emit_invoke(Writer *writer, Opcode opcode, ConstantTag tag, const char *owner, const char *name,
                 const char *descriptor);
void emit_call(Writer *writer, Opcode opcode, const char *owner, const char *name, const char *descriptor);

/* A forward branch, and the call that makes some land on the next instruction. There the stack must be empty,
 * and the locals as on entry. */
unsigned emit_branch(Writer *writer, Opcode opcode);
void writer_land(Writer *writer, const unsigned *branches, unsigned count);

/* Builds up a text that stays NUL-terminated. */
void buffer_append(Buffer *buffer, const void *bytes, size_t size);
void buffer_append_text(Buffer *buffer, const char *text);

static inline const char *buffer_text(const Buffer *buffer) {
    return buffer->items ? (const char *)buffer->items : "";
}
