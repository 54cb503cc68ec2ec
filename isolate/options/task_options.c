/* The options of a task: the tables, and what those rows do that need more than a field. */
#include "isolate/options/environment.h"
#include "isolate/options/task_builder.h"
#include "vm/base.h"

#include <inttypes.h>
#include <string.h>

void builder_add_property(TaskBuilder *builder, const char *key, const char *value) {
    arena_append(&builder->arena, &builder->spec.properties,
                 arena_format(&builder->arena, "%s=%s", key, value));
}

/* A key that ends with a dot may be given many times, and gets a number each time. Any other is replaced. */
void builder_add_module_property(TaskBuilder *builder, const char *key, const char *value) {
    Arena *arena = &builder->arena;
    StringList *properties = &builder->spec.module_properties;
    if (key[strlen(key) - 1] != '.') {
        environment_put(arena, properties, arena_format(arena, "%s=%s", key, value));
        return;
    }
    size_t kind = 0;
    while (builder->numbered[kind].property && strcmp(builder->numbered[kind].property, key) != 0)
        kind++;
    builder->numbered[kind].property = key;
    arena_append(arena, properties,
                 arena_format(arena, "%s%zu=%s", key, builder->numbered[kind].count++, value));
}

static const char *property_value(const Setting *setting) {
    return setting->option->type == OPTION_FLAG ? "true" : setting->text;
}

static void set_property(TaskBuilder *builder, const Setting *setting) {
    builder_add_property(builder, setting->option->property, property_value(setting));
}

static void set_size_property(TaskBuilder *builder, const Setting *setting) {
    builder_add_property(builder, setting->option->property,
                         arena_format(&builder->arena, "%" PRIu64, setting->number));
}

static void set_module_property(TaskBuilder *builder, const Setting *setting) {
    builder_add_module_property(builder, setting->option->property, property_value(setting));
}

static void define_property(TaskBuilder *builder, const Setting *setting) {
    static const char class_path[] = "java.class.path=";
    static const char module_prefix[] = "jdk.module."; /* the `java` launcher passes -m in this way */
    if (has_prefix(setting->text, class_path))
        builder->class_path = setting->text + strlen(class_path);
    else if (has_prefix(setting->text, module_prefix) && strchr(setting->text, '='))
        environment_put(&builder->arena, &builder->spec.module_properties, setting->text);
    else if (strchr(setting->text, '='))
        arena_append(&builder->arena, &builder->spec.properties, setting->text);
    else
        builder_add_property(builder, setting->text, "");
}

static void run_module(TaskBuilder *builder, const Setting *setting) {
    builder->spec.kind = PROGRAM_MODULE;
    builder_add_module_property(
        builder, "jdk.module.main",
        arena_format(&builder->arena, "%.*s", (int)strcspn(setting->text, "/"), setting->text));
}

static void describe_module(TaskBuilder *builder, const Setting *setting) {
    (void)setting;
    builder->spec.kind = PROGRAM_DESCRIBE_MODULE;
}

static void print_only_version(TaskBuilder *builder, const Setting *setting) {
    (void)setting;
    builder->spec.kind = PROGRAM_VERSION;
}

static void show_settings(TaskBuilder *builder, const Setting *setting) {
    builder->spec.show_settings = arena_format(&builder->arena, "%s%s", setting->name, setting->text);
}

static void append_boot_class_path(TaskBuilder *builder, const Setting *setting) {
    char **path = &builder->spec.boot_class_path;
    *path = *path ? arena_format(&builder->arena, "%s:%s", *path, setting->text) : (char *)setting->text;
}

static void add_assertion_rule(TaskBuilder *builder, const Setting *setting) {
    TaskSpec *spec = &builder->spec;
    AssertionRule *rules =
        arena_grow(&builder->arena, spec->assertion_rules, spec->assertion_rule_count, sizeof *rules);
    if (!rules)
        return;
    size_t length = strlen(setting->text);
    bool is_package = length >= 3 && strcmp(setting->text + length - 3, "...") == 0;
    char *name =
        arena_format(&builder->arena, "%.*s", (int)(is_package ? length - 3 : length), setting->text);
    rules[spec->assertion_rule_count++] = (AssertionRule){name, is_package, setting->option->constant};
    spec->assertion_rules = rules;
}

static void add_variable(TaskBuilder *builder, const Setting *setting) {
    environment_put(&builder->arena, &builder->spec.environment, setting->text);
}

