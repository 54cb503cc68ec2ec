/* The two reports, each as JSON and as a page. docs/analysis.md describes their fields. */
#pragma once

#include "gc/analysis/cache.h"
#include "gc/analysis/markup.h"
#include "gc/analysis/snapshot.h"

enum { REPORT_VERSION = 1 };

/* At least one snapshot, oldest first. */
typedef struct HeapReport {
    const char *task_name;
    const HeapSnapshot *snapshots;
    size_t count;
} HeapReport;

void heap_report_write_json(FILE *out, const HeapReport *report);
void heap_report_write_html(FILE *out, const HeapReport *report);

typedef struct CacheReport {
    const char *task_name;
    const CacheResults *results;
    size_t nursery_size;
    uint64_t scavenges;
} CacheReport;

void cache_report_write_json(FILE *out, const CacheReport *report);
void cache_report_write_html(FILE *out, const CacheReport *report);

static inline const char *share_name(Share share) {
    return share == SHARE_LIBRARY ? "library" : "application";
}
