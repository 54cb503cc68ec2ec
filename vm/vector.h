/* Growable arrays of any element type. A zeroed vector is empty. Not thread-safe. */
#pragma once

#include "vm/base.h"

#include <stdlib.h>

#define VECTOR(Element)           \
    struct {                      \
        Element *items;           \
        uint32_t count, capacity; \
    }

/* Makes room for `wanted` elements in all. */
#define vector_reserve(vector, wanted)                                                                       \
    do {                                                                                                     \
        if (UNLIKELY((wanted) > (vector)->capacity)) {                                                       \
            (vector)->capacity = MAX_OF((wanted), (vector)->capacity * 2 + 8);                               \
            (vector)->items = memory_resize((vector)->items, (vector)->capacity * sizeof(*(vector)->items)); \
        }                                                                                                    \
    } while (0)

#define vector_push(vector, ...)                          \
    do {                                                  \
        vector_reserve(vector, (vector)->count + 1);      \
        (vector)->items[(vector)->count] = (__VA_ARGS__); \
        (vector)->count++;                                \
    } while (0)

#define vector_pop(vector) ((vector)->items[--(vector)->count])

#define vector_free(vector) \
    (free((vector)->items), (vector)->items = NULL, (vector)->count = (vector)->capacity = 0)

/* `item` points at each element in turn. The vector must not grow meanwhile. */
#define vector_each(item, vector) \
    for (__auto_type item = (vector)->items; item != (vector)->items + (vector)->count; item++)