#define BUILDER(member) OPTION_FIELD(TaskBuilder, member)
#define SPEC(member) OPTION_FIELD(TaskBuilder, spec.member)
#define MODULE_PROPERTY(key) .apply = set_module_property, .property = "jdk.module." key

enum {
    JOINED = TRAIT_JOINED,
    PREFIX = TRAIT_JOINED | TRAIT_MAY_BE_EMPTY,
    LAUNCHER = TRAIT_LAUNCHER,
    PROGRAM = TRAIT_LAUNCHER | TRAIT_PROGRAM,
    KIB = 1 << 10,
    MIB = 1 << 20,
};

/* clang-format off */
const Option program_options[] = {
    {{"-jar"}, OPTION_FLAG, LAUNCHER, "FILE", "run the main class of a jar",
     SPEC(kind), .constant = PROGRAM_JAR},
    {{"-m", "--module"}, OPTION_TEXT, PROGRAM, "MODULE[/CLASS]", "run the main class of a module",
     .apply = run_module},
    {{"--source"}, OPTION_TEXT, LAUNCHER, "VERSION", "take the program as a source file, whatever its name",
     BUILDER(source_version)},
    {{"--dry-run"}, OPTION_FLAG, LAUNCHER, NULL, "load the main class, but do not run it",
     SPEC(dry_run), .constant = true},
    {{"--version", "--full-version"}, OPTION_FLAG, PROGRAM, NULL, "print the version",
     SPEC(version_stream), .constant = 1, .apply = print_only_version},
    {{"-version", "-fullversion"}, OPTION_FLAG, PROGRAM, NULL, "print the version on standard error",
     SPEC(version_stream), .constant = 2, .apply = print_only_version},
    {{"--show-version"}, OPTION_FLAG, LAUNCHER, NULL, "print the version, then run the program",
     SPEC(version_stream), .constant = 1},
    {{"-showversion"}, OPTION_FLAG, LAUNCHER, NULL, "the same on standard error",
     SPEC(version_stream), .constant = 2},
    {{"--help", "-help", "-h", "-?"}, OPTION_FLAG, PROGRAM, NULL, "print this help",
     BUILDER(wants_help), .constant = true},
    {{"--help-extra", "-X"}, OPTION_FLAG, PROGRAM, NULL, NULL,
     BUILDER(wants_help), .constant = true},
    {},
};

const Option java_options[] = {
    {{"-cp", "-classpath", "--class-path"}, OPTION_TEXT, LAUNCHER | TRAIT_MAY_BE_EMPTY, "PATH",
     "directories and jars; DIR/* is every jar in DIR", BUILDER(class_path)},
    {{"-D"}, OPTION_TEXT, JOINED, "KEY=VALUE", "set a system property",
     .apply = define_property},
    {{"-ea", "-enableassertions"}, OPTION_FLAG, 0, NULL, "enable assertions; add :CLASS or :PACKAGE... for some",
     SPEC(user_assertions), .constant = true},
    {{"-da", "-disableassertions"}, OPTION_FLAG, 0, NULL, "disable them, likewise",
     SPEC(user_assertions), .constant = false},
    {{"-ea:", "-enableassertions:"}, OPTION_TEXT, JOINED, "a class or package", NULL,
     .apply = add_assertion_rule, .constant = true},
    {{"-da:", "-disableassertions:"}, OPTION_TEXT, JOINED, "a class or package", NULL,
     .apply = add_assertion_rule, .constant = false},
    {{"-esa", "-enablesystemassertions"}, OPTION_FLAG, 0, NULL, "enable assertions in the class library",
     SPEC(system_assertions), .constant = true},
    {{"-dsa", "-disablesystemassertions"}, OPTION_FLAG, 0, NULL, "disable them",
     SPEC(system_assertions), .constant = false},
    {{"--enable-preview"}, OPTION_FLAG, 0, NULL, "allow classes that use preview features",
     SPEC(enable_preview), .constant = true},
    {{"-Xbootclasspath/a:"}, OPTION_TEXT, JOINED, "PATH", "append to the boot class path",
     .apply = append_boot_class_path},
    {{"-verbose:class", "-verbose"}, OPTION_FLAG, 0, NULL, "print a line for each class that is loaded",
     SPEC(verbose_class), .constant = true},
    {{"-XshowSettings"}, OPTION_TEXT, PREFIX | LAUNCHER, "[:PART]", "print all, vm, properties or locale settings",
     .apply = show_settings},
    {{"-Xdiag"}, OPTION_FLAG, 0, NULL, NULL,
     .apply = set_property, .property = "sun.java.launcher.diag"},
    {{"--disable-@files"}, OPTION_FLAG, LAUNCHER | TRAIT_NO_AT_FILES, NULL,
     .help = "read no further words from @FILE"},
    {},
};

