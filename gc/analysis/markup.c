#include "gc/analysis/markup.h"

#include "vm/string.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { REPLACEMENT_CHARACTER = 0xFFFD };

static const char style_sheet[] =
    ":root{color-scheme:light dark;--ink:#1c2430;--faint:#5d6877;--rule:#d9dee5;--paper:#fff;"
    "--first:#2563c9;--second:#a9b6c8;--third:#c9601a}"
    "@media(prefers-color-scheme:dark){:root{--ink:#e4e8ee;--faint:#9aa5b4;--rule:#343c48;--paper:#15191f;"
    "--first:#6aa2ff;--second:#566377;--third:#f0985a}}"
    "body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);max-width:62rem;"
    "margin:2rem auto;padding:0 1rem}"
    "h1{font-size:1.6rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin:2.2rem 0 .3rem}"
    "p,th,small{color:var(--faint)}p{margin:.3rem 0 .8rem}"
    ".figures{display:flex;flex-wrap:wrap;gap:1rem 2.5rem}.figures b{display:block;font-size:1.5rem}"
    ".scroll{overflow-x:auto}table{border-collapse:collapse;width:100%}"
    "th,td{padding:.35rem .6rem;border-bottom:1px solid var(--rule);text-align:right;vertical-align:top;"
    "white-space:nowrap;font-variant-numeric:tabular-nums}th{font-weight:500}"
    "th:first-child,td:first-child,.words,.bar{text-align:left}.words{white-space:normal;min-width:14rem}"
    "code{white-space:normal;overflow-wrap:anywhere}td:has(code){min-width:12rem}"
    ".bar{width:32%;min-width:11rem}.bar i{display:inline-block;height:.7rem;margin-right:.4rem}"
    ".key{display:inline-block;width:.7rem;height:.7rem;margin:0 .35rem 0 1rem}"
    ".first{background:var(--first);fill:var(--first)}.second{background:var(--second);fill:var(--second)}"
    ".third{background:var(--third);stroke:var(--third);fill:none;stroke-width:2}"
    "svg{width:100%;min-width:36rem}svg text{fill:var(--faint);font-size:13px}svg line{stroke:var(--rule)}";

/* The caller frees the characters. */
static uint16_t *decode(const char *text, size_t *count) {
    uint16_t *chars = memory_allocate((strlen(text) + 1) * sizeof *chars);
    *count = utf8_decode(text, strlen(text), chars);
    return chars;
}

static bool is_plain(unsigned code) {
    return code >= ' ' && code < 0x7F && !strchr("\"'\\<>&", (int)code);
}

void json_write_string(FILE *out, const char *text) {
    size_t count;
    uint16_t *chars = decode(text, &count);
    fputc('"', out);
    for (size_t i = 0; i < count; i++)
        fprintf(out, is_plain(chars[i]) ? "%c" : "\\u%04x", chars[i]);
    fputc('"', out);
    free(chars);
}

void html_write_text(FILE *out, const char *text) {
    size_t count;
    uint16_t *chars = decode(text, &count);
    for (size_t i = 0; i < count; i++) {
        unsigned code = chars[i];
        if (code >> 10 == 0xD800 >> 10 && i + 1 < count && chars[i + 1] >> 10 == 0xDC00 >> 10)
            code = 0x10000 + ((code & 0x3FF) << 10 | (chars[++i] & 0x3FF));
        else if (code < ' ' || (code >= 0x7F && code < 0xA0) || code >> 11 == 0xD800 >> 11)
            code = REPLACEMENT_CHARACTER;
        fprintf(out, is_plain(code) ? "%c" : "&#%u;", code);
    }
    free(chars);
}

static void write_heading(FILE *out, const char *tag, const char *title, const char *task_name) {
    fprintf(out, "<%s>%s: ", tag, title);
    html_write_text(out, task_name);
    fprintf(out, "</%s>\n", tag);
}

void html_begin_page(FILE *out, const char *title, const char *task_name) {
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
          "'unsafe-inline'\">\n",
          out);
    write_heading(out, "title", title, task_name);
    fprintf(out, "<style>%s</style>\n", style_sheet);
    write_heading(out, "h1", title, task_name);
}

void html_end_page(FILE *out) {
    fputs("</html>\n", out);
}

void html_write_figure(FILE *out, const char *figure, const char *caption) {
    fprintf(out, "<div><b>%s</b><small>%s</small></div>\n", figure, caption);
}

void html_write_bar(FILE *out, double share, const char *style, const char *label) {
    fprintf(out, "<td class=\"bar\"><i class=\"%s\" style=\"width:%d%%\"></i>%s</td>", style,
            (int)(MIN_OF(share, 1) * 60 + 0.5), label);
}

Label label_bytes(double bytes) {
    static const char *const units[] = {"B", "KB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 1000 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1024;
    Label label;
    snprintf(label.text, sizeof label.text, "%.*f %s", unit > 0 && bytes < 100, bytes, units[unit]);
    return label;
}

Label label_count(uint64_t count) {
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    Label label = {0};
    char *end = label.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *end++ = ',';
        *end++ = digits[i];
    }
    return label;
}

Label label_percent(double share) {
    Label label;
    snprintf(label.text, sizeof label.text, "%.1f%%", 100 * share);
    return label;
}
