/* The natives of MethodHandleNatives that fill in and read a MemberName. */
#include "lib/invoke/member_name.h"

#include "classloader/bootstrap.h"
#include "classloader/dynamic.h"
#include "classloader/resolve.h"
#include "lib/library.h"
#include "lib/misc/unsafe.h"
#include "lib/reflect/members.h"

#include <string.h>

/* MemberName.flags, above the member's own modifiers. */
enum {
    IS_METHOD = 1 << 16,
    IS_CONSTRUCTOR = 1 << 17,
    IS_FIELD = 1 << 18,
    IS_CALLER_SENSITIVE = 1 << 20,
    IS_TRUSTED_FINAL = 1 << 21,
    KIND_SHIFT = 24,
    KIND_MASK = 15,
};

typedef VECTOR(char) DescriptorText;

static ReferenceKind reference_kind(const Object *member) {
    return FIELD(int32_t, member, MemberName_flags) >> KIND_SHIFT & KIND_MASK;
}

static bool set_target(Thread *thread, Handle member, void *target, Class *class, int32_t flags) {
    if (!known_set(thread, member, FIELD_MemberName_clazz, class_mirror(thread, class)))
        return false;
    FIELD(void *, handle_get(member), MemberName_vm_target) = target;
    FIELD(int32_t, handle_get(member), MemberName_flags) = flags;
    return true;
}

bool member_name_set_method(Thread *thread, Handle member, Method *method, Class *found_in, bool dispatch) {
    Class *class = method->holder;
    bool is_constructor = method->name == vm.known.init;
    ReferenceKind kind = REF_INVOKE_VIRTUAL;
    if (method->access & ACC_STATIC)
        kind = REF_INVOKE_STATIC;
    else if (!dispatch || is_constructor || (method->access & (ACC_PRIVATE | ACC_FINAL)) ||
             (class->access & ACC_FINAL))
        kind = REF_INVOKE_SPECIAL;
    else if (class_is_interface(class) && class_is_interface(found_in))
        kind = REF_INVOKE_INTERFACE;
    else if (class_is_interface(class))
        class = found_in;
    return set_target(thread, member, method, class,
                      method->access | (is_constructor ? IS_CONSTRUCTOR : IS_METHOD) | kind << KIND_SHIFT |
                          (method->annotations & METHOD_CALLER_SENSITIVE ? IS_CALLER_SENSITIVE : 0));
}

static bool set_field(Thread *thread, Handle member, Field *field, bool is_setter) {
    bool is_static = field->access & ACC_STATIC;
    ReferenceKind kind = is_setter ? (is_static ? REF_PUT_STATIC : REF_PUT_FIELD)
                                   : (is_static ? REF_GET_STATIC : REF_GET_FIELD);
    return set_target(thread, member, field, field->holder,
                      field->access | IS_FIELD | kind << KIND_SHIFT |
                          (field_is_trusted_final(field) ? IS_TRUSTED_FINAL : 0));
}

static bool is_signature_polymorphic(const Method *method) {
    return (method->access & (ACC_NATIVE | ACC_VARARGS)) == (ACC_NATIVE | ACC_VARARGS) &&
           (method->holder == vm.known.classes[KNOWN_MethodHandle] ||
            class_is_jdk(method->holder, "java/lang/invoke/VarHandle"));
}

/* init(MemberName member, Object reflected) */
static Value init(Thread *thread, Value *args) {
    Handle member = argument_handle(&args[0]);
    if (object_class(args[1].ref) == vm.known.classes[KNOWN_Field]) {
        set_field(thread, member, reflected_field(args[1].ref), false);
        return NO_VALUE;
    }
    Method *method = reflected_method(args[1].ref);
    if (!is_signature_polymorphic(method))
        member_name_set_method(thread, member, method, method->holder, true);
    return NO_VALUE;
}

/* Fills in the name and type that a stack walk left out. The library parses a descriptor on demand. */
static Value expand(Thread *thread, Value *args) {
    Handle member = argument_handle(&args[0]);
    const Method *method = FIELD(Method *, args[0].ref, MemberName_vm_target);
    if (!method || (FIELD(int32_t, args[0].ref, MemberName_flags) & IS_FIELD))
        return NO_VALUE;
    if (!FIELD(Object *, args[0].ref, MemberName_name))
        known_set(thread, member, FIELD_MemberName_name, string_intern_symbol(thread, method->name));
    if (!thread->exception && !FIELD(Object *, args[0].ref, MemberName_type))
        known_set(thread, member, FIELD_MemberName_type, string_new(thread, method->descriptor->text));
    return NO_VALUE;
}

static void append(DescriptorText *text, const char *part) {
    uint32_t length = (uint32_t)strlen(part);
    vector_reserve(text, text->count + length + 1);
    memcpy(text->items + text->count, part, length + 1);
    text->count += length;
}

static void append_descriptor(DescriptorText *text, const Object *mirror) {
#define X(name, letter, java_name, shift) {letter},
    static const char letters[][2] = {BASIC_TYPES(X)};
#undef X
    const Class *class = MIRROR_CLASS(mirror);
    for (; class->kind == CLASS_ARRAY; class = class->component)
        append(text, "[");
    if (class->kind == CLASS_PRIMITIVE) {
        append(text, letters[class->element_type]);
        return;
    }
    /* No descriptor can name a hidden class, so this must not match that of an ordinary class of its name. */
    append(text, class->is_hidden ? "L." : "L");
    append(text, class->name->text);
    append(text, ";");
}

