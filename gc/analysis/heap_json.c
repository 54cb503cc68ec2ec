#include "gc/analysis/reports.h"

#include <inttypes.h>

static void write_tally(FILE *out, const Tally *tally) {
#define X(name, key, ...) key,
    static const char *const keys[] = {MODELS(X)};
#undef X
    fprintf(out, "\"objects\": %" PRIu64 ", \"live_bytes\": %" PRIu64 ", \"saved_bytes\": {", tally->objects,
            tally->bytes);
    for (Model model = 0; model < MODEL_COUNT; model++)
        fprintf(out, "%s\"%s\": %" PRIu64, model ? ", " : "", keys[model], tally->saved[model]);
    fputc('}', out);
}

static void write_fragmentation(FILE *out, const char *key, const Fragmentation *fragmentation) {
    fprintf(out,
            "\"%s\": {\"space_bytes\": %" PRIu64 ", \"internal_bytes\": %" PRIu64
            ", \"internal\": %.6f, \"largest_piece_bytes\": %" PRIu64 ", \"external\": %.6f}",
            key, fragmentation->space_bytes, fragmentation->unused_bytes,
            fragmentation_internal(fragmentation), fragmentation->largest_piece,
            fragmentation_external(fragmentation));
}

static void write_types(FILE *out, const HeapSnapshot *snapshot) {
    fputs("   \"types\": [", out);
    vector_each(row, &snapshot->types) {
        fputs(row == snapshot->types.items ? "\n    {\"name\": " : ",\n    {\"name\": ", out);
        json_write_string(out, row->name);
        fprintf(out, ", \"share\": \"%s\", ", share_name(row->share));
        write_tally(out, &row->tally);
        fputc('}', out);
    }
    fputc(']', out);
}

static void write_snapshot(FILE *out, const HeapSnapshot *snapshot) {
    fprintf(out, "  {\"time_ms\": %.3f, \"allocated_bytes\": %" PRIu64 ", \"held_bytes\": %" PRIu64 ",\n   ",
            (double)snapshot->time_ns / 1e6, snapshot->allocated_bytes, snapshot->held_bytes);
    write_tally(out, &snapshot->total);
    for (Share share = 0; share < SHARE_COUNT; share++) {
        fprintf(out, ",\n   \"%s\": {", share_name(share));
        write_tally(out, &snapshot->shares[share]);
        fputc('}', out);
    }
    const ZraySavings *zrays = &snapshot->zrays;
    fprintf(out,
            ",\n   \"z_rays\": {\"lazy_bytes\": %" PRIu64 ", \"zero_bytes\": %" PRIu64
            ", \"copy_on_write_bytes\": %" PRIu64 ", \"overhead_bytes\": %" PRIu64
            "},\n   \"fragmentation\": {",
            zrays->lazy, zrays->zero, zrays->copy_on_write, zrays->overhead);
    write_fragmentation(out, "z_rays", &snapshot->as_zrays);
    fputs(", ", out);
    write_fragmentation(out, "contiguous", &snapshot->as_contiguous);
    fputs("},\n", out);
    write_types(out, snapshot);
    fputc('}', out);
}

void heap_report_write_json(FILE *out, const HeapReport *report) {
    fprintf(out, "{\"version\": %d, \"task\": ", REPORT_VERSION);
    json_write_string(out, report->task_name);
    fputs(", \"snapshots\": [", out);
    for (size_t i = 0; i < report->count; i++) {
        fputs(i ? ",\n" : "\n", out);
        write_snapshot(out, &report->snapshots[i]);
    }
    fputs("]}\n", out);
}