const Option module_options[] = {
    {{"--module-path", "-p"}, OPTION_TEXT, 0, "PATH", "modules, and directories of modules",
     MODULE_PROPERTY("path")},
    {{"--upgrade-module-path"}, OPTION_TEXT, 0, "PATH", "modules that replace upgradeable ones",
     MODULE_PROPERTY("upgrade.path")},
    {{"--add-modules"}, OPTION_TEXT, 0, "MODULE,...", "further root modules",
     MODULE_PROPERTY("addmods.")},
    {{"--limit-modules"}, OPTION_TEXT, 0, "MODULE,...", "hide all other modules",
     MODULE_PROPERTY("limitmods")},
    {{"--add-reads"}, OPTION_TEXT, 0, "MODULE=TARGET,...", "let a module read others",
     MODULE_PROPERTY("addreads.")},
    {{"--add-exports"}, OPTION_TEXT, 0, "MODULE/PACKAGE=TARGET,...", "export a package",
     MODULE_PROPERTY("addexports.")},
    {{"--add-opens"}, OPTION_TEXT, 0, "MODULE/PACKAGE=TARGET,...", "open a package to reflection",
     MODULE_PROPERTY("addopens.")},
    {{"--patch-module"}, OPTION_TEXT, TRAIT_ASSIGNMENT, "MODULE=PATH", "override classes of a module",
     MODULE_PROPERTY("patch.")},
    {{"--enable-native-access"}, OPTION_TEXT, 0, "MODULE,...", NULL,
     MODULE_PROPERTY("enable.native.access.")},
    {{"--show-module-resolution"}, OPTION_FLAG, 0, NULL, "trace the resolution of modules",
     MODULE_PROPERTY("showModuleResolution")},
    {{"--list-modules"}, OPTION_FLAG, PROGRAM, NULL, "list the observable modules",
     SPEC(kind), .constant = PROGRAM_LIST_MODULES},
    {{"--describe-module", "-d"}, OPTION_TEXT, PROGRAM, "MODULE", "describe one",
     .apply = describe_module},
    {{"--validate-modules"}, OPTION_FLAG, PROGRAM, NULL, "check the module path for conflicts",
     SPEC(kind), .constant = PROGRAM_VALIDATE_MODULES, MODULE_PROPERTY("validation")},
    {},
};

const Option surrounding_options[] = {
    {{"--name"}, OPTION_TEXT, LAUNCHER, "NAME", "the task's name in reports and listings",
     SPEC(name)},
    {{"--cwd"}, OPTION_TEXT, LAUNCHER | TRAIT_SURROUNDING, "DIR",
     .help = "its directory, where its relative paths start"},
    {{"--env"}, OPTION_TEXT, LAUNCHER | TRAIT_SURROUNDING | TRAIT_ASSIGNMENT, "NAME=VALUE",
     "add to the environment that it inherits", .apply = add_variable},
    {{"--stdin"}, OPTION_TEXT, LAUNCHER, "FILE", "its standard input", SPEC(streams[0].path)},
    {{"--stdout"}, OPTION_TEXT, LAUNCHER, "FILE", "its standard output", SPEC(streams[1].path)},
    {{"--stderr"}, OPTION_TEXT, LAUNCHER, "FILE", "its standard error", SPEC(streams[2].path)},
    {},
};

