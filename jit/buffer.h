/* Machine code under construction: bytes, labels, and references that are filled in at the end.
 *
 * Code goes into sections that are laid end to end, so a template can write its slow path on the spot and
 * still have it land out of line. A slow path may have slow paths of its own. */
#pragma once

#include "vm/vector.h"

typedef uint32_t Label; /* 0 is no label */

enum { SECTION_HOT, SECTION_DATA = 6, SECTION_COUNT };

typedef enum FixupKind {
    FIXUP_CANCELLED,
    FIXUP_LABEL,      /* 32 bits, relative to their own end */
    FIXUP_ADDRESS,    /* the same, to a place in the code cache */
    FIXUP_FRAME_SIZE, /* 32 bits */
} FixupKind;

typedef struct Position {
    uint32_t section : 4, offset : 27, is_bound : 1;
} Position;

typedef struct Fixup {
    FixupKind kind;
    Position at;
    uintptr_t target;
} Fixup;

typedef struct Section {
    VECTOR(uint8_t) bytes;
    uint32_t start; /* in the finished code */
    /* A jump at the very end, which can be dropped if its target is bound next. */
    uint32_t jump_start, jump_end, jump_fixup;
} Section;

typedef struct Buffer {
    Section sections[SECTION_COUNT];
    Section *section; /* being written */
    VECTOR(Position) labels;
    VECTOR(Fixup) fixups;
} Buffer;

void buffer_init(Buffer *buffer);
void buffer_free(Buffer *buffer);

/* Room for one instruction. Finish it with `buffer_commit`. */
static inline uint8_t *buffer_reserve(Buffer *buffer) {
    vector_reserve(&buffer->section->bytes, buffer->section->bytes.count + 512);
    return buffer->section->bytes.items + buffer->section->bytes.count;
}

static inline void buffer_commit(Buffer *buffer, const uint8_t *end) {
    buffer->section->bytes.count = end - buffer->section->bytes.items;
}

Position buffer_position(const Buffer *buffer);

/* Appends four bytes that are filled in when the code is copied. */
void buffer_add_fixup(Buffer *buffer, FixupKind kind, uintptr_t target);

/* Says that the code since `start` is a plain jump that ends with the last fixup. */
void buffer_note_jump(Buffer *buffer, uint32_t start);

Label label_new(Buffer *buffer);
void label_bind(Buffer *buffer, Label label);
Label label_here(Buffer *buffer);

/* Eight bytes in the data section. */
Label buffer_add_constant(Buffer *buffer, uint64_t bits);

/* Runs the statement that follows with its code out of line. Do not jump out of it. */
#define OUT_OF_LINE(buffer) \
    for (Section *outer_ = (buffer)->section++; outer_; (buffer)->section = outer_, outer_ = NULL)

/* Lays the sections out and returns their total size. */
size_t buffer_finish(Buffer *buffer);
uint32_t buffer_offset(const Buffer *buffer, Position position);

/* Writes the code to `writable`, which is to run at `address`. */
void buffer_copy(const Buffer *buffer, uint8_t *writable, const uint8_t *address, uint32_t frame_size);
