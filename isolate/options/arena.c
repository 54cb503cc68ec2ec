#include "isolate/options/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 2000, FIRST_CAPACITY = 8 };

typedef struct ArenaBlock {
    struct ArenaBlock *next;
    size_t size;
    alignas(uint64_t) char bytes[];
} ArenaBlock;

void *arena_allocate(Arena *arena, size_t bytes) {
    bytes = (bytes + alignof(uint64_t) - 1) & -alignof(uint64_t);
    if (!arena->blocks || bytes > arena->blocks->size - arena->used) {
        size_t size = bytes > BLOCK_BYTES ? bytes : BLOCK_BYTES;
        ArenaBlock *block = malloc(sizeof *block + size);
        if (!block) {
            arena->exhausted = true;
            return NULL;
        }
        block->next = arena->blocks;
        block->size = size;
        arena->blocks = block;
        arena->used = 0;
    }
    arena->used += bytes;
    return arena->blocks->bytes + arena->used - bytes;
}

/* The capacity is not stored: it is the least power of two that holds the elements and the end marker. */
void *arena_grow(Arena *arena, void *array, size_t count, size_t element_size) {
    size_t filled = count + 1;
    bool full = filled >= FIRST_CAPACITY && (filled & (filled - 1)) == 0;
    if (array && !full)
        return array;
    void *grown = arena_allocate(arena, (array ? 2 * filled : FIRST_CAPACITY) * element_size);
    if (grown && array)
        memcpy(grown, array, count * element_size);
    return grown;
}

char *arena_copy(Arena *arena, const char *text) {
    size_t size = strlen(text) + 1;
    char *copy = arena_allocate(arena, size);
    return copy ? memcpy(copy, text, size) : "";
}

char *arena_format(Arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);

    char *text = arena_allocate(arena, size);
    if (!text)
        return "";
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

char *arena_join(Arena *arena, const StringList *list, char separator) {
    size_t size = 1;
    for (size_t i = 0; i < list->count; i++)
        size += strlen(list->items[i]) + 1;
    char *text = arena_allocate(arena, size);
    if (!text)
        return "";
    char *end = text;
    for (size_t i = 0; i < list->count; i++) {
        if (i > 0)
            *end++ = separator;
        end = stpcpy(end, list->items[i]);
    }
    *end = '\0';
    return text;
}

void arena_append(Arena *arena, StringList *list, const char *item) {
    char **items = arena_grow(arena, list->items, list->count, sizeof(char *));
    if (!items)
        return;
    items[list->count++] = (char *)item;
    items[list->count] = NULL;
    list->items = items;
}

bool arena_check(const Arena *arena, MvmError *error) {
    return !arena->exhausted || error_set(error, MVM_ERROR_SYSTEM, "out of memory for the options");
}

void arena_free(Arena *arena) {
    for (ArenaBlock *block = arena->blocks, *next; block; block = next) {
        next = block->next;
        free(block);
    }
}
