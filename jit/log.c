#include "jit/log.h"

#include "vm/vm.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum { NAME_SIZE = 512 };

/* A class file may put anything in a name, and both outputs have one line for each event. */
static const char *describe(const Method *method, int32_t bci, char *name) {
    snprintf(name, NAME_SIZE, bci == METHOD_ENTRY ? "%s.%s" : "%s.%s@%d", method->holder->name->text,
             method->name->text, bci);
    for (char *at = name; *at; at++)
        *at = *at == '/' ? '.' : (unsigned char)*at <= ' ' || *at == '\x7f' ? '?' : *at;
    return name;
}

/* The file is opened each time, since tasks share no descriptors. */
static void add_to_perf_map(const Code *code, const char *name) {
    char path[64];
    snprintf(path, sizeof path, "/tmp/perf-%d.map", getpid());
    int file = open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    if (file < 0)
        return;
    dprintf(file, "%lx %x %s\n", (unsigned long)code->start, code->size, name);
    close(file);
}

void log_compiled(const Code *code, uint64_t start) {
    char name[NAME_SIZE];
    if (vm.options.perf_map)
        add_to_perf_map(code, describe(code->method, code->entry_bci, name));
    if (vm.options.jit_log)
        dprintf(STDERR_FILENO,
                "[jit] compiled %s: %u bytes at %p, %u in line, %u sites, %u loops in strips, %.0f us\n",
                describe(code->method, code->entry_bci, name), code->size, (const void *)code->start,
                code->hot_size, code->sites.count, code->strip_count, (double)(clock_nanos() - start) / 1e3);
}

void log_retired(const Code *code, const Site *exit) {
    static const char *const causes[] = {
        [EXIT_UNREACHED] = "new path", [EXIT_RECEIVER] = "new receiver", [EXIT_DIVERGED] = "other link"};
    if (!vm.options.jit_log)
        return;
    char name[NAME_SIZE], place[NAME_SIZE];
    const ScopeRecord *scope = code_record(code, exit->record);
    dprintf(STDERR_FILENO, "[jit] retired %s: %s at %s\n", describe(code->method, code->entry_bci, name),
            causes[exit->kind], describe(meta_pointer(scope->method), scope->bci, place));
}
