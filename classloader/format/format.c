/* The outline of a class file: its version, flags, supertypes, fields and methods. */
#include "classloader/format/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#define CLASS_FILE_MAGIC 0xCAFEBABEU

enum { PREVIEW_MINOR_VERSION = 0xFFFF, MAX_PARAMETER_SLOTS = 255 };

/* Fails with the whole of a message, and any kind of error. */
PRINTF_LIKE(3) static _Noreturn void refuse(Checker *checker, KnownClass class, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(checker->error->message, sizeof checker->error->message, format, arguments);
    va_end(arguments);
    checker->error->class = class;
    longjmp(checker->escape, 1);
}

void format_fail(Checker *checker, const char *format, ...) {
    char problem[sizeof checker->error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    refuse(checker, KNOWN_ClassFormatError, "%s in class file %.*s", problem, TEXT_ARGUMENTS(checker->name));
}

void format_fail_truncated(Checker *checker, const Reader *reader) {
    if (reader == &checker->file)
        refuse(checker, KNOWN_ClassFormatError, "Truncated class file");
    format_fail(checker, "Attribute is shorter than its contents");
}

/* Tools match these messages, so they are worded as `java` words them. */
static void check_version(Checker *checker, bool allows_preview) {
    const uint8_t *header = take(checker, &checker->file, 8);
    REQUIRE(checker, read_u32(header) == CLASS_FILE_MAGIC, "Incompatible magic value %u", read_u32(header));
    unsigned minor = read_u16(header + 4), major = checker->version = read_u16(header + 6);
    const KnownClass error = KNOWN_UnsupportedClassVersionError;
    Text name = checker->name;
    if (major > JAVA_17)
        refuse(
            checker, error,
            "%.*s has been compiled by a more recent version of the Java Runtime (class file version %u.%u), "
            "this version of the Java Runtime only recognizes class file versions up to %u.0",
            TEXT_ARGUMENTS(name), major, minor, JAVA_17);
    if (major >= JAVA_1 && (major < JAVA_12 || minor == 0))
        return;
    if (major < JAVA_1 || minor != PREVIEW_MINOR_VERSION)
        refuse(checker, error, "%.*s (class file version %u.%u) was compiled with an invalid %s version",
               TEXT_ARGUMENTS(name), major, minor, major < JAVA_1 ? "major" : "non-zero minor");
    if (major != JAVA_17)
        refuse(
            checker, error,
            "%.*s (class file version %u.%u) was compiled with preview features that are unsupported. "
            "This version of the Java Runtime only recognizes preview features for class file version %u.%u",
            TEXT_ARGUMENTS(name), major, minor, JAVA_17, minor);
    if (!allows_preview)
        refuse(checker, error,
               "Preview features are not enabled for %.*s (class file version %u.%u). "
               "Try running with '--enable-preview'",
               TEXT_ARGUMENTS(name), major, minor);
}

static bool has_all(unsigned flags, unsigned wanted) {
    return (flags & wanted) == wanted;
}

static bool has_one_visibility_at_most(unsigned flags) {
    return __builtin_popcount(flags & VISIBILITIES) <= 1;
}

/* The flags if the file is of that version or later, and otherwise none. */
static unsigned since(const Checker *checker, unsigned version, unsigned flags) {
    return checker->version >= version ? flags : 0;
}

void format_check_class_flags(Checker *checker, uint16_t flags) {
    if (flags & since(checker, JAVA_9, ACC_MODULE))
        refuse(checker, KNOWN_NoClassDefFoundError,
               "%.*s is not a class because access_flag ACC_MODULE is set", TEXT_ARGUMENTS(checker->name));
    flags = format_class_access(flags, checker->version);
    bool is_legal = flags & ACC_INTERFACE
                        ? (flags & ACC_ABSTRACT) && !(flags & since(checker, JAVA_5, ACC_SUPER | ACC_ENUM))
                        : !(flags & since(checker, JAVA_5, ACC_ANNOTATION));
    REQUIRE(checker, is_legal && !has_all(flags, ACC_ABSTRACT | ACC_FINAL), "Illegal class modifiers 0x%X",
            flags);
}

static bool are_field_flags(const Checker *checker, unsigned flags) {
    if (!has_one_visibility_at_most(flags) || has_all(flags, ACC_FINAL | ACC_VOLATILE))
        return false;
    return !(checker->access & ACC_INTERFACE) ||
           (has_all(flags, ACC_PUBLIC | ACC_STATIC | ACC_FINAL) &&
            !(flags & (ACC_TRANSIENT | since(checker, JAVA_5, ACC_ENUM))));
}

static bool are_method_flags(const Checker *checker, unsigned flags, Text name) {
    if (text_equals(name, TEXT("<clinit>")))
        return flags & ACC_STATIC;
    bool is_constructor = text_equals(name, TEXT("<init>"));
    unsigned forbidden = 0;
    if (flags & ACC_ABSTRACT) {
        unsigned strict = checker->version < JAVA_17 ? ACC_STRICT : 0;
        forbidden = ACC_FINAL | ACC_NATIVE | ACC_STATIC |
                    since(checker, JAVA_5, ACC_PRIVATE | ACC_SYNCHRONIZED | strict);
    }
    if (!(checker->access & ACC_INTERFACE)) {
        forbidden |= flags & ACC_ABSTRACT ? ACC_PRIVATE : 0;
        if (is_constructor)
            forbidden |= ACC_STATIC | ACC_FINAL | ACC_SYNCHRONIZED | ACC_NATIVE | ACC_ABSTRACT |
                         since(checker, JAVA_5, ACC_BRIDGE);
        return has_one_visibility_at_most(flags) && !(flags & forbidden);
    }
    forbidden |= ACC_FINAL | ACC_NATIVE | since(checker, JAVA_5, ACC_PROTECTED | ACC_SYNCHRONIZED);
    bool is_visible = checker->version >= JAVA_8 ? !(flags & ACC_PUBLIC) != !(flags & ACC_PRIVATE)
                                                 : has_all(flags, ACC_PUBLIC | ACC_ABSTRACT);
    return is_visible && !is_constructor && !(flags & forbidden);
}

/* Equal texts may lie in different entries. Two texts of one hash would only be refused as duplicates. */
static uint64_t text_key(Checker *checker, unsigned index) {
    PoolEntry *entry = &checker->pool[index];
    Text text = pool_text(checker, index);
    if (!entry->hash)
        entry->hash = XXH3_64bits(text.chars, text.length);
    return entry->hash;
}

static void check_unique(Checker *checker, const char *kind, unsigned name, unsigned descriptor) {
    REQUIRE(checker,
            key_set_add(&checker->members, 3 * text_key(checker, name) + text_key(checker, descriptor)),
            "Duplicate %s name \"%.*s\" with signature \"%.*s\"", kind,
            TEXT_ARGUMENTS(pool_text(checker, name)), TEXT_ARGUMENTS(pool_text(checker, descriptor)));
}

/* Returns the index of its name. */
static unsigned take_plain_class(Checker *checker, const char *role) {
    unsigned index = take_index(checker, &checker->file, CONSTANT_CLASS, role);
    REQUIRE(checker, !text_starts_with(pool_class_name(checker, index), '['), "Array type as %s", role);
    return pool_operand(checker, index, 0);
}

static void check_supertypes(Checker *checker) {
    Text object = TEXT("java/lang/Object");
    if (text_equals(checker->name, object)) {
        REQUIRE(checker, read_u32(take(checker, &checker->file, 4)) == 0, "java.lang.Object has supertypes");
        return;
    }
    Text super = pool_text(checker, take_plain_class(checker, "the superclass"));
    REQUIRE(checker, !(checker->access & ACC_INTERFACE) || text_equals(super, object),
            "Interfaces must have java.lang.Object as superclass");
    key_set_clear(&checker->members);
    for (unsigned count = take_u16(checker, &checker->file); count > 0; count--) {
        unsigned name = take_plain_class(checker, "an interface");
        REQUIRE(checker, key_set_add(&checker->members, text_key(checker, name)),
                "Duplicate interface name \"%.*s\"", TEXT_ARGUMENTS(pool_text(checker, name)));
    }
}

static void check_field(Checker *checker) {
    Reader *file = &checker->file;
    unsigned flags = take_u16(checker, file) & FIELD_MODIFIERS;
    REQUIRE(checker, are_field_flags(checker, flags), "Illegal field modifiers 0x%X", flags);
    uint16_t name = syntax_take(checker, file, SYNTAX_FIELD_NAME);
    uint16_t descriptor = syntax_take(checker, file, SYNTAX_FIELD_DESCRIPTOR);
    check_unique(checker, "field", name, descriptor);
    attributes_check(
        checker, file,
        &(Owner){flags & ACC_STATIC ? IN_STATIC_FIELD : IN_INSTANCE_FIELD, .descriptor = descriptor});
}

static void check_method(Checker *checker) {
    Reader *file = &checker->file;
    unsigned flags = take_u16(checker, file);
    uint16_t name = syntax_take(checker, file, SYNTAX_METHOD_NAME);
    uint16_t descriptor = syntax_take(checker, file, SYNTAX_METHOD_DESCRIPTOR);
    syntax_check_method(checker, name, descriptor);
    check_unique(checker, "method", name, descriptor);
    Text text = pool_text(checker, name);
    flags = format_method_access(flags, text, checker->version);
    REQUIRE(checker, are_method_flags(checker, flags, text), "Method %.*s has illegal modifiers 0x%X",
            TEXT_ARGUMENTS(text), flags);

    Owner method = {IN_METHOD,
                    .argument_slots = checker->pool[descriptor].parameter_slots + !(flags & ACC_STATIC)};
    REQUIRE(checker, method.argument_slots <= MAX_PARAMETER_SLOTS, "Too many arguments in method signature");
    bool has_code = attributes_check(checker, file, &method) & 1U << ATTRIBUTE_Code;
    if (flags & (ACC_NATIVE | ACC_ABSTRACT))
        REQUIRE(checker, !has_code, "Code attribute in native or abstract methods");
    else
        REQUIRE(checker, has_code, "Absent Code attribute in method that is not native or abstract");
}

static void check_members(Checker *checker, void check(Checker *)) {
    key_set_clear(&checker->members);
    for (unsigned count = take_u16(checker, &checker->file); count > 0; count--)
        check(checker);
}

static void check_class_attributes(Checker *checker) {
    uint32_t found = attributes_check(checker, &checker->file, &(Owner){.place = IN_CLASS});
    REQUIRE(checker, !checker->bootstraps_needed || (found & 1U << ATTRIBUTE_BootstrapMethods),
            "Missing BootstrapMethods attribute");
    REQUIRE(checker, !has_all(found, 1U << ATTRIBUTE_NestHost | 1U << ATTRIBUTE_NestMembers),
            "Conflicting NestMembers and NestHost attributes");
    REQUIRE(checker, !(checker->access & ACC_FINAL) || !(found & 1U << ATTRIBUTE_PermittedSubclasses),
            "PermittedSubclasses attribute of a final class");
}

static void check_file(Checker *checker, const ParseOptions *options) {
    check_version(checker, options->allows_preview);
    format_read_pool(checker);
    /* A module descriptor is told by its flags, and gets an error of its own. */
    if (!checker->has_module_constants)
        format_check_pool(checker);
    uint16_t flags = take_u16(checker, &checker->file);
    format_check_class_flags(checker, flags);
    REQUIRE(checker, !checker->has_module_constants, "Module or package constant");
    checker->access = format_class_access(flags, checker->version);
    checker->name = pool_text(checker, take_plain_class(checker, "this class"));
    check_supertypes(checker);
    check_members(checker, check_field);
    check_members(checker, check_method);
    check_class_attributes(checker);
    if (checker->file.at != checker->file.end)
        refuse(checker, KNOWN_ClassFormatError, "Extra bytes at the end of class file %.*s",
               TEXT_ARGUMENTS(checker->name));
}

/* Apart from its caller, whose variables a longjmp would leave undefined. */
static __attribute__((noinline)) bool passes(Checker *checker, const ParseOptions *options) {
    if (setjmp(checker->escape))
        return false;
    check_file(checker, options);
    return true;
}

bool format_check(Bytes bytes, const ParseOptions *options, ParseError *error) {
    Checker checker = {.file = {bytes.data, bytes.data + bytes.length},
                       .name = text_of(options->name ? options->name : "<Unknown>"),
                       .error = error};
    bool is_sound = passes(&checker, options);
    free(checker.pool);
    free(checker.members.slots);
    free(checker.scratch.slots);
    return is_sound;
}
