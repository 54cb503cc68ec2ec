/* jdk.internal.reflect.ConstantPool, through which the library parses annotations.
 * Each native takes the pool object, the mirror of its class, and an index. */
#include "lib/library.h"

#include "classloader/dynamic.h"
#include "classloader/resolve.h"
#include "lib/reflect/members.h"

#define TAG(name) (1U << CONSTANT_##name)
#define METHOD_TAGS (TAG(METHOD) | TAG(INTERFACE_METHOD))
#define MEMBER_TAGS (TAG(FIELD) | METHOD_TAGS)
#define ANY_TAG UINT32_MAX

static Class *pool_class(const Value *args) {
    return MIRROR_CLASS(args[1].ref);
}

/* NULL if the index is out of range or the entry has none of `tags`. */
static const Constant *entry(Thread *thread, const Value *args, uint32_t tags) {
    const Class *class = pool_class(args);
    if ((uint32_t)args[2].i >= class->constant_count)
        throw_new(thread, KNOWN_IllegalArgumentException, "Constant pool index out of bounds");
    else if (!(tags >> class->constants[args[2].i].tag & 1))
        throw_new(thread, KNOWN_IllegalArgumentException, "Wrong type at constant pool index");
    return thread->exception ? NULL : &class->constants[args[2].i];
}

static Value get_size(Thread *thread UNUSED, Value *args) {
    return int_value((int32_t)pool_class(args)->constant_count);
}

static Value get_tag(Thread *thread, Value *args) {
    const Constant *constant = entry(thread, args, ANY_TAG);
    return constant ? int_value(constant->tag) : NO_VALUE;
}

static Value get_loadable(Thread *thread, Value *args, uint32_t tags) {
    return entry(thread, args, tags) ? dynamic_resolve_constant(thread, pool_class(args), args[2].i)
                                     : NO_VALUE;
}

#define LOADABLE(function, name)                         \
    static Value function(Thread *thread, Value *args) { \
        return get_loadable(thread, args, TAG(name));    \
    }
LOADABLE(get_int, INTEGER)
LOADABLE(get_long, LONG)
LOADABLE(get_float, FLOAT)
LOADABLE(get_double, DOUBLE)
LOADABLE(get_string, STRING)
LOADABLE(get_class, CLASS)

static Value get_utf8(Thread *thread, Value *args) {
    if (!entry(thread, args, TAG(UTF8)))
        return NO_VALUE;
    const Symbol *symbol = constant_utf8(pool_class(args), args[2].i);
    return reference_value(string_from_utf8(thread, symbol->text, symbol->length));
}

static Value get_class_if_loaded(Thread *thread, Value *args) {
    if (!entry(thread, args, TAG(CLASS)))
        return NO_VALUE;
    return mirror_value(thread, resolve_link_quietly(thread, pool_class(args), args[2].i, USE_CLASS));
}

static Value get_member(Thread *thread, Value *args, uint32_t tags, bool may_load) {
    if (!entry(thread, args, tags))
        return NO_VALUE;
    MemberRef member = constant_member(pool_class(args), args[2].i);
    Class *owner =
        (may_load ? resolve_link : resolve_link_quietly)(thread, pool_class(args), member.owner, USE_CLASS);
    if (!owner)
        return NO_VALUE;
    Field *field = tags == TAG(FIELD) ? lookup_field(owner, member.name, member.descriptor) : NULL;
    Method *method = tags == METHOD_TAGS ? lookup_method(owner, member.name, member.descriptor) : NULL;
    if (field || method)
        return reference_value(field ? reflect_field(thread, field) : reflect_method(thread, method));
    throw_new(thread, KNOWN_RuntimeException, "Unable to look up %s in target class",
              tags == TAG(FIELD) ? "field" : "method");
    return NO_VALUE;
}

static Value get_method(Thread *thread, Value *args) {
    return get_member(thread, args, METHOD_TAGS, true);
}

static Value get_method_if_loaded(Thread *thread, Value *args) {
    return get_member(thread, args, METHOD_TAGS, false);
}

static Value get_field(Thread *thread, Value *args) {
    return get_member(thread, args, TAG(FIELD), true);
}

static Value get_field_if_loaded(Thread *thread, Value *args) {
    return get_member(thread, args, TAG(FIELD), false);
}

static Value get_class_index(Thread *thread, Value *args) {
    const Constant *constant = entry(thread, args, MEMBER_TAGS);
    return constant ? int_value(constant->first) : NO_VALUE;
}

static Value get_name_and_type_index(Thread *thread, Value *args) {
    const Constant *constant = entry(thread, args, MEMBER_TAGS | TAG(INVOKE_DYNAMIC));
    return constant ? int_value(constant->second) : NO_VALUE;
}

static Value to_strings(Thread *thread, Symbol *const *symbols, uint32_t count) {
    Handle strings = objects_new(thread, KNOWN_String, count);
    for (uint32_t i = 0; i < count && !thread->exception; i++)
        objects_set(thread, strings, i, string_new(thread, symbols[i]->text));
    return handle_value(strings);
}

static Value get_member_parts(Thread *thread, Value *args) {
    if (!entry(thread, args, MEMBER_TAGS))
        return NO_VALUE;
    const Class *class = pool_class(args);
    MemberRef member = constant_member(class, args[2].i);
    return to_strings(
        thread, (Symbol *[]){constant_class_name(class, member.owner), member.name, member.descriptor}, 3);
}

static Value get_name_and_type_parts(Thread *thread, Value *args) {
    const Constant *pair = entry(thread, args, TAG(NAME_AND_TYPE));
    if (!pair)
        return NO_VALUE;
    const Class *class = pool_class(args);
    return to_strings(thread,
                      (Symbol *[]){constant_utf8(class, pair->first), constant_utf8(class, pair->second)}, 2);
}

/* clang-format off */
BUILTINS(constant_pool, "jdk/internal/reflect/ConstantPool",
    {"getSize0", NULL, get_size},
    {"getTagAt0", NULL, get_tag},
    {"getIntAt0", NULL, get_int},
    {"getLongAt0", NULL, get_long},
    {"getFloatAt0", NULL, get_float},
    {"getDoubleAt0", NULL, get_double},
    {"getStringAt0", NULL, get_string},
    {"getUTF8At0", NULL, get_utf8},
    {"getClassAt0", NULL, get_class},
    {"getClassAtIfLoaded0", NULL, get_class_if_loaded},
    {"getMethodAt0", NULL, get_method},
    {"getMethodAtIfLoaded0", NULL, get_method_if_loaded},
    {"getFieldAt0", NULL, get_field},
    {"getFieldAtIfLoaded0", NULL, get_field_if_loaded},
    {"getClassRefIndexAt0", NULL, get_class_index},
    {"getNameAndTypeRefIndexAt0", NULL, get_name_and_type_index},
    {"getMemberRefInfoAt0", NULL, get_member_parts},
    {"getNameAndTypeRefInfoAt0", NULL, get_name_and_type_parts});
