/* java.lang.Class: inner and outer classes, nests and sealed families. */
#include "lib/library.h"

#include "classloader/access.h"
#include "classloader/resolve.h"

/* A row of the InnerClasses attribute: three pool indices, of which the last two may be 0, and flags. */
typedef struct InnerClass {
    uint16_t inner, outer, name, access;
} InnerClass;

static Class *receiver(const Value *args) {
    return MIRROR_CLASS(args[0].ref);
}

static Bytes attribute(const Class *class, const char *name) {
    return class_find_attribute(class, class->attributes, name);
}

/* The rows of an attribute that starts with their number. Old class files may claim more than they hold. */
static unsigned row_count(Bytes table, unsigned row_size) {
    return table.data && table.length >= 2 ? MIN_OF(read_u16(table.data), (table.length - 2) / row_size) : 0;
}

static InnerClass inner_class_row(Bytes table, unsigned position) {
    const uint8_t *row = table.data + 2 + sizeof(InnerClass) * position;
    return (InnerClass){read_u16(row), read_u16(row + 2), read_u16(row + 4), read_u16(row + 6)};
}

static bool entry_names(const Class *referrer, unsigned index, const Class *class) {
    return index && constant_class_name(referrer, index) == constant_class_name(class, class->this_index);
}

/* The row in which `referrer` describes `class`. `inner` is 0 if there is none. */
static InnerClass find_row(const Class *referrer, const Class *class) {
    Bytes table = attribute(referrer, "InnerClasses");
    for (unsigned i = 0; i < row_count(table, sizeof(InnerClass)); i++) {
        InnerClass row = inner_class_row(table, i);
        if (entry_names(referrer, row.inner, class))
            return row;
    }
    return (InnerClass){0};
}

static int32_t modifiers(const Class *class) {
    if (class->kind == CLASS_PRIMITIVE)
        return ACC_PUBLIC | ACC_FINAL | ACC_ABSTRACT;
    if (class->kind == CLASS_ARRAY)
        return (modifiers(class->component) & VISIBILITIES) | ACC_FINAL | ACC_ABSTRACT;
    InnerClass row = find_row(class, class);
    unsigned access = row.inner ? row.access : class->access;
    if (access & ACC_INTERFACE)
        access |= ACC_ABSTRACT;
    return access & (VISIBILITIES | ACC_STATIC | ACC_FINAL | ACC_INTERFACE | ACC_ABSTRACT | ACC_SYNTHETIC |
                     ACC_ANNOTATION | ACC_ENUM);
}

static Value get_modifiers(Thread *thread UNUSED, Value *args) {
    Object *mirror = args[0].ref;
    if (!FIELD(int32_t, mirror, Class_vm_modifiers))
        FIELD(int32_t, mirror, Class_vm_modifiers) = ~modifiers(receiver(args));
    return int_value(~FIELD(int32_t, mirror, Class_vm_modifiers));
}

static bool check_agreement(Thread *thread, const Class *outer, const Class *inner) {
    InnerClass row = outer->kind == CLASS_INSTANCE ? find_row(outer, inner) : (InnerClass){0};
    if (row.inner && entry_names(outer, row.outer, outer))
        return true;
    char *outer_name = class_external_name(outer), *inner_name = class_external_name(inner);
    throw_new(thread, KNOWN_IncompatibleClassChangeError, "%s and %s disagree on InnerClasses attribute",
              outer_name, inner_name);
    free(outer_name);
    free(inner_name);
    return false;
}

static Value get_declaring_class(Thread *thread, Value *args) {
    Class *class = receiver(args);
    InnerClass row = find_row(class, class);
    Class *outer = row.outer ? resolve_link(thread, class, row.outer, USE_CLASS) : NULL;
    return outer && check_agreement(thread, outer, class) ? mirror_value(thread, outer) : NO_VALUE;
}

static Value get_simple_binary_name(Thread *thread, Value *args) {
    const Class *class = receiver(args);
    InnerClass row = find_row(class, class);
    return reference_value(row.name ? string_intern_symbol(thread, constant_utf8(class, row.name)) : NULL);
}

