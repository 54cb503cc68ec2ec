#include "gc/analysis/analysis.h"

#include "gc/analysis/events.h"
#include "gc/analysis/reports.h"
#include "vm/safepoint.h"
#include "vm/task_spec.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DEFAULT_L1_SIZE (32 * KB)
#define DEFAULT_L2_SIZE (4 * MB)

/* Nobody knows how long the run will be. So a snapshot comes each time the task has allocated a fraction more
 * than it had in all, and where they lie densest one makes way. The work stays in step with the heap. */
enum { MOST_SNAPSHOTS = 25, GROWTH_BETWEEN_SNAPSHOTS = 12, LEAST_BYTES_BETWEEN_SNAPSHOTS = 64 << 10 };

typedef VECTOR(HeapSnapshot) SnapshotList;

struct Analysis {
    SnapshotList snapshots; /* guarded by stopping the task */
    _Atomic uint64_t next_snapshot_at;

    pthread_mutex_t cache_lock;
    CacheModel *cache;
};

/* ---- Files ---- */

/* A report is made in memory, since whoever reads the file may be slow. */
typedef struct Draft {
    FILE *out;
    char *text;
    size_t length;
    locale_t previous_locale;
} Draft;

static FILE *draft_begin(Draft *draft) {
    draft->previous_locale = uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
    draft->out = open_memstream(&draft->text, &draft->length);
    if (!draft->out)
        fatal("no memory for a report");
    return draft->out;
}

/* Returns 0 or an errno value. */
static int draft_send(Draft *draft, int descriptor) {
    freelocale(uselocale(draft->previous_locale));
    int failure = fclose(draft->out) == 0 ? 0 : ENOMEM;
    for (size_t done = 0; !failure && done < draft->length;) {
        ssize_t written = TEMP_FAILURE_RETRY(write(descriptor, draft->text + done, draft->length - done));
        failure = written < 0 ? errno : 0;
        done += written < 0 ? 0 : (size_t)written;
    }
    free(draft->text);
    return failure;
}

static bool complain(const char *path, int failure) {
    if (failure)
        dprintf(STDERR_FILENO, "mvm: cannot write the report %s: %s\n", path, strerror(failure));
    return !failure;
}

/* Fills the file by `draw`, or with nothing to learn early that it cannot be written. */
static bool write_file(Task *task, const char *path, void (*draw)(Task *, ReportFormat, FILE *)) {
    if (!path)
        return true;
    int descriptor =
        open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, DEFFILEMODE);
    if (descriptor < 0)
        return complain(path, errno);
    ReportFormat format;
    analysis_format_of(path, &format);
    Draft draft;
    FILE *out = draft_begin(&draft);
    if (draw)
        draw(task, format, out);
    int failure = draft_send(&draft, descriptor);
    return complain(path, close(descriptor) == 0 || failure ? failure : errno);
}

/* ---- The heap report ---- */

static void drop_most_crowded(SnapshotList *snapshots) {
    HeapSnapshot *items = snapshots->items;
    HeapSnapshot *crowded = NULL;
    uint64_t narrowest = UINT64_MAX;
    for (HeapSnapshot *snapshot = items + 1; snapshot < items + snapshots->count - 1; snapshot++) {
        uint64_t gap = snapshot[1].allocated_bytes - snapshot[-1].allocated_bytes;
        if (!crowded || gap < narrowest) {
            narrowest = gap;
            crowded = snapshot;
        }
    }
    heap_snapshot_free(crowded);
    memmove(crowded, crowded + 1, (size_t)(items + --snapshots->count - crowded) * sizeof *items);
}

static void add_snapshot(TaskHeap *heap, SnapshotList *snapshots) {
    vector_push(snapshots, heap_snapshot_take(heap));
    if (snapshots->count > MOST_SNAPSHOTS)
        drop_most_crowded(snapshots);
}

static void free_snapshots(SnapshotList *snapshots) {
    vector_each(snapshot, snapshots) {
        heap_snapshot_free(snapshot);
    }
    vector_free(snapshots);
}

void analysis_before_allocation(Thread *thread) {
    Task *task = thread->task;
    Analysis *analysis = task->heap->analysis;
    if (task->counters.allocated_bytes < analysis->next_snapshot_at)
        return;
    safepoint_stop_task(task, thread);
    uint64_t allocated = task->counters.allocated_bytes;
    if (allocated >= analysis->next_snapshot_at) {
        add_snapshot(task->heap, &analysis->snapshots);
        analysis->next_snapshot_at =
            allocated + MAX_OF(allocated / GROWTH_BETWEEN_SNAPSHOTS, LEAST_BYTES_BETWEEN_SNAPSHOTS);
    }
    safepoint_resume_task(task, thread);
}

