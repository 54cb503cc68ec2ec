/* Which classes have their assertions enabled, by the task's -ea and -da options. */
#include "lib/library.h"

#include "vm/task_spec.h"

#include <string.h>

/* How closely `rule` names the class: 0 if not at all, and more for a longer package or the class itself. */
static size_t closeness(const AssertionRule *rule, const char *class_name) {
    size_t length = strlen(rule->name);
    if (!rule->is_package)
        return strcmp(rule->name, class_name) == 0 ? SIZE_MAX : 0;
    if (length == 0)
        return strchr(class_name, '.') ? 0 : 1;
    return strncmp(rule->name, class_name, length) == 0 && class_name[length] == '.' ? length : 0;
}

static Value desired_assertion_status(Thread *thread, Value *args) {
    const TaskSpec *spec = thread->task->spec;
    const Class *class = MIRROR_CLASS(args[0].ref);
    if (class->kind != CLASS_INSTANCE)
        return int_value(false);
    bool enabled = class_loader(thread, class) ? spec->user_assertions : spec->system_assertions;
    if (spec->assertion_rule_count == 0)
        return int_value(enabled);

    char *name = class_external_name(class);
    size_t best = 1;
    for (size_t i = 0; i < spec->assertion_rule_count; i++) {
        size_t score = closeness(&spec->assertion_rules[i], name);
        if (score >= best) {
            best = score;
            enabled = spec->assertion_rules[i].enabled;
        }
    }
    free(name);
    return int_value(enabled);
}

static bool list_rules(Thread *thread, Handle directives, bool packages, const char *names_field,
                       const char *flags_field) {
    const TaskSpec *spec = thread->task->spec;
    const AssertionRule *end = spec->assertion_rules + spec->assertion_rule_count;
    uint32_t count = 0;
    for (const AssertionRule *rule = spec->assertion_rules; rule < end; rule++)
        count += rule->is_package == packages;
    Handle names = objects_new(thread, KNOWN_String, count);
    Handle flags = handle_new(thread, names.slot ? array_new_primitive(thread, TYPE_BOOLEAN, count) : NULL);
    if (!handle_get(flags))
        return false;

    count = 0;
    for (const AssertionRule *rule = spec->assertion_rules; rule < end; rule++) {
        if (rule->is_package != packages)
            continue;
        if (!objects_set(thread, names, count, string_new(thread, rule->name)) ||
            !array_set(thread, handle_array(flags), count++, int_value(rule->enabled)))
            return false;
    }
    heap_store(thread, field_by_name(handle_get(directives), names_field), handle_get(names));
    heap_store(thread, field_by_name(handle_get(directives), flags_field), handle_get(flags));
    return true;
}

static Value retrieve_directives(Thread *thread, Value *args UNUSED) {
    Handle directives =
        handle_new(thread, construct_by_name(thread, "java/lang/AssertionStatusDirectives", "()V", NULL));
    if (!handle_get(directives) || !list_rules(thread, directives, false, "classes", "classEnabled") ||
        !list_rules(thread, directives, true, "packages", "packageEnabled"))
        return NO_VALUE;
    *(bool *)field_by_name(handle_get(directives), "deflt") = thread->task->spec->user_assertions;
    return handle_value(directives);
}

BUILTINS(class_assertions, "java/lang/Class", {"desiredAssertionStatus0", NULL, desired_assertion_status});
BUILTINS(loader_assertions, "java/lang/ClassLoader", {"retrieveDirectives", NULL, retrieve_directives});