const Option limit_options[] = {
    {{"-Xmx", "-XX:MaxHeapSize="}, OPTION_SIZE, JOINED, "SIZE", "the most heap that it may hold",
     .minimum = (uint64_t)2 * MIB, SPEC(max_heap_bytes)},
    {{"-Xms"}, OPTION_SIZE, JOINED, "SIZE", "heap that it may fill before a major collection",
     SPEC(initial_heap_bytes)},
    {{"-Xmn"}, OPTION_SIZE, JOINED, "SIZE", "the size of its nursery",
     .minimum = (uint64_t)64 * KIB, SPEC(nursery_bytes)},
    {{"-Xss"}, OPTION_SIZE, JOINED, "SIZE", "the stack of each thread",
     .maximum = (uint64_t)1024 * MIB, SPEC(stack_bytes)},
    {{"-XX:MaxDirectMemorySize="}, OPTION_SIZE, JOINED, "SIZE", "the most memory in direct buffers and from Unsafe",
     SPEC(max_direct_bytes), .apply = set_size_property, .property = "sun.nio.MaxDirectMemorySize"},
    {{"-XX:MaxMetaspaceSize="}, OPTION_SIZE, JOINED, "SIZE", "the most metadata of classes that it defines",
     SPEC(max_metadata_bytes)},
    {{"--timeout"}, OPTION_DURATION, 0, "DURATION", "end it with status 124 after this time (500ms, 2s, 5m)",
     .minimum = NANOS_PER_MILLI, SPEC(timeout_ns)},
    {{"--cpu-limit"}, OPTION_DURATION, 0, "DURATION", "the same for its processor time",
     .minimum = NANOS_PER_MILLI, SPEC(cpu_limit_ns)},
    {{"--max-threads"}, OPTION_COUNT, 0, "N", "make Thread.start fail past N threads",
     .minimum = 1, SPEC(max_threads)},
    {{"--tenuring-age"}, OPTION_COUNT, 0, "N", "scavenges that an object survives before promotion",
     .minimum = 1, .maximum = 7, SPEC(tenuring_age)},
    {{"--pab-size"}, OPTION_SIZE, 0, "SIZE", "the size of its promotion buffers",
     .minimum = (uint64_t)4 * KIB, .maximum = (uint64_t)64 * MIB, SPEC(pab_bytes)},
    {},
};

const Option analysis_options[] = {
    {{"--heap-report"}, OPTION_TEXT, TRAIT_REPORT_FILE, "FILE", "write what is live and what could be saved, as .json or .html",
     SPEC(heap_report)},
    {{"--cache-sim"}, OPTION_TEXT, TRAIT_REPORT_FILE, "FILE", "interpret it, and write what a model of the caches sees",
     SPEC(cache_report)},
    {{"--cache-l1"}, OPTION_SIZE, TRAIT_POWER_OF_TWO, "SIZE", "the model's first level (default: 32k)",
     .minimum = KIB, .maximum = (uint64_t)16 * MIB, SPEC(cache_l1_bytes)},
    {{"--cache-l2"}, OPTION_SIZE, TRAIT_POWER_OF_TWO, "SIZE", "its second level (default: 4m)",
     .minimum = (uint64_t)64 * KIB, .maximum = (uint64_t)256 * MIB, SPEC(cache_l2_bytes)},
    {},
};

const Option hotspot_options[] = {
    {{"-XX:+ShowCodeDetailsInExceptionMessages"}, OPTION_FLAG, SPEC(plain_null_messages), .constant = false},
    {{"-XX:-ShowCodeDetailsInExceptionMessages"}, OPTION_FLAG, SPEC(plain_null_messages), .constant = true},
    {{"-XX:VMOptionsFile="}, OPTION_REFUSED, JOINED, .help = "use @FILE"},
    {{"-javaagent:", "-agentlib:", "-agentpath:", "-Xrun"}, OPTION_REFUSED, JOINED,
     .help = "mvm runs no agents or debuggers"},
    {{"-XX:", "-Xshare", "-Xlog", "-verbose:"}, OPTION_TEXT, PREFIX, "...", .help = "accepted and ignored"},
    {{"-noverify", "-Xverify"}, OPTION_TEXT, PREFIX, .help = "ignored: isolation rests on the verifier"},
    {{"-server", "-client"}, OPTION_FLAG, LAUNCHER, .help = "ignored"},
    {{"-Xbatch", "-Xrs", "-Xnoclassgc", "-Xdebug"}, .type = OPTION_FLAG},
    {{"-Xfuture", "-verify", "-verifyremote", "-Xnoagent"}, .type = OPTION_FLAG},
    {{"-Xcheck:", "--illegal-access=", "-XXaltjvm=", "-splash:"}, OPTION_TEXT, .traits = PREFIX},
    {{"-Xmaxf", "-Xminf", "-Xoss", "-Xmaxjitcodesize"}, OPTION_TEXT, .traits = PREFIX},
    {},
};
/* clang-format on */
