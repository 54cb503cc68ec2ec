#include "isolate/options.h"
#include "tests/unit/unit.h"
#include "vm/options.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char *joined(char *const *items) {
    static char text[1024];
    char *end = text;
    for (*end = '\0'; *items; items++)
        end += sprintf(end, "[%s]", *items);
    return text;
}

/* Parses a line in an empty environment. */
static MvmOptions *parse(const char *line, MvmError *error) {
    int count;
    char **words = mvm_split_words(line, strlen(line), &count, error);
    MvmOptions *options = mvm_options_new();
    mvm_options_set_environment(options, (const char *[]){NULL}, error);
    bool ok = words && mvm_options_parse(options, count, (const char *const *)words, error);
    free(words);
    if (ok)
        return options;
    mvm_options_free(options);
    return NULL;
}

/* Goes through a copy, which must not depend on its original. */
static TaskSpec *try_resolve(const char *line, MvmError *error) {
    MvmOptions *options = parse(line, error);
    MvmOptions *copy = options ? mvm_options_copy(options) : NULL;
    mvm_options_free(options);
    TaskSpec *spec = copy ? options_resolve_task(copy, error) : NULL;
    mvm_options_free(copy);
    return spec;
}

static TaskSpec *resolve(const char *line) {
    MvmError error;
    TaskSpec *spec = try_resolve(line, &error);
    ck_assert_msg(spec, "%s: %s", line, error.message);
    return spec;
}

