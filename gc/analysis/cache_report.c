#include "gc/analysis/reports.h"

#include <inttypes.h>

static const struct {
    const char *key, *title;
} policy_words[] = {
#define X(name, key, title, ...) {key, title},
    CACHE_POLICIES(X)
#undef X
};

static uint64_t both(const uint64_t by_region[REGION_COUNT]) {
    return by_region[REGION_NURSERY] + by_region[REGION_TENURED];
}

/* Of a region, or with REGION_COUNT of both. */
typedef struct WrittenBack {
    uint64_t words, useless;
} WrittenBack;

static WrittenBack written_back(const CacheResults *results, Region region) {
    bool is_both = region == REGION_COUNT;
    uint64_t words = is_both ? both(results->words_written_back) : results->words_written_back[region];
    uint64_t read = is_both ? both(results->words_read_again) : results->words_read_again[region];
    return (WrittenBack){words, words - read};
}

static const struct {
    Region region;
    const char *key, *title;
} regions[] = {{REGION_NURSERY, "nursery", "Nursery"},
               {REGION_TENURED, "tenured", "Tenured space and arraylets"},
               {REGION_COUNT, "total", "Both"}};

void cache_report_write_json(FILE *out, const CacheReport *report) {
    const CacheResults *results = report->results;
    fprintf(out, "{\"version\": %d, \"task\": ", REPORT_VERSION);
    json_write_string(out, report->task_name);
    fprintf(out,
            ",\n \"l1\": {\"bytes\": %zu, \"ways\": %d}, \"l2\": {\"bytes\": %zu, \"ways\": %d}, "
            "\"line_bytes\": %d,\n"
            " \"nursery_bytes\": %zu, \"scavenges\": %" PRIu64 ", \"accesses\": %" PRIu64
            ",\n \"policies\": {",
            results->l1_size, CACHE_L1_WAYS, results->l2_size, CACHE_L2_WAYS, CACHE_LINE_SIZE,
            report->nursery_size, report->scavenges, results->accesses);
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        const CacheTraffic *traffic = &results->traffic[policy];
        fprintf(out,
                "%s\n  \"%s\": {\"misses\": %" PRIu64 ", \"write_backs\": %" PRIu64
                ", \"nursery_misses\": %" PRIu64 ", \"nursery_write_backs\": %" PRIu64 "}",
                policy ? "," : "", policy_words[policy].key, both(traffic->misses),
                both(traffic->write_backs), traffic->misses[REGION_NURSERY],
                traffic->write_backs[REGION_NURSERY]);
    }
    fputs("},\n \"useless_write_backs\": {", out);
    for (size_t i = 0; i < COUNT_OF(regions); i++) {
        WrittenBack back = written_back(results, regions[i].region);
        fprintf(out,
                "%s\n  \"%s\": {\"words\": %" PRIu64 ", \"useless_words\": %" PRIu64 ", \"share\": %.6f}",
                i ? "," : "", regions[i].key, back.words, back.useless, share_of(back.useless, back.words));
    }
    fputs("}}\n", out);
}

/* Bars are to the scale of the largest count, and labelled with their share of the baseline's. */
static void write_traffic(FILE *out, uint64_t count, uint64_t baseline, uint64_t most, const char *style) {
    fprintf(out, "<td>%s", label_count(count).text);
    html_write_bar(out, share_of(count, most), style,
                   baseline ? label_percent(share_of(count, baseline)).text : "");
}

static void write_policies(FILE *out, const CacheResults *results) {
    uint64_t most = 0;
    for (const CacheTraffic *traffic = results->traffic; traffic < results->traffic + POLICY_COUNT; traffic++)
        most = MAX_OF(most, MAX_OF(both(traffic->misses), both(traffic->write_backs)));
    fputs(
        "<h2>Traffic to memory by policy</h2>\n<p>Lines fetched and written back by the second level, and "
        "their "
        "share of the baseline's. Invalidation drops a dead nursery's lines unwritten. Zeroing makes fresh "
        "lines "
        "in the cache, without a fetch. A bias evicts the nursery's lines sooner.</p>\n<div class=\"scroll\">"
        "<table>\n<tr><th>Policy<th>Misses<th><th>Write-backs<th>\n",
        out);
    const CacheTraffic *baseline = &results->traffic[POLICY_BASELINE];
    for (CachePolicy policy = 0; policy < POLICY_COUNT; policy++) {
        const CacheTraffic *traffic = &results->traffic[policy];
        fprintf(out, "<tr><td>%s", policy_words[policy].title);
        write_traffic(out, both(traffic->misses), both(baseline->misses), most, "first");
        write_traffic(out, both(traffic->write_backs), both(baseline->write_backs), most, "third");
        fputc('\n', out);
    }
    fputs("</table></div>\n", out);
}

static void write_useless(FILE *out, const CacheResults *results) {
    fputs("<h2>Useless write-backs</h2>\n<p>Changed words that the baseline wrote to memory. One is useless "
          "if the "
          "task never read it again.</p>\n<div class=\"scroll\"><table>\n"
          "<tr><th>Space<th>Written back<th>Useless<th>\n",
          out);
    for (size_t i = 0; i < COUNT_OF(regions); i++) {
        WrittenBack back = written_back(results, regions[i].region);
        double share = share_of(back.useless, back.words);
        fprintf(out, "<tr><td>%s<td>%s<td>%s", regions[i].title, label_count(back.words).text,
                label_count(back.useless).text);
        html_write_bar(out, share, "third", label_percent(share).text);
        fputc('\n', out);
    }
    fputs("</table></div>\n", out);
}

void cache_report_write_html(FILE *out, const CacheReport *report) {
    const CacheResults *results = report->results;
    html_begin_page(out, "Cache model", report->task_name);
    fprintf(out,
            "<p>The task's heap accesses, fed to a %s %d-way first level and a %s %d-way second level with "
            "lines of "
            "%d bytes.</p>\n<div class=\"figures\">\n",
            label_bytes((double)results->l1_size).text, CACHE_L1_WAYS,
            label_bytes((double)results->l2_size).text, CACHE_L2_WAYS, CACHE_LINE_SIZE);
    WrittenBack back = written_back(results, REGION_COUNT);
    html_write_figure(out, label_count(results->accesses).text, "accesses");
    html_write_figure(out, label_bytes((double)report->nursery_size).text, "nursery");
    html_write_figure(out, label_count(report->scavenges).text, "scavenges");
    html_write_figure(out, label_percent(share_of(back.useless, back.words)).text,
                      "of write-backs are useless");
    fputs("</div>\n", out);
    write_policies(out, results);
    write_useless(out, results);
    html_end_page(out);
}
