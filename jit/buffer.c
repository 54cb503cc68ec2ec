#include "jit/buffer.h"

#include <string.h>

void buffer_init(Buffer *buffer) {
    *buffer = (Buffer){.section = &buffer->sections[SECTION_HOT]};
    label_new(buffer);
}

void buffer_free(Buffer *buffer) {
    for (int i = 0; i < SECTION_COUNT; i++)
        vector_free(&buffer->sections[i].bytes);
    vector_free(&buffer->labels);
    vector_free(&buffer->fixups);
}

Position buffer_position(const Buffer *buffer) {
    return (Position){buffer->section - buffer->sections, buffer->section->bytes.count, true};
}

void buffer_add_fixup(Buffer *buffer, FixupKind kind, uintptr_t target) {
    vector_push(&buffer->fixups, (Fixup){kind, buffer_position(buffer), target});
    buffer_commit(buffer, buffer_reserve(buffer) + sizeof(int32_t));
}

void buffer_note_jump(Buffer *buffer, uint32_t start) {
    Section *section = buffer->section;
    section->jump_start = start;
    section->jump_end = section->bytes.count;
    section->jump_fixup = buffer->fixups.count - 1;
}

Label label_new(Buffer *buffer) {
    vector_push(&buffer->labels, (Position){0});
    return buffer->labels.count - 1;
}

void label_bind(Buffer *buffer, Label label) {
    Section *section = buffer->section;
    if (section->jump_end && section->jump_end == section->bytes.count) {
        Fixup *jump = &buffer->fixups.items[section->jump_fixup];
        if (jump->target == label) {
            jump->kind = FIXUP_CANCELLED;
            section->bytes.count = section->jump_start;
        }
    }
    section->jump_end = 0;
    buffer->labels.items[label] = buffer_position(buffer);
}

Label label_here(Buffer *buffer) {
    Label label = label_new(buffer);
    label_bind(buffer, label);
    return label;
}

Label buffer_add_constant(Buffer *buffer, uint64_t bits) {
    Section *code = buffer->section;
    buffer->section = &buffer->sections[SECTION_DATA];
    Label label = label_here(buffer);
    buffer_commit(buffer, mempcpy(buffer_reserve(buffer), &bits, sizeof bits));
    buffer->section = code;
    return label;
}

size_t buffer_finish(Buffer *buffer) {
    size_t size = 0;
    for (int i = 0; i < SECTION_COUNT; i++) {
        buffer->sections[i].start = size = i == SECTION_DATA ? align_up(size, sizeof(uint64_t)) : size;
        size += buffer->sections[i].bytes.count;
    }
    return size;
}

uint32_t buffer_offset(const Buffer *buffer, Position position) {
    CHECK(position.is_bound);
    return buffer->sections[position.section].start + position.offset;
}

void buffer_copy(const Buffer *buffer, uint8_t *writable, const uint8_t *address, uint32_t frame_size) {
    for (const Section *section = buffer->sections; section < buffer->sections + SECTION_COUNT; section++)
        if (section->bytes.count)
            memcpy(writable + section->start, section->bytes.items, section->bytes.count);
    vector_each(fixup, &buffer->fixups) {
        if (fixup->kind == FIXUP_CANCELLED)
            continue;
        uint32_t at = buffer_offset(buffer, fixup->at), end = at + sizeof(uint32_t), value = frame_size;
        if (fixup->kind == FIXUP_LABEL)
            value = buffer_offset(buffer, buffer->labels.items[fixup->target]) - end;
        else if (fixup->kind == FIXUP_ADDRESS)
            value = fixup->target - (uintptr_t)(address + end);
        memcpy(writable + at, &value, sizeof value);
    }
}
