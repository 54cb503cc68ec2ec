#include "isolate/options/table.h"

#include "gc/analysis/analysis.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_CAPACITY = sizeof((Option *)0)->names / sizeof(char *), HELP_COLUMN = 32 };

static const OptionGroup option_groups[] = {
    {"What to run", program_options, false},
    {"Java options of a task", java_options, false},
    {"Modules", module_options, false},
    {"A task's surroundings", surrounding_options, false},
    {"A task's heap and limits", limit_options, false},
    {"Where a task's memory goes", analysis_options, false},
    {"Options of the whole VM", vm_wide_options, true},
    {"HotSpot's options", hotspot_options, false},
    {0},
};

typedef struct Unit {
    const char *suffix;
    uint64_t factor;
} Unit;

typedef struct Quantity {
    const char *example;
    Unit units[7]; /* smallest first */
} Quantity;

#define MILLISECOND ((uint64_t)NANOS_PER_MILLI)
static const Quantity quantities[] = {
    [OPTION_SIZE] = {"a size such as 512k, 64m or 2g",
                     {{"", 1}, {"k", 1 << 10}, {"m", 1 << 20}, {"g", 1 << 30}, {"t", UINT64_C(1) << 40}}},
    [OPTION_DURATION] = {"a duration such as 500ms, 2s or 5m",
                         {{"ms", MILLISECOND},
                          {"s", 1000 * MILLISECOND},
                          {"m", 60000 * MILLISECOND},
                          {"h", 3600000 * MILLISECOND}}},
    [OPTION_COUNT] = {"a whole number", {{"", 1}}},
};

static bool matches(const Option *option, const char *name, const char *word, const char **value) {
    size_t length = strlen(name);
    if (strncmp(word, name, length) != 0)
        return false;
    const char *rest = word + length;
    if (option->traits & TRAIT_JOINED)
        *value = rest;
    else if (*rest == '=' && name[1] == '-')
        *value = rest + 1;
    else if (*rest == '\0')
        *value = NULL;
    else
        return false;
    return true;
}

bool option_find(const char *word, Setting *setting) {
    for (const OptionGroup *group = option_groups; group->title; group++) {
        for (const Option *option = group->options; option->names[0]; option++) {
            for (size_t i = 0; i < NAME_CAPACITY && option->names[i]; i++) {
                const char *value;
                if (!matches(option, option->names[i], word, &value))
                    continue;
                *setting = (Setting){option, option->names[i], value, option->constant, group->is_vm_wide};
                return true;
            }
        }
    }
    return false;
}

/* Reads a number and its unit. Only a duration may have a fraction. Too large a value saturates. */
static bool parse_quantity(const char *text, OptionType type, uint64_t *result) {
    static const char digits[] = "0123456789";
    size_t whole_digits = strspn(text, digits);
    const char *suffix = text + whole_digits;
    double fraction = 0;
    if (type == OPTION_DURATION && *suffix == '.') {
        size_t places = strspn(++suffix, digits);
        for (size_t i = places; i-- > 0;)
            fraction = (fraction + (suffix[i] - '0')) / 10;
        suffix += places;
    }

    for (const Unit *unit = quantities[type].units; whole_digits > 0 && unit->suffix; unit++) {
        if (strcasecmp(suffix, unit->suffix) != 0)
            continue;
        if (__builtin_mul_overflow(strtoull(text, NULL, 10), unit->factor, result) ||
            __builtin_add_overflow(*result, (uint64_t)(fraction * (double)unit->factor + 0.5), result))
            *result = UINT64_MAX;
        return true;
    }
    return false;
}

static bool refuse_range(const Setting *setting, const char *side, uint64_t bound, MvmError *error) {
    const Unit *unit = quantities[setting->option->type].units;
    while (unit[1].suffix && bound >= unit[1].factor)
        unit++;
    return error_set(error, MVM_ERROR_OPTION, "%s must be at %s %" PRIu64 "%s, not %s", setting->name, side,
                     bound / unit->factor, unit->suffix, setting->text);
}