static void draw_heap_report(Task *task, ReportFormat format, FILE *out) {
    SnapshotList lone = {0};
    safepoint_stop_task(task, NULL);
    SnapshotList *snapshots = task->heap->analysis ? &task->heap->analysis->snapshots : &lone;
    add_snapshot(task->heap, snapshots);
    HeapReport report = {task->name, snapshots->items, snapshots->count};
    (format == REPORT_HTML ? heap_report_write_html : heap_report_write_json)(out, &report);
    safepoint_resume_task(task, NULL);
    free_snapshots(&lone);
}

int analysis_report_now(Task *task, ReportFormat format, int descriptor) {
    Draft draft;
    draw_heap_report(task, format, draft_begin(&draft));
    return draft_send(&draft, descriptor);
}

/* ---- The cache model ---- */

void analysis_trace(const TaskHeap *heap, AccessKind kind, const void *address, size_t bytes) {
    const ChunkMap *map = &heap->pool->map;
    if (chunk_kind(map, address) == CHUNK_NONE)
        return;
    Analysis *analysis = heap->analysis;
    pthread_mutex_lock(&analysis->cache_lock);
    cache_access(analysis->cache, kind, chunk_is_young(map, address) ? REGION_NURSERY : REGION_TENURED,
                 (uintptr_t)address - map->base, bytes);
    pthread_mutex_unlock(&analysis->cache_lock);
}

void analysis_trace_dead(const TaskHeap *heap, const void *address, size_t bytes) {
    Analysis *analysis = heap->analysis;
    pthread_mutex_lock(&analysis->cache_lock);
    cache_announce_dead(analysis->cache, (uintptr_t)address - heap->pool->map.base, bytes);
    pthread_mutex_unlock(&analysis->cache_lock);
}

static void draw_cache_report(Task *task, ReportFormat format, FILE *out) {
    safepoint_stop_task(task, NULL);
    task->heap->is_traced = false;
    CacheReport report = {task->name, cache_results(task->heap->analysis->cache), task->limits.nursery_size,
                          task->counters.minor_gcs};
    (format == REPORT_HTML ? cache_report_write_html : cache_report_write_json)(out, &report);
    safepoint_resume_task(task, NULL);
}

/* The nursery gets a fixed size, since the slowness of the model would mislead the policy that picks one. */
static bool start_tracing(Task *task) {
    TaskHeap *heap = task->heap;
    size_t l1_size = task->spec->cache_l1_bytes ? task->spec->cache_l1_bytes : DEFAULT_L1_SIZE;
    size_t l2_size = task->spec->cache_l2_bytes ? task->spec->cache_l2_bytes : DEFAULT_L2_SIZE;
    heap->analysis->cache = cache_create(l1_size, l2_size, heap->pool->map.size);
    if (!heap->analysis->cache)
        return complain(task->spec->cache_report, errno);
    if (!task->limits.nursery_size)
        task->limits.nursery_size = l2_size;
    policy_create(heap);
    heap->is_traced = true;
    vector_each(thread, &task->threads) {
        (*thread)->is_traced = (*thread)->interpret_only = true;
    }
    return true;
}

/* ---- Its life ---- */

bool analysis_start(Thread *thread) {
    Task *task = thread->task;
    const TaskSpec *spec = task->spec;
    if (LIKELY(!spec->heap_report && !spec->cache_report))
        return true;
    if (vm.options.gas) {
        dprintf(STDERR_FILENO, "mvm: --heap-report and --cache-sim are not supported with --gc=gas\n");
        return false;
    }
    if (!write_file(task, spec->heap_report, NULL) || !write_file(task, spec->cache_report, NULL))
        return false;
    Analysis *analysis = memory_allocate(sizeof *analysis);
    analysis->next_snapshot_at = spec->heap_report ? 0 : UINT64_MAX;
    pthread_mutex_init(&analysis->cache_lock, NULL);
    safepoint_stop_task(task, thread);
    task->heap->analysis = analysis;
    bool has_started = !spec->cache_report || start_tracing(task);
    safepoint_resume_task(task, thread);
    return has_started;
}

bool analysis_finish(Task *task) {
    if (LIKELY(!task->heap || !task->heap->analysis))
        return true;
    bool has_heap_report = write_file(task, task->spec->heap_report, draw_heap_report);
    return (!task->heap->analysis->cache || write_file(task, task->spec->cache_report, draw_cache_report)) &&
           has_heap_report;
}

void analysis_free(Analysis *analysis) {
    free_snapshots(&analysis->snapshots);
    if (analysis->cache)
        cache_free(analysis->cache);
    free(analysis);
}
