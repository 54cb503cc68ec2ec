/* What the reports share in writing JSON and HTML. A page is whole in itself: it has no script, and loads
 * nothing. Text may be UTF-8, modified or not, and is written as ASCII. */
#pragma once

#include "vm/base.h"

#include <stdio.h>

typedef enum ReportFormat { REPORT_JSON, REPORT_HTML } ReportFormat;

/* With its quotes. */
void json_write_string(FILE *out, const char *text);

void html_write_text(FILE *out, const char *text);
void html_begin_page(FILE *out, const char *title, const char *task_name);
void html_end_page(FILE *out);

/* A large figure with a caption, within <div class="figures">. */
void html_write_figure(FILE *out, const char *figure, const char *caption);

/* A table cell with a bar that is `share` of its width, and a label. */
void html_write_bar(FILE *out, double share, const char *style, const char *label);

/* Short text by value, so that it can be an argument. */
typedef struct Label {
    char text[32];
} Label;

Label label_bytes(double bytes);   /* "1.5 MB" */
Label label_count(uint64_t count); /* "1,234,567" */
Label label_percent(double share);

/* 0 if the whole is. */
static inline double share_of(uint64_t part, uint64_t whole) {
    return whole ? (double)part / (double)whole : 0;
}
