/* An arena for the many small strings and lists of a command line, which all die together.
 *
 * Running out of memory is sticky: strings come back empty and lists stop growing, so a caller builds all
 * it wants and then asks arena_check once. */
#pragma once

#include "isolate/options.h"

typedef struct Arena {
    struct ArenaBlock *blocks; /* newest first */
    size_t used;               /* of the newest block */
    bool exhausted;
} Arena;

/* NULL if memory ran out. */
void *arena_allocate(Arena *arena, size_t bytes);

/* Makes room for one more element in an array that only this function has grown, and for an end marker
 * after it. Returns the array, which may have moved, or NULL if memory ran out. */
void *arena_grow(Arena *arena, void *array, size_t count, size_t element_size);

char *arena_copy(Arena *arena, const char *text);
__attribute__((format(printf, 2, 3))) char *arena_format(Arena *arena, const char *format, ...);
char *arena_join(Arena *arena, const StringList *list, char separator);

/* Appends `item` itself, not a copy. */
void arena_append(Arena *arena, StringList *list, const char *item);

bool arena_check(const Arena *arena, MvmError *error);
void arena_free(Arena *arena);
