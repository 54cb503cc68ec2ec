/* The description of one task, with everything on its command line and in its environment worked out.
 *
 * A TaskSpec is plain data: it owns its strings, never changes once it is resolved, and may be read by any
 * thread. Strings are the bytes that the user gave, in the encoding of the task's locale. A relative path
 * is relative to the task's directory. A limit of 0 was not given. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `items` is never NULL in a resolved spec, and ends with NULL. */
typedef struct StringList {
    char **items;
    size_t count;
} StringList;

typedef enum ProgramKind {
    PROGRAM_NONE,         /* nothing to run: the task serves attached threads */
    PROGRAM_HOST,         /* the same, for a host that takes over its main thread through JNI_CreateJavaVM */
    PROGRAM_CLASS,        /* `program` is a class name */
    PROGRAM_JAR,          /* `program` is a jar, and java.class.path names it */
    PROGRAM_MODULE,       /* `program` is MODULE or MODULE/CLASS */
    PROGRAM_SOURCE,       /* `program` is the source launcher's MODULE/CLASS; the file is argument 0 */
    PROGRAM_VERSION,      /* only print the version, as `version_stream` says */
    PROGRAM_LIST_MODULES, /* --list-modules */
    PROGRAM_DESCRIBE_MODULE,  /* --describe-module `program` */
    PROGRAM_VALIDATE_MODULES, /* --validate-modules: the boot does the work */
} ProgramKind;

/* One -ea or -da. Later rules override earlier ones. */
typedef struct AssertionRule {
    char *name; /* a class or package, with dots and without the final "..."; "" is the unnamed package */
    bool is_package;
    bool enabled;
} AssertionRule;

enum { STANDARD_STREAMS = 3, MAX_STREAMS = 32 };

/* What the task finds as descriptor `number`: the file `path` if that is not NULL, else a descriptor of the
 * host, or /dev/null for -1. */
typedef struct StreamSpec {
    int number;
    char *path;
    int descriptor;
} StreamSpec;

typedef struct TaskSpec {
    char *name;

    ProgramKind kind;
    char *program;
    StringList arguments;
    bool dry_run;       /* load the main class, but do not run it */
    int version_stream; /* print the version first: 1 on standard output, 2 on standard error, 0 not at all */
    char *show_settings; /* the whole -XshowSettings option, or NULL */

    /* "key=value", in order; a later one overrides an earlier one. Beside those of -D it holds
     * java.class.path (wildcards expanded), sun.java.command and sun.java.launcher. */
    StringList properties;
    /* The module options as the jdk.module.* properties that the boot consumes, such as
     * "jdk.module.addmods.0=java.sql". Tasks with equal lists can start from one image. */
    StringList module_properties;
    StringList vm_arguments; /* the options as given, for RuntimeMXBean.getInputArguments */
    char *boot_class_path;   /* -Xbootclasspath/a, or NULL */
    char *notices;           /* lines such as "Picked up ...", to write first on standard error; or NULL */

    AssertionRule *assertion_rules;
    size_t assertion_rule_count;
    bool user_assertions;   /* the default for classes that have a loader */
    bool system_assertions; /* the default for the boot loader's classes */
    bool enable_preview;
    bool plain_null_messages; /* -XX:-ShowCodeDetailsInExceptionMessages */
    bool verbose_class;       /* -verbose:class */

    size_t max_heap_bytes;     /* -Xmx */
    size_t initial_heap_bytes; /* -Xms */
    size_t nursery_bytes;      /* -Xmn */
    size_t stack_bytes;        /* -Xss */
    size_t max_direct_bytes;   /* -XX:MaxDirectMemorySize; also among the properties, for the library */
    size_t max_metadata_bytes; /* -XX:MaxMetaspaceSize */
    size_t pab_bytes;          /* --pab-size */
    uint32_t tenuring_age;     /* --tenuring-age */
    uint32_t max_threads;      /* --max-threads */
    uint64_t timeout_ns;       /* --timeout */
    uint64_t cpu_limit_ns;     /* --cpu-limit */

    char *heap_report, *cache_report;      /* absolute paths, or NULL */
    size_t cache_l1_bytes, cache_l2_bytes; /* of the cache model */

    StreamSpec streams[MAX_STREAMS]; /* the standard ones first, each at its number */
    int stream_count;
    bool shares_descriptors; /* it uses the host's own table of descriptors, and `streams` say the same */
    char *directory;         /* absolute, without symbolic links */
    bool changes_directory;  /* false if it is the host's directory anyway */
    StringList environment;  /* complete: "NAME=value" */
    int umask;               /* -1 keeps the host's */
    bool host_links;
} TaskSpec;
