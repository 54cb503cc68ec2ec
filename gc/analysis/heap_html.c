/* The heap report as a page. Its tables show the snapshot with the most live bytes. */
#include "gc/analysis/reports.h"

#include <stdlib.h>
#include <string.h>

enum { TYPES_SHOWN = 15 };
enum {
    CHART_WIDTH = 960,
    CHART_HEIGHT = 300,
    PLOT_LEFT = 70,
    PLOT_RIGHT = 920,
    PLOT_TOP = 12,
    PLOT_BOTTOM = 254
};
enum { GRID_STEPS = 4 };

static const struct {
    const char *title, *advice;
} model_words[] = {
#define X(name, key, title, advice) {title, advice},
    MODELS(X)
#undef X
};

typedef enum Series { SERIES_ALL, SERIES_LIBRARY, SERIES_COMPRESSED } Series;

typedef struct Chart {
    const HeapReport *report;
    double most_allocated, most_bytes;
} Chart;

/* The least number from `value` up that makes round steps on a grid. */
static double round_for_grid(uint64_t value) {
    uint64_t rounded = GRID_STEPS;
    while (rounded < value)
        rounded *= 2;
    return (double)(rounded / 4 * 3 >= value ? rounded / 4 * 3 : rounded);
}

static double chart_x(const Chart *chart, double allocated) {
    return PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * allocated / chart->most_allocated;
}

static double chart_y(const Chart *chart, double bytes) {
    return PLOT_BOTTOM - (PLOT_BOTTOM - PLOT_TOP) * bytes / chart->most_bytes;
}

static uint64_t series_bytes(const HeapSnapshot *snapshot, Series series) {
    if (series == SERIES_LIBRARY)
        return snapshot->shares[SHARE_LIBRARY].bytes;
    return snapshot->total.bytes -
           (series == SERIES_COMPRESSED ? snapshot->total.saved[MODEL_COMBINED_HYBRID] : 0);
}

static void write_series(FILE *out, const Chart *chart, Series series, const char *style) {
    bool is_area = series != SERIES_COMPRESSED;
    fprintf(out, "<%s class=\"%s\" points=\"", is_area ? "polygon" : "polyline", style);
    for (size_t i = 0; i < chart->report->count; i++) {
        const HeapSnapshot *snapshot = &chart->report->snapshots[i];
        double x = chart_x(chart, (double)snapshot->allocated_bytes);
        if (is_area && i == 0)
            fprintf(out, "%.1f,%d ", x, PLOT_BOTTOM);
        fprintf(out, "%.1f,%.1f ", x, chart_y(chart, (double)series_bytes(snapshot, series)));
        if (is_area && i + 1 == chart->report->count)
            fprintf(out, "%.1f,%d", x, PLOT_BOTTOM);
    }
    fputs("\"/>\n", out);
}

static void write_grid(FILE *out, const Chart *chart) {
    for (int step = 0; step <= GRID_STEPS; step++) {
        double bytes = chart->most_bytes * step / GRID_STEPS;
        double allocated = chart->most_allocated * step / GRID_STEPS;
        double y = chart_y(chart, bytes);
        fprintf(out, "<line x1=\"%d\" x2=\"%d\" y1=\"%.1f\" y2=\"%.1f\"/>", PLOT_LEFT, PLOT_RIGHT, y, y);
        fprintf(out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>", PLOT_LEFT - 8, y + 4,
                label_bytes(bytes).text);
        fprintf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>\n",
                chart_x(chart, allocated), PLOT_BOTTOM + 20, label_bytes(allocated).text);
    }
    fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">allocated so far</text>\n",
            (PLOT_LEFT + PLOT_RIGHT) / 2, CHART_HEIGHT - 4);
}

