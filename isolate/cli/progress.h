/* The progress of a batch, on a terminal only.
 *
 * Tasks write to that terminal too, unseen by the command. So the bottom row is taken out of the scrolling
 * region and kept for the status line, where their output cannot run into it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PROGRESS_INTERVAL_MS = 100 };

typedef struct Tally {
    size_t total;
    size_t running;
    size_t ended;
    size_t failed;
} Tally;

typedef struct Progress {
    bool is_shown;
    int row; /* the row that is set aside, or 0 */
    int64_t start_ms;
    int64_t next_draw_ms;
} Progress;

void progress_begin(Progress *progress);
void progress_update(Progress *progress, const Tally *tally);
void progress_end(Progress *progress);