static bool convert_quantity(Setting *setting, MvmError *error) {
    const Option *option = setting->option;
    uint64_t maximum = option->maximum;
    if (maximum == 0)
        maximum = option->width == sizeof(uint32_t) ? INT32_MAX : INT64_MAX / 2;
    if (!parse_quantity(setting->text, option->type, &setting->number))
        return error_set(error, MVM_ERROR_OPTION, "%s needs %s, not '%s'", setting->name,
                         quantities[option->type].example, setting->text);
    if (setting->number < option->minimum)
        return refuse_range(setting, "least", option->minimum, error);
    if (setting->number > maximum)
        return refuse_range(setting, "most", maximum, error);
    if ((option->traits & TRAIT_POWER_OF_TWO) && (setting->number & (setting->number - 1)))
        return error_set(error, MVM_ERROR_OPTION, "%s must be a power of two, not %s", setting->name,
                         setting->text);
    if ((option->traits & TRAIT_WHOLE_WORDS) && setting->number % sizeof(uint64_t) != 0)
        return error_set(error, MVM_ERROR_OPTION, "%s must be a multiple of 8, not %s", setting->name,
                         setting->text);
    return true;
}

static bool convert_choice(Setting *setting, MvmError *error) {
    const char *choice = setting->option->value_name;
    for (setting->number = 0; *choice; setting->number++) {
        size_t length = strcspn(choice, "|");
        if (length == strlen(setting->text) && memcmp(choice, setting->text, length) == 0)
            return true;
        choice += length + (choice[length] == '|');
    }
    return error_set(error, MVM_ERROR_OPTION, "%s needs one of %s, not '%s'", setting->name,
                     setting->option->value_name, setting->text);
}

static bool check_text(const Setting *setting, MvmError *error) {
    const Option *option = setting->option;
    bool is_empty = !*setting->text && !(option->traits & TRAIT_MAY_BE_EMPTY);
    bool lacks_name =
        (option->traits & TRAIT_ASSIGNMENT) && (*setting->text == '=' || !strchr(setting->text, '='));
    if (is_empty || lacks_name)
        return error_set(error, MVM_ERROR_OPTION, "%s needs %s, not '%s'", setting->name, option->value_name,
                         setting->text);
    ReportFormat format;
    if ((option->traits & TRAIT_REPORT_FILE) && !analysis_format_of(setting->text, &format))
        return error_set(error, MVM_ERROR_OPTION, "%s needs a name that ends in .json or .html, not '%s'",
                         setting->name, setting->text);
    return true;
}

bool option_convert(Setting *setting, MvmError *error) {
    switch (setting->option->type) {
    case OPTION_FLAG:
        return !*setting->text || error_set(error, MVM_ERROR_OPTION, "%s takes no value", setting->name);
    case OPTION_TEXT:
        return check_text(setting, error);
    case OPTION_CHOICE:
        return convert_choice(setting, error);
    case OPTION_REFUSED:
        return error_set(error, MVM_ERROR_OPTION, "%s%s is not supported: %s", setting->name, setting->text,
                         setting->option->help);
    default:
        return convert_quantity(setting, error);
    }
}

int64_t mvm_parse_duration(const char *option, const char *text, MvmError *error) {
    static const Option duration = {.type = OPTION_DURATION, .minimum = MILLISECOND};
    Setting setting = {.option = &duration, .name = option, .text = text};
    return option_convert(&setting, error) ? (int64_t)(setting.number / MILLISECOND) : -1;
}

void option_store(const Setting *setting, void *target) {
    _Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
                   "a narrow field takes the first bytes of a number");
    const Option *option = setting->option;
    const void *value = option->type == OPTION_TEXT ? (const void *)&setting->text : &setting->number;
    memcpy((char *)target + option->offset, value, option->width);
}

static void print_option(FILE *out, const Option *option) {
    const char *joined_value = option->traits & TRAIT_JOINED ? option->value_name : NULL;
    int column = fprintf(out, " ");
    for (size_t i = 0; i < NAME_CAPACITY && option->names[i]; i++)
        column +=
            fprintf(out, "%s %s%s", i > 0 ? "," : "", option->names[i], joined_value ? joined_value : "");
    if (option->value_name && !joined_value)
        column += fprintf(out, " %s", option->value_name);
    if (column >= HELP_COLUMN - 1) {
        fputc('\n', out);
        column = 0;
    }
    fprintf(out, "%*s%s%s\n", HELP_COLUMN - column, "", option->type == OPTION_REFUSED ? "refused: " : "",
            option->help);
}

char *mvm_options_help(void) {
    char *text = NULL;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    if (!out)
        return NULL;
    for (const OptionGroup *group = option_groups; group->title; group++) {
        fprintf(out, "\n%s:\n", group->title);
        for (const Option *option = group->options; option->names[0]; option++)
            if (option->help)
                print_option(out, option);
    }
    fclose(out);
    return text;
}
