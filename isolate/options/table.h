/* Options as data. One row gives an option's spellings, the type and range of its value, where that value
 * goes, and its line of help.
 *
 * The first row that matches a word wins, in the order of `option_groups`. */
#pragma once

#include "isolate/options.h"

typedef enum OptionType {
    OPTION_FLAG, /* no value; stores `constant` */
    OPTION_TEXT,
    OPTION_SIZE,     /* 64m: stores bytes */
    OPTION_DURATION, /* 500ms: stores nanoseconds */
    OPTION_COUNT,
    OPTION_CHOICE,  /* one of the words in `value_name`, "a|b": stores its index */
    OPTION_REFUSED, /* known, but not supported: `help` says why */
} OptionType;

typedef enum OptionTrait {
    TRAIT_JOINED = 1 << 0,       /* the name is a prefix and the value follows it at once, as in -Xmx1g */
    TRAIT_MAY_BE_EMPTY = 1 << 1, /* so may the value */
    TRAIT_POWER_OF_TWO = 1 << 2,
    TRAIT_ASSIGNMENT = 1 << 3,  /* the value is NAME=TEXT */
    TRAIT_PROGRAM = 1 << 4,     /* it names what to run, so the words after it are arguments */
    TRAIT_LAUNCHER = 1 << 5,    /* Java code does not see it among the VM's input arguments */
    TRAIT_SURROUNDING = 1 << 6, /* it shapes the directory or environment, so it applies before the rest */
    TRAIT_NO_AT_FILES = 1 << 7,
    TRAIT_WHOLE_WORDS = 1 << 8, /* a multiple of 8 */
    TRAIT_REPORT_FILE = 1 << 9, /* a name that ends in .json or .html */
} OptionTrait;

typedef struct Setting Setting;
typedef struct TaskBuilder TaskBuilder;

typedef struct Option {
    const char *names[4]; /* the first is the one that help and messages use */
    OptionType type;
    unsigned traits;
    const char *value_name;
    const char *help; /* NULL leaves the option out of the help */
    uint64_t minimum;
    uint64_t maximum; /* 0: whatever the field holds */

    /* The value goes to a field of the VmOptions or the TaskBuilder, if `width` is not 0, and to `apply`. */
    size_t offset;
    size_t width;
    uint64_t constant;
    void (*apply)(TaskBuilder *builder, const Setting *setting);
    const char *property; /* for `apply` */
} Option;

#define OPTION_FIELD(Type, member) .offset = offsetof(Type, member), .width = sizeof(((Type *)0)->member)

typedef struct OptionGroup {
    const char *title;
    const Option *options; /* ends with a row that has no name */
    bool is_vm_wide;
} OptionGroup;

/* One use of an option, checked and converted. */
struct Setting {
    const Option *option;
    const char *name; /* as it was spelled */
    const char *text;
    uint64_t number;
    bool is_vm_wide;
};

extern const Option program_options[], java_options[], module_options[], surrounding_options[];
extern const Option limit_options[], analysis_options[], hotspot_options[], vm_wide_options[];

/* Finds the option that `word` spells. `setting->text` is the value within the word, or NULL. */
bool option_find(const char *word, Setting *setting);

/* Checks `setting->text` and works out `setting->number`. */
bool option_convert(Setting *setting, MvmError *error);

/* Stores the setting into its field of `target`, if it has one. Text is not copied. */
void option_store(const Setting *setting, void *target);
