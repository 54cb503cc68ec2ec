/* Start images: a booted task's heap, packed into one run of chunks, with a list of all the words in it that
 * hold an address. A copy is then one memcpy and one addition for each of those words. */
#pragma once

#include "gc/task_heap.h"

typedef VECTOR(uint32_t) OffsetList;

typedef struct HeapImage {
    Extent run;
    size_t used_bytes;
    OffsetList heap_words;  /* from the start of the run */
    OffsetList table_words; /* from the start of the task table */
} HeapImage;

void image_free(HeapImage *image);