static void write_chart(FILE *out, const HeapReport *report, const HeapSnapshot *peak) {
    Chart chart = {report, (double)report->snapshots[report->count - 1].allocated_bytes + 1,
                   round_for_grid(peak->total.bytes)};
    fprintf(
        out,
        "<h2>The heap over time</h2>\n<p>Live bytes in %zu snapshots:<i class=\"key first\"></i>application"
        "<i class=\"key second\"></i>library<i class=\"key third\"></i>both, under the combined hybrid</p>\n"
        "<div class=\"scroll\"><svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"Live bytes over "
        "time\">\n",
        report->count, CHART_WIDTH, CHART_HEIGHT);
    write_grid(out, &chart);
    write_series(out, &chart, SERIES_ALL, "first");
    write_series(out, &chart, SERIES_LIBRARY, "second");
    write_series(out, &chart, SERIES_COMPRESSED, "third");
    for (const HeapSnapshot *snapshot = report->snapshots; snapshot < report->snapshots + report->count;
         snapshot++)
        fprintf(
            out,
            "<circle class=\"first\" r=\"4\" cx=\"%.1f\" cy=\"%.1f\"><title>%s at %.2f s</title></circle>\n",
            chart_x(&chart, (double)snapshot->allocated_bytes),
            chart_y(&chart, (double)snapshot->total.bytes), label_bytes((double)snapshot->total.bytes).text,
            (double)snapshot->time_ns / 1e9);
    fputs("</svg></div>\n", out);
}

static void write_figures(FILE *out, const HeapSnapshot *peak) {
    const Tally *total = &peak->total;
    fprintf(out,
            "<p>The figures are from the fullest snapshot, taken %.2f s into the task. Live bytes count each "
            "array "
            "at its full, contiguous size.</p>\n<div class=\"figures\">\n",
            (double)peak->time_ns / 1e9);
    html_write_figure(out, label_bytes((double)total->bytes).text, "live");
    html_write_figure(out, label_count(total->objects).text, "objects");
    html_write_figure(out, label_percent(share_of(peak->shares[SHARE_APPLICATION].bytes, total->bytes)).text,
                      "is the application's");
    html_write_figure(out, label_percent(share_of(total->saved[MODEL_COMBINED_HYBRID], total->bytes)).text,
                      "could be saved in arrays");
    html_write_figure(out, label_bytes((double)peak->held_bytes).text, "held, garbage included");
    fputs("</div>\n", out);
}

static void write_models(FILE *out, const HeapSnapshot *peak) {
    fputs("<h2>Savings by model</h2>\n<p>What each way of compressing would save, as a share of the "
          "application's "
          "and the library's live bytes. Lempel-Ziv covers all objects and is a bound, not a remedy. The "
          "others "
          "cover arrays.</p>\n<div class=\"scroll\"><table>\n"
          "<tr><th>Model<th>Saved<th class=\"bar\">Application<th class=\"bar\">Library\n",
          out);
    for (Model model = 0; model < MODEL_COUNT; model++) {
        fprintf(out, "<tr><td>%s<td>%s", model_words[model].title,
                label_bytes((double)peak->total.saved[model]).text);
        for (int share = SHARE_APPLICATION; share >= SHARE_LIBRARY; share--) {
            double saved = share_of(peak->shares[share].saved[model], peak->shares[share].bytes);
            html_write_bar(out, saved, share == SHARE_APPLICATION ? "first" : "second",
                           label_percent(saved).text);
        }
        fputc('\n', out);
    }
    fputs("</table></div>\n", out);
}

/* The first model that comes close to the best, since the earlier ones are the easier to act on. */
static Model best_remedy(const Tally *tally) {
    static const Model remedies[] = {MODEL_TRAILING_ZEROS, MODEL_STRICT_SHARING, MODEL_DEEP_SHARING,
                                     MODEL_BIT_WIDTH,      MODEL_ZERO_BYTES,     MODEL_VALUE_INDIRECTION,
                                     MODEL_VALUE_CACHING};
    uint64_t most = MAX_OF(tally->saved[MODEL_MAXIMAL_HYBRID], tally->saved[MODEL_DEEP_SHARING]);
    for (size_t i = 0; most && i < COUNT_OF(remedies); i++) {
        if (tally->saved[remedies[i]] >= most - most / 8)
            return remedies[i];
    }
    return MODEL_COMBINED_HYBRID;
}

static uint64_t waste(const TypeRow *row) {
    return MAX_OF(row->tally.saved[MODEL_COMBINED_HYBRID], row->tally.saved[MODEL_DEEP_SHARING]);
}

static int by_falling_waste(const void *left, const void *right) {
    return (waste(left) < waste(right)) - (waste(left) > waste(right));
}

