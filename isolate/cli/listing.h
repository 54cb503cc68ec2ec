/* A server's tasks at one moment, as `ps` and `top` print them on standard output. */
#pragma once

#include "isolate/mvm.h"

typedef struct ListedTask {
    MvmTaskStatistics statistics;
    double cpu_percent; /* over its life, or since the previous listing */
    char *name;
} ListedTask;

typedef struct Listing {
    ListedTask *tasks;
    size_t count;
} Listing;

/* Adds the task that a TASK frame holds. */
void listing_add(Listing *listing, const char *bytes, size_t length);
void listing_free(Listing *listing);

/* Puts first the tasks that were busiest since `previous`, which it reorders. */
void listing_rank(Listing *listing, Listing *previous);

void listing_print_table(const Listing *listing, size_t max_rows);
void listing_print_totals(const Listing *listing);
void listing_print_json(const Listing *listing);