/* `type` is a MethodType, a Class or a descriptor. Returns a new reference. */
static Symbol *descriptor_of(const Object *type) {
    if (object_class(type) == vm.known.classes[KNOWN_String])
        return string_to_symbol(type);
    DescriptorText text = {0};
    if (object_class(type) == vm.known.classes[KNOWN_MethodType]) {
        const Array *parameters = FIELD(Array *, type, MethodType_ptypes);
        append(&text, "(");
        for (int32_t i = 0; i < parameters->length; i++)
            append_descriptor(&text, array_get(parameters, i).ref);
        append(&text, ")");
        type = FIELD(Object *, type, MethodType_rtype);
    }
    append_descriptor(&text, type);
    Symbol *descriptor = symbol_intern(text.items, text.count);
    vector_free(&text);
    return descriptor;
}

typedef struct Query {
    Handle member;
    Class *class, *caller;
    Symbol *name, *descriptor;
    ReferenceKind kind;
    bool is_speculative; /* fail without throwing */
} Query;

static Method *find_method(Thread *thread, const Query *query) {
    if (query->class == vm.known.classes[KNOWN_MethodHandle]) {
        Method *primitive = dynamic_primitive_method(query->name, query->descriptor);
        if (primitive)
            return primitive;
    }
    /* The library often looks for a form that was generated in advance, and need not be told why it fails. */
    if (query->name == vm.known.clinit ||
        (query->is_speculative && !lookup_method(query->class, query->name, query->descriptor)))
        return NULL;
    Method *method = resolve_method(thread, query->caller, query->class, query->name, query->descriptor,
                                    reference_call_use(query->kind));
    if (!method || is_signature_polymorphic(method))
        return NULL;
    if (query->kind != REF_INVOKE_SPECIAL)
        return method;
    Method *selected = query->caller ? lookup_special(query->caller, query->class, method) : method;
    if (selected && !(selected->access & ACC_ABSTRACT))
        return selected;
    char *name = method_external_name(method);
    throw_new(thread, KNOWN_AbstractMethodError, "'%s'", name);
    free(name);
    return NULL;
}

static bool answer_method(Thread *thread, const Query *query) {
    Method *method = find_method(thread, query);
    return method &&
           member_name_set_method(thread, query->member, method, query->class,
                                  query->kind == REF_INVOKE_VIRTUAL || query->kind == REF_INVOKE_INTERFACE);
}

/* The library itself checks access to a field, that it is static or not, and that a setter may set it. */
static bool answer_field(Thread *thread, const Query *query) {
    Field *field = lookup_field(query->class, query->name, query->descriptor);
    field = resolve_field(thread, NULL, query->class, query->name, query->descriptor,
                          field && (field->access & ACC_STATIC) ? USE_GET_STATIC : USE_GET_FIELD);
    return field && set_field(thread, query->member, field,
                              query->kind == REF_PUT_FIELD || query->kind == REF_PUT_STATIC);
}

/* resolve(MemberName member, Class caller, int lookupModes, boolean speculative) */
static Value resolve(Thread *thread, Value *args) {
    const Object *member = args[0].ref, *mirror = FIELD(Object *, member, MemberName_clazz);
    const Object *name = FIELD(Object *, member, MemberName_name),
                 *type = FIELD(Object *, member, MemberName_type);
    if (FIELD(void *, member, MemberName_vm_target))
        return args[0];
    if (!mirror || !name || !type) {
        throw_new(thread, KNOWN_IllegalArgumentException, "nothing to resolve");
        return NO_VALUE;
    }
    bool is_field = FIELD(int32_t, member, MemberName_flags) & IS_FIELD;
    Query query = {
        .member = argument_handle(&args[0]),
        .class =
            MIRROR_CLASS(mirror)->kind == CLASS_ARRAY ? MIRROR_CLASS(mirror)->super : MIRROR_CLASS(mirror),
        .caller = args[1].ref ? MIRROR_CLASS(args[1].ref) : NULL,
        .name = string_to_symbol(name),
        .descriptor = descriptor_of(type),
        .kind = reference_kind(member),
        .is_speculative = args[3].i,
    };
    bool is_resolved = (query.class->kind != CLASS_INSTANCE || class_link(thread, query.class)) &&
                       (is_field ? answer_field : answer_method)(thread, &query);
    symbol_release(query.name);
    symbol_release(query.descriptor);
    if (query.is_speculative && exception_is(thread, KNOWN_LinkageError))
        exception_catch(thread);
    return is_resolved ? args[0] : NO_VALUE;
}

static Value field_offset(Thread *thread UNUSED, Value *args) {
    return (Value){.j = unsafe_field_offset(FIELD(Field *, args[0].ref, MemberName_vm_target))};
}

static Value static_field_base(Thread *thread UNUSED, Value *args) {
    return reference_value(FIELD(Object *, args[0].ref, MemberName_clazz));
}

/* For the library's assertions: an index that is negative for a direct call, and what the member names. */
static Value get_vm_info(Thread *thread, Value *args) {
    ReferenceKind kind = reference_kind(args[0].ref);
    bool is_field = kind <= REF_PUT_STATIC;
    Value index = {.j = is_field || kind == REF_INVOKE_VIRTUAL || kind == REF_INVOKE_INTERFACE ? 0 : -1};
    Handle info = objects_new(thread, KNOWN_Object, 2);
    if (info.slot && objects_set(thread, info, 0, box_value(thread, TYPE_LONG, index)))
        objects_set(thread, info, 1, is_field ? FIELD(Object *, args[0].ref, MemberName_clazz) : args[0].ref);
    return handle_value(info);
}

/* clang-format off */
BUILTINS(member_name, "java/lang/invoke/MethodHandleNatives",
    {"init", NULL, init},
    {"expand", NULL, expand},
    {"resolve", NULL, resolve},
    {"objectFieldOffset", NULL, field_offset},
    {"staticFieldOffset", NULL, field_offset},
    {"staticFieldBase", NULL, static_field_base},
    {"getMemberVMInfo", NULL, get_vm_info});
