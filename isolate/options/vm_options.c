/* The options of the whole VM: their table, and how they become a VmOptions. */
#include "isolate/options/environment.h"
#include "isolate/options/jdk.h"
#include "vm/options.h"

#include <stdlib.h>
#include <string.h>

#define FIELD(member) OPTION_FIELD(VmOptions, member)

/* clang-format off */
const Option vm_wide_options[] = {
    {{"--java-home"}, OPTION_TEXT, TRAIT_LAUNCHER, "DIR", "the JDK 17 (default: JAVA_HOME, then java on the PATH)",
     FIELD(java_home)},
    {{"-Xint"}, OPTION_FLAG, 0, NULL, "only interpret",
     FIELD(mode), .constant = MODE_INTERPRET},
    {{"-Xcomp"}, OPTION_FLAG, 0, NULL, "compile each method before its first run",
     FIELD(mode), .constant = MODE_COMPILE},
    {{"-Xmixed"}, OPTION_FLAG, 0, NULL, "compile what gets hot (the default)",
     FIELD(mode), .constant = MODE_MIXED},
    {{"--gc"}, OPTION_CHOICE, 0, "generational|gas", "the collector: gas works while the program runs",
     FIELD(gas)},
    {{"--total-heap"}, OPTION_SIZE, 0, "SIZE", "the most heap that all tasks together may hold",
     .minimum = 16 * MB, .maximum = 1024 * 1024 * MB, FIELD(total_heap)},
    {{"--compile-after"}, OPTION_COUNT, 0, "CALLS", "how often a method runs before it is compiled",
     .minimum = 1, .maximum = 1000000, FIELD(calls_to_compile)},
    {{"--code-cache"}, OPTION_SIZE, 0, "SIZE", "the most compiled code",
     .minimum = MB, .maximum = 1024 * MB, FIELD(code_cache_size)},
    {{"--class-cache"}, OPTION_SIZE, 0, "SIZE", "the most metadata kept for classes that no task uses",
     FIELD(class_cache_size)},

    {{"--tlab"}, OPTION_SIZE, TRAIT_WHOLE_WORDS, "SIZE", "how much memory a thread takes and zeroes at a time",
     .minimum = 256, .maximum = MB, FIELD(tlab_size)},
    {{"--arrays"}, OPTION_CHOICE, 0, "z-rays|contiguous", "the layout of arrays",
     FIELD(contiguous_arrays)},
    {{"--first-n"}, OPTION_SIZE, TRAIT_WHOLE_WORDS, "BYTES", "how much of a z-ray lies in its spine",
     .maximum = MB, FIELD(first_n)},
    {{"--arraylet"}, OPTION_SIZE, TRAIT_POWER_OF_TWO, "BYTES", "the size of an arraylet",
     .minimum = 64, .maximum = 32 * KB, FIELD(arraylet_size)},
    {{"--no-lazy-arraylets"}, OPTION_FLAG, 0, NULL, "allocate arraylets with their array",
     FIELD(lazy_arraylets), .constant = false},
    {{"--no-zero-compression"}, OPTION_FLAG, 0, NULL, "keep arraylets that hold only zeros",
     FIELD(zero_compression), .constant = false},
    {{"--no-copy-on-write"}, OPTION_FLAG, 0, NULL, "never share arraylets between copies",
     FIELD(copy_on_write), .constant = false},
    {{"--no-fast-array-copy"}, OPTION_FLAG, 0, NULL, "copy arrays an element at a time",
     FIELD(fast_array_copy), .constant = false},

    {{"--gc-log"}, OPTION_FLAG, 0, NULL, "print a line for each collection",
     FIELD(gc_log), .constant = true},
    {{"--jit-log"}, OPTION_FLAG, 0, NULL, "print a line for each compilation",
     FIELD(jit_log), .constant = true},
    {{"--perf-map"}, OPTION_FLAG, 0, NULL, "name compiled methods for perf",
     FIELD(perf_map), .constant = true},
    {{"--gc-stress="}, OPTION_COUNT, TRAIT_JOINED, "N", NULL,
     .minimum = 1, FIELD(gc_stress)},
    {{"--gc-stress"}, OPTION_FLAG, 0, NULL, "collect far more often than is needed",
     FIELD(gc_stress), .constant = 1000},
    {{"--verify-heap"}, OPTION_FLAG, 0, NULL, "check the heap at each collection",
     FIELD(verify_heap), .constant = true},
    {{"--global-safepoints"}, OPTION_FLAG, 0, NULL, "stop all tasks for every collection, for comparison",
     FIELD(global_safepoints), .constant = true},
    {},
};
/* clang-format on */

typedef struct VmBuilder {
    VmOptions *settings;
    Arena arena;
} VmBuilder;

static void visit_setting(void *context, const Setting *setting) {
    VmBuilder *builder = context;
    if (!setting->is_vm_wide)
        return;
    Setting kept = *setting;
    kept.text = arena_copy(&builder->arena, setting->text);
    option_store(&kept, builder->settings);
}

bool options_resolve_vm(const MvmOptions *options, VmOptions *settings, MvmError *error) {
    const MvmOptions none = {0};
    if (!options)
        options = &none;
    *settings = VM_OPTIONS_DEFAULT;
    VmBuilder builder = {.settings = settings};
    StringList environment = environment_inherit(&builder.arena, options);
    bool ok = environment_visit_settings(&environment, options, visit_setting, &builder, error) &&
              arena_check(&builder.arena, error);
    settings->java_home = ok ? jdk_find(settings->java_home, &environment, error) : NULL;
    arena_free(&builder.arena);
    return settings->java_home != NULL;
}

static bool is_same_directory(const char *path, const char *real_path) {
    char *resolved = realpath(path, NULL);
    bool same = resolved && strcmp(resolved, real_path) == 0;
    free(resolved);
    return same;
}

static bool has_setting(const VmOptions *settings, const VmOptions *wanted, const Option *option) {
    if (option->offset == offsetof(VmOptions, java_home))
        return is_same_directory(wanted->java_home, settings->java_home);
    return memcmp((const char *)settings + option->offset, (const char *)wanted + option->offset,
                  option->width) == 0;
}

bool options_fit_vm(const MvmOptions *options, const VmOptions *settings, MvmError *error) {
    VmOptions wanted = *settings;
    for (size_t i = 0; i < options->setting_count; i++)
        if (options->settings[i].is_vm_wide)
            option_store(&options->settings[i], &wanted);
    for (size_t i = options->setting_count; i-- > 0;) {
        const Setting *setting = &options->settings[i];
        if (setting->is_vm_wide && !has_setting(settings, &wanted, setting->option))
            return error_set(error, MVM_ERROR_VM_OPTION, "%s is an option of the whole VM, not of one task",
                             setting->name);
    }
    return true;
}
