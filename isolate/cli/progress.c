#include "isolate/cli/progress.h"

#include "isolate/cli/clock.h"
#include "isolate/cli/output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define SAVE_CURSOR "\0337"
#define RESTORE_CURSOR "\0338"
#define CURSOR_UP "\033[A"
#define CURSOR_DOWN_OR_SCROLL "\033D"
#define GO_TO_ROW "\033[%d;1H"
#define CLEAR_TO_END_OF_ROW "\033[K"
#define SCROLL_DOWN_TO_ROW "\033[1;%dr"
#define SCROLL_ALL_ROWS "\033[r"

enum { MIN_ROWS = 4 };

void progress_begin(Progress *progress) {
    const char *terminal = getenv("TERM");
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    bool is_background = foreground > 0 && foreground != getpgrp();
    *progress = (Progress){
        .is_shown = isatty(STDERR_FILENO) && !is_background && !(terminal && strcmp(terminal, "dumb") == 0),
        .start_ms = clock_now_ms(),
    };
}

static void set_row_aside(Progress *progress, FILE *out, int row) {
    if (row == progress->row)
        return;
    if (progress->row)
        fprintf(out, SAVE_CURSOR SCROLL_ALL_ROWS GO_TO_ROW CLEAR_TO_END_OF_ROW RESTORE_CURSOR, progress->row);
    if (row)
        fprintf(out, CURSOR_DOWN_OR_SCROLL SAVE_CURSOR SCROLL_DOWN_TO_ROW RESTORE_CURSOR CURSOR_UP, row - 1);
    progress->row = row;
}

void progress_update(Progress *progress, const Tally *tally) {
    int64_t now = clock_now_ms();
    if (!progress->is_shown || (now < progress->next_draw_ms && tally->ended < tally->total))
        return;
    progress->next_draw_ms = now + PROGRESS_INTERVAL_MS;

    char status[128];
    snprintf(status, sizeof status, "%zu/%zu done, %zu running, %zu failed, %d s", tally->ended, tally->total,
             tally->running, tally->failed, (int)((now - progress->start_ms) / 1000));
    struct winsize size = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &size);

    Draft draft;
    FILE *out = draft_begin(&draft);
    set_row_aside(progress, out, size.ws_row >= MIN_ROWS ? size.ws_row : 0);
    if (progress->row)
        fprintf(out, SAVE_CURSOR GO_TO_ROW "%.*s" CLEAR_TO_END_OF_ROW RESTORE_CURSOR, progress->row,
                size.ws_col - 1, status);
    else
        fprintf(out, "%s" CLEAR_TO_END_OF_ROW "\r", status);
    draft_send(&draft, STDERR_FILENO);
}

void progress_end(Progress *progress) {
    if (!progress->is_shown)
        return;
    Draft draft;
    FILE *out = draft_begin(&draft);
    set_row_aside(progress, out, 0);
    fputs(CLEAR_TO_END_OF_ROW, out);
    draft_send(&draft, STDERR_FILENO);
}