START_TEST(splits_words) {
    static const char *const cases[][2] = {
        {" a\tb  c ", "[a][b][c]"},
        {"\"a b\"c'd \"e'", "[a bcd \"e]"},
        {"\"\" ''", "[][]"},
        {"a\\n \"\\n\\\\\\\"\\q\"", "[a\\n][\n\\\"q]"},
        {"a # b\nc#d\n\"#\"", "[a][c][#]"},
        {"\"a\\\r\n   b\"", "[ab]"},
        {"l\u2019eau \"\u201Cx\u201D\"", "[l\u2019eau][\u201Cx\u201D]"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        int count;
        char **words = mvm_split_words(cases[i][0], strlen(cases[i][0]), &count, NULL);
        ck_assert_str_eq(joined(words), cases[i][1]);
        free(words);
    }
}
END_TEST

START_TEST(names_the_cause_of_each_error) {
    static const char *const cases[][2] = {
        {"A 'b", "unclosed quote (')"},
        {"A \\", "a backslash continues a line only inside quotes: put the task on one line"},
        {"-cp", "-cp needs PATH"},
        {"-jar", "-jar needs FILE"},
        {"-cpx A", "unrecognized option: -cpx"},
        {"--enable-preview=yes A", "--enable-preview takes no value"},
        {"-Xmx1k A", "-Xmx must be at least 2m, not 1k"},
        {"-Xmx-1g A", "-Xmx needs a size such as 512k, 64m or 2g, not '-1g'"},
        {"-Xss99999999999999999999t A", "-Xss must be at most 1g, not 99999999999999999999t"},
        {"-Xms2g -Xmx1g A", "the initial heap size (-Xms) is larger than the maximum (-Xmx)"},
        {"--timeout 0s A", "--timeout must be at least 1ms, not 0s"},
        {"--max-threads 4294967297 A", "--max-threads must be at most 2147483647, not 4294967297"},
        {"--env =x A", "--env needs NAME=VALUE, not '=x'"},
        {"--arraylet=1000 A", "--arraylet must be a power of two, not 1000"},
        {"--first-n=12 A", "--first-n must be a multiple of 8, not 12"},
        {"--arrays=z A", "--arrays needs one of z-rays|contiguous, not 'z'"},
        {"--source 17 -jar a.jar", "--source cannot be used with -jar or --module"},
        {"--cwd /dev/null A", "cannot use the directory /dev/null: Not a directory"},
        {"@/dev/zero", "cannot read the argument file /dev/zero: it is larger than 16 MiB"},
        {"--env JDK_JAVA_OPTIONS=Main A", "JDK_JAVA_OPTIONS: Main belongs on the command line"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        MvmError error;
        ck_assert_msg(!try_resolve(cases[i][0], &error), "%s", cases[i][0]);
        ck_assert_str_eq(error.message, cases[i][1]);
    }
}
END_TEST

START_TEST(describes_a_class) {
    TaskSpec *spec =
        resolve("-Da=1 -Db -Xmx1G -Xss512k --timeout=1.5s --cpu-limit 2m -ea:p... -da:q.C p.Main -x @y");
    ck_assert_int_eq(spec->kind, PROGRAM_CLASS);
    ck_assert_str_eq(spec->name, "p.Main");
    ck_assert_str_eq(joined(spec->arguments.items), "[-x][@y]");
    ck_assert_str_eq(joined(spec->properties.items),
                     "[a=1][b=][java.class.path=.][sun.java.launcher=SUN_STANDARD]"
                     "[sun.java.command=p.Main -x @y]");
    ck_assert_uint_eq(spec->max_heap_bytes, 1 << 30);
    ck_assert_uint_eq(spec->stack_bytes, 512 << 10);
    ck_assert_uint_eq(spec->timeout_ns, 1500000000);
    ck_assert_uint_eq(spec->cpu_limit_ns, 120000000000);
    const AssertionRule *rules = spec->assertion_rules;
    ck_assert(spec->assertion_rule_count == 2 && rules[0].is_package && rules[0].enabled &&
              !rules[1].enabled);
    ck_assert_str_eq(rules[0].name, "p");
    task_spec_free(spec);
}
END_TEST

START_TEST(numbers_module_properties) {
    TaskSpec *spec =
        resolve("-p old -p mods --add-opens a/b=c --add-modules=x --add-opens=d/e=f -m m/p.C -p arg");
    ck_assert_int_eq(spec->kind, PROGRAM_MODULE);
    ck_assert_str_eq(joined(spec->module_properties.items),
                     "[jdk.module.path=mods][jdk.module.addopens.0=a/b=c][jdk.module.addmods.0=x]"
                     "[jdk.module.addopens.1=d/e=f][jdk.module.main=m]");
    ck_assert_str_eq(joined(spec->arguments.items), "[-p][arg]");
    task_spec_free(spec);
}
END_TEST

START_TEST(reads_options_from_the_tasks_own_environment) {
    TaskSpec *spec =
        resolve("--env K=1 --env K=2 --env 'JAVA_TOOL_OPTIONS=-Xmx8m -Xss1m' --env CLASSPATH=lib -Xmx4m A");
    ck_assert_str_eq(joined(spec->environment.items),
                     "[K=2][JAVA_TOOL_OPTIONS=-Xmx8m -Xss1m][CLASSPATH=lib]");
    ck_assert_str_eq(joined(spec->vm_arguments.items), "[-Xmx8m][-Xss1m][-Xmx4m]");
    ck_assert_str_eq(spec->notices, "Picked up JAVA_TOOL_OPTIONS: -Xmx8m -Xss1m\n");
    ck_assert_str_eq(spec->properties.items[0], "java.class.path=lib");
    ck_assert_uint_eq(spec->max_heap_bytes, 4 << 20);
    task_spec_free(spec);
}
END_TEST

START_TEST(starts_relative_paths_in_the_tasks_directory) {
    TaskSpec *spec = resolve("--cwd / --cwd dev --stdin null --stderr /dev/stdout A");
    ck_assert_str_eq(spec->directory, "/dev");
    ck_assert_str_eq(spec->streams[STDIN_FILENO].path, "/dev/null");
    ck_assert_int_eq(spec->streams[STDERR_FILENO].descriptor, STDOUT_FILENO);
    task_spec_free(spec);
}
END_TEST

START_TEST(tells_which_vm_options_fit) {
    MvmOptions *options = parse("-Xint --first-n=64 --no-copy-on-write --total-heap 1g", NULL);
    mvm_options_set_environment(options, (const char *const *)environ, NULL);
    VmOptions settings;
    ck_assert(options_resolve_vm(options, &settings, NULL));
    ck_assert(settings.mode == MODE_INTERPRET && settings.first_n == 64 && settings.total_heap == 1 << 30);
    ck_assert(!settings.copy_on_write && settings.lazy_arraylets);

    MvmOptions *same = parse("-Xcomp -Xint --first-n 64 -Xmx8m A", NULL);
    MvmOptions *other = parse("-Xint --first-n 128 A", NULL);
    MvmError error;
    ck_assert(options_fit_vm(same, &settings, &error));
    ck_assert(!options_fit_vm(other, &settings, &error) && error.code == MVM_ERROR_VM_OPTION);
    free(settings.java_home);
    mvm_options_free(options);
    mvm_options_free(same);
    mvm_options_free(other);
}
END_TEST

UNIT_MAIN(splits_words, names_the_cause_of_each_error, describes_a_class, numbers_module_properties,
          reads_options_from_the_tasks_own_environment, starts_relative_paths_in_the_tasks_directory,
          tells_which_vm_options_fit)