static void begin_type_row(FILE *out, const TypeRow *row) {
    fputs("<tr><td><code>", out);
    html_write_text(out, row->name);
    fprintf(out, "</code><td>%s<td>%s<td>%s", share_name(row->share), label_count(row->tally.objects).text,
            label_bytes((double)row->tally.bytes).text);
}

static void write_wasteful_types(FILE *out, const HeapSnapshot *peak) {
    size_t count = peak->types.count;
    TypeRow *rows = memory_allocate((count + 1) * sizeof *rows);
    for (size_t i = 0; i < count; i++)
        rows[i] = peak->types.items[i];
    qsort(rows, count, sizeof *rows, by_falling_waste);
    fputs("<h2>The types that waste most</h2>\n<div class=\"scroll\"><table>\n"
          "<tr><th>Type<th>Whose<th>Objects<th>Live<th>Could save<th class=\"words\">What to do\n",
          out);
    for (const TypeRow *row = rows; row < rows + MIN_OF(count, TYPES_SHOWN) && waste(row); row++) {
        begin_type_row(out, row);
        fprintf(out, "<td>%s<td class=\"words\">%s\n", label_bytes((double)waste(row)).text,
                model_words[best_remedy(&row->tally)].advice);
    }
    fputs("</table></div>\n", out);
    free(rows);
}

static void write_largest_types(FILE *out, const HeapSnapshot *peak) {
    fputs("<h2>The largest types</h2>\n<div class=\"scroll\"><table>\n"
          "<tr><th>Type<th>Whose<th>Objects<th>Live<th class=\"bar\">Share of the heap\n",
          out);
    for (size_t i = 0; i < MIN_OF(peak->types.count, TYPES_SHOWN); i++) {
        const TypeRow *row = &peak->types.items[i];
        double share = share_of(row->tally.bytes, peak->total.bytes);
        begin_type_row(out, row);
        html_write_bar(out, share, row->share == SHARE_APPLICATION ? "first" : "second",
                       label_percent(share).text);
        fputc('\n', out);
    }
    fputs("</table></div>\n", out);
}

static void write_fragmentation(FILE *out, const char *layout, const Fragmentation *fragmentation) {
    fprintf(out, "<tr><td>%s<td>%s<td>%s<td>%s<td>%s\n", layout,
            label_bytes((double)fragmentation->space_bytes).text,
            label_percent(fragmentation_internal(fragmentation)).text,
            label_bytes((double)fragmentation->largest_piece).text,
            label_percent(fragmentation_external(fragmentation)).text);
}

static void write_zrays(FILE *out, const HeapSnapshot *peak) {
    fputs("<h2>What z-rays did save</h2>\n<div class=\"figures\">\n", out);
    html_write_figure(out, label_bytes((double)peak->zrays.lazy).text, "never written (lazy)");
    html_write_figure(out, label_bytes((double)peak->zrays.zero).text, "zeroed and compressed");
    html_write_figure(out, label_bytes((double)peak->zrays.copy_on_write).text, "shared (copy-on-write)");
    html_write_figure(out, label_bytes((double)peak->zrays.overhead).text, "spent on the layout");
    fputs("</div>\n<h2>Fragmentation of large arrays</h2>\n<p>Internal is the space lost to rounding. "
          "External is "
          "the most that could lie free and still have no room for the largest piece.</p>\n"
          "<div class=\"scroll\"><table>\n<tr><th>Layout<th>Space<th>Internal<th>Largest piece<th>External\n",
          out);
    write_fragmentation(out, "Z-rays", &peak->as_zrays);
    write_fragmentation(out, "Contiguous", &peak->as_contiguous);
    fputs("</table></div>\n", out);
}

void heap_report_write_html(FILE *out, const HeapReport *report) {
    const HeapSnapshot *peak = report->snapshots;
    for (size_t i = 0; i < report->count; i++) {
        if (report->snapshots[i].total.bytes >= peak->total.bytes)
            peak = &report->snapshots[i];
    }
    html_begin_page(out, "Heap report", report->task_name);
    write_figures(out, peak);
    if (report->count > 1)
        write_chart(out, report, peak);
    write_models(out, peak);
    write_wasteful_types(out, peak);
    write_largest_types(out, peak);
    write_zrays(out, peak);
    html_end_page(out);
}