static Value get_enclosing_method(Thread *thread, Value *args) {
    Class *class = receiver(args);
    Bytes body = attribute(class, "EnclosingMethod");
    if (body.length < 4)
        return NO_VALUE;
    Class *enclosing = resolve_link(thread, class, read_u16(body.data), USE_CLASS);
    Handle parts = enclosing ? objects_new(thread, KNOWN_Object, 3) : (Handle){0};
    if (!parts.slot || !objects_set(thread, parts, 0, class_mirror(thread, enclosing)))
        return NO_VALUE;
    unsigned method = read_u16(body.data + 2);
    const Constant *pair = &class->constants[method];
    if (method &&
        objects_set(thread, parts, 1, string_intern_symbol(thread, constant_utf8(class, pair->first))))
        objects_set(thread, parts, 2, string_intern_symbol(thread, constant_utf8(class, pair->second)));
    return handle_value(parts);
}

static Value get_declared_classes(Thread *thread, Value *args) {
    Class *class = receiver(args);
    ClassList members = {0};
    Bytes table = attribute(class, "InnerClasses");
    for (unsigned i = 0; i < row_count(table, sizeof(InnerClass)); i++) {
        InnerClass row = inner_class_row(table, i);
        if (!entry_names(class, row.outer, class))
            continue;
        Class *inner = resolve_link(thread, class, row.inner, USE_CLASS);
        if (!inner || (inner->kind == CLASS_INSTANCE && !check_agreement(thread, class, inner)))
            break;
        vector_push(&members, inner);
    }
    return mirrors_value(thread, &members);
}

/* Adds the classes that an attribute lists, leaving out those that cannot be loaded. */
static void add_listed(Thread *thread, ClassList *classes, Class *referrer, Bytes table,
                       const Class *nest_host) {
    for (unsigned i = 0; i < row_count(table, 2) && !thread->exception; i++) {
        Class *class = resolve_link(thread, referrer, read_u16(table.data + 2 + 2 * i), USE_CLASS);
        if (class && class->kind == CLASS_INSTANCE &&
            (!nest_host || class_nest_host(thread, class) == nest_host))
            vector_push(classes, class);
        if (!exception_is(thread, KNOWN_OutOfMemoryError) && !exception_is(thread, KNOWN_StackOverflowError))
            exception_catch(thread);
    }
}

static Value get_nest_host(Thread *thread, Value *args) {
    return mirror_value(thread, class_nest_host(thread, receiver(args)));
}

static Value get_nest_members(Thread *thread, Value *args) {
    Class *host = class_nest_host(thread, receiver(args));
    if (!host)
        return NO_VALUE;
    ClassList members = {0};
    vector_push(&members, host);
    if (!host->is_hidden)
        add_listed(thread, &members, host, attribute(host, "NestMembers"), host);
    return mirrors_value(thread, &members);
}

static Value are_nest_mates(Thread *thread, Value *args) {
    Class *host = class_nest_host(thread, MIRROR_CLASS(args[0].ref));
    return int_value(host && host == class_nest_host(thread, MIRROR_CLASS(args[1].ref)));
}

static Value get_permitted_subclasses(Thread *thread, Value *args) {
    Class *class = receiver(args);
    Bytes table = attribute(class, "PermittedSubclasses");
    if (!table.data)
        return NO_VALUE;
    ClassList permitted = {0};
    add_listed(thread, &permitted, class, table, NULL);
    return mirrors_value(thread, &permitted);
}

/* clang-format off */
BUILTINS(class_nesting, "java/lang/Class",
    {"getModifiers", NULL, get_modifiers},
    {"getDeclaringClass0", NULL, get_declaring_class},
    {"getSimpleBinaryName0", NULL, get_simple_binary_name},
    {"getEnclosingMethod0", NULL, get_enclosing_method},
    {"getDeclaredClasses0", NULL, get_declared_classes},
    {"getNestHost0", NULL, get_nest_host},
    {"getNestMembers0", NULL, get_nest_members},
    {"getPermittedSubclasses0", NULL, get_permitted_subclasses});

BUILTINS(nest_mates, "jdk/internal/reflect/Reflection", {"areNestMates", NULL, are_nest_mates});
