#include "lib/reflect/members.h"

#include "classloader/resolve.h"
#include "classloader/spin/spin.h"
#include "lib/library.h"
#include "vm/attributes.h"
#include "vm/descriptor.h"

static const char ANNOTATIONS[] = "RuntimeVisibleAnnotations";
static const char TYPE_ANNOTATIONS[] = "RuntimeVisibleTypeAnnotations";

/* Method and Constructor each declare these for themselves. */
typedef struct ExecutableFields {
    KnownClass class;
    KnownField clazz, slot, modifiers, parameters, exceptions, signature, annotations, parameter_annotations;
} ExecutableFields;

#define EXECUTABLE_FIELDS(class)                                                                       \
    {                                                                                                  \
        KNOWN_##class, FIELD_##class##_clazz, FIELD_##class##_slot, FIELD_##class##_modifiers,         \
            FIELD_##class##_parameterTypes, FIELD_##class##_exceptionTypes, FIELD_##class##_signature, \
            FIELD_##class##_annotations, FIELD_##class##_parameterAnnotations                          \
    }

static const ExecutableFields method_fields = EXECUTABLE_FIELDS(Method);
static const ExecutableFields constructor_fields = EXECUTABLE_FIELDS(Constructor);

Array *reflect_attribute(Thread *thread, const Class *class, const uint8_t *table, const char *name) {
    return bytes_new(thread, class_find_attribute(class, table, name));
}

Object *reflect_signature(Thread *thread, const Class *class, const uint8_t *table) {
    Bytes body = class_find_attribute(class, table, "Signature");
    if (!body.data)
        return NULL;
    const Symbol *signature = constant_utf8(class, read_u16(body.data));
    return string_from_utf8(thread, signature->text, signature->length);
}

static Array *exception_types(Thread *thread, const Method *method) {
    Bytes body = class_find_attribute(method->holder, method->attributes, "Exceptions");
    unsigned count = body.data ? read_u16(body.data) : 0;
    Handle mirrors = objects_new(thread, KNOWN_Class, count);
    for (unsigned i = 0; i < count && !thread->exception; i++) {
        Class *class = resolve_link(thread, method->holder, read_u16(body.data + 2 + 2 * i), USE_CLASS);
        objects_set(thread, mirrors, i, mirror_value(thread, class).ref);
    }
    return handle_value(mirrors).array;
}

static bool describe_executable(Thread *thread, Handle made, const ExecutableFields *fields, Method *method) {
    Class *class = method->holder;
    const uint8_t *table = method->attributes;
    *(int32_t *)object_field(handle_get(made), vm.known.offsets[fields->slot]) =
        (int32_t)(method - class->methods);
    *(int32_t *)object_field(handle_get(made), vm.known.offsets[fields->modifiers]) =
        method->access & METHOD_MODIFIERS;
    return known_set(thread, made, fields->clazz, class_mirror(thread, class)) &&
           known_set(thread, made, fields->parameters,
                     descriptor_parameter_mirrors(thread, class, method->descriptor->text)) &&
           known_set(thread, made, fields->exceptions, exception_types(thread, method)) &&
           known_set(thread, made, fields->signature, reflect_signature(thread, class, table)) &&
           known_set(thread, made, fields->annotations,
                     reflect_attribute(thread, class, table, ANNOTATIONS)) &&
           known_set(thread, made, fields->parameter_annotations,
                     reflect_attribute(thread, class, table, "RuntimeVisibleParameterAnnotations"));
}

Object *reflect_method(Thread *thread, Method *method) {
    HANDLE_SCOPE(thread);
    const Class *class = method->holder;
    const ExecutableFields *fields = method->name == vm.known.init ? &constructor_fields : &method_fields;
    Handle made = known_new(thread, fields->class);
    if (!made.slot || !describe_executable(thread, made, fields, method))
        return NULL;
    bool is_whole =
        fields == &constructor_fields ||
        (known_set(thread, made, FIELD_Method_name, string_intern_symbol(thread, method->name)) &&
         known_set(thread, made, FIELD_Method_returnType,
                   descriptor_mirror(thread, class, descriptor_result(method->descriptor->text))) &&
         known_set(thread, made, FIELD_Method_annotationDefault,
                   reflect_attribute(thread, class, method->attributes, "AnnotationDefault")));
    return is_whole ? handle_get(made) : NULL;
}

static Bytes record_attribute(const Class *class) {
    return class_find_attribute(class, class->attributes, "Record");
}

static bool is_record(const Class *class) {
    return (class->access & ACC_FINAL) && class->super &&
           symbol_equals(class->super->name, "java/lang/Record") && record_attribute(class).data;
}

bool field_is_trusted_final(const Field *field) {
    return (field->access & ACC_FINAL) &&
           ((field->access & ACC_STATIC) || field->holder->is_hidden || is_record(field->holder));
}

Object *reflect_field(Thread *thread, Field *field) {
    HANDLE_SCOPE(thread);
    Class *class = field->holder;
    Handle made = known_new(thread, KNOWN_Field);
    if (!made.slot)
        return NULL;
    FIELD(int32_t, handle_get(made), Field_slot) = (int32_t)(field - class->fields);
    FIELD(int32_t, handle_get(made), Field_modifiers) = field->access & FIELD_MODIFIERS;
    FIELD(bool, handle_get(made), Field_trustedFinal) = field_is_trusted_final(field);
    bool is_whole =
        known_set(thread, made, FIELD_Field_clazz, class_mirror(thread, class)) &&
        known_set(thread, made, FIELD_Field_name, string_intern_symbol(thread, field->name)) &&
        known_set(thread, made, FIELD_Field_type,
                  descriptor_mirror(thread, class, field->descriptor->text)) &&
        known_set(thread, made, FIELD_Field_signature, reflect_signature(thread, class, field->attributes)) &&
        known_set(thread, made, FIELD_Field_annotations,
                  reflect_attribute(thread, class, field->attributes, ANNOTATIONS));
    return is_whole ? handle_get(made) : NULL;
}

Method *reflected_method(const Object *executable) {
    if (object_class(executable) == vm.known.classes[KNOWN_Method])
        return &MIRROR_CLASS(FIELD(Object *, executable, Method_clazz))
                    ->methods[FIELD(int32_t, executable, Method_slot)];
    Class *class = MIRROR_CLASS(FIELD(Object *, executable, Constructor_clazz));
    return &class->methods[FIELD(int32_t, executable, Constructor_slot)];
}

Field *reflected_field(const Object *field) {
    return &MIRROR_CLASS(FIELD(Object *, field, Field_clazz))->fields[FIELD(int32_t, field, Field_slot)];
}

static bool link_for_reflection(Thread *thread, Class *class) {
    return class->kind != CLASS_INSTANCE || class_link(thread, class);
}

static bool is_listed_field(const Field *field, bool public_only) {
    return !field->is_injected && !spin_is_plumbing(field->holder, field->name, field->access) &&
           (!public_only || (field->access & ACC_PUBLIC));
}

static Value get_declared_fields(Thread *thread, Value *args) {
    Class *class = MIRROR_CLASS(args[0].ref);
    if (!link_for_reflection(thread, class))
        return NO_VALUE;
    uint32_t count = 0;
    for (uint32_t i = 0; i < class->field_count; i++)
        count += is_listed_field(&class->fields[i], args[1].i);
    Handle fields = objects_new(thread, KNOWN_Field, count);
    for (uint32_t i = 0, stored = 0; stored < count && !thread->exception; i++)
        if (is_listed_field(&class->fields[i], args[1].i))
            objects_set(thread, fields, stored++, reflect_field(thread, &class->fields[i]));
    return handle_value(fields);
}

static bool is_listed_method(const Method *method, KnownClass kind, bool public_only) {
    return (method->name == vm.known.init) == (kind == KNOWN_Constructor) &&
           method->name != vm.known.clinit &&
           !spin_is_plumbing(method->holder, method->name, method->access) &&
           (!public_only || (method->access & ACC_PUBLIC));
}

static Value list_executables(Thread *thread, Value *args, KnownClass kind) {
    Class *class = MIRROR_CLASS(args[0].ref);
    if (!link_for_reflection(thread, class))
        return NO_VALUE;
    uint32_t count = 0;
    for (uint32_t i = 0; i < class->method_count; i++)
        count += is_listed_method(&class->methods[i], kind, args[1].i);
    Handle methods = objects_new(thread, kind, count);
    for (uint32_t i = 0, stored = 0; stored < count && !thread->exception; i++)
        if (is_listed_method(&class->methods[i], kind, args[1].i))
            objects_set(thread, methods, stored++, reflect_method(thread, &class->methods[i]));
    return handle_value(methods);
}

static Value get_declared_methods(Thread *thread, Value *args) {
    return list_executables(thread, args, KNOWN_Method);
}

static Value get_declared_constructors(Thread *thread, Value *args) {
    return list_executables(thread, args, KNOWN_Constructor);
}

static Value is_record_class(Thread *thread UNUSED, Value *args) {
    return int_value(is_record(MIRROR_CLASS(args[0].ref)));
}

static Object *find_accessor(Thread *thread, const Class *class, const Symbol *name, const Symbol *type) {
    for (Method *method = class->methods; method < class->methods + class->method_count; method++)
        if (method->name == name && method->descriptor->text[1] == ')' &&
            symbol_equals(type, method->descriptor->text + 2))
            return reflect_method(thread, method);
    return NULL;
}

/* `entry` is a name, a descriptor and an attribute table. */
static Object *reflect_component(Thread *thread, Class *class, const uint8_t *entry) {
    HANDLE_SCOPE(thread);
    const Symbol *name = constant_utf8(class, read_u16(entry)),
                 *type = constant_utf8(class, read_u16(entry + 2));
    const uint8_t *table = entry + 4;
    Handle made = known_new(thread, KNOWN_RecordComponent);
    bool is_whole =
        made.slot && known_set(thread, made, FIELD_RecordComponent_clazz, class_mirror(thread, class)) &&
        known_set(thread, made, FIELD_RecordComponent_name, string_intern_symbol(thread, name)) &&
        known_set(thread, made, FIELD_RecordComponent_type, descriptor_mirror(thread, class, type->text)) &&
        known_set(thread, made, FIELD_RecordComponent_accessor, find_accessor(thread, class, name, type)) &&
        known_set(thread, made, FIELD_RecordComponent_signature, reflect_signature(thread, class, table)) &&
        known_set(thread, made, FIELD_RecordComponent_annotations,
                  reflect_attribute(thread, class, table, ANNOTATIONS)) &&
        known_set(thread, made, FIELD_RecordComponent_typeAnnotations,
                  reflect_attribute(thread, class, table, TYPE_ANNOTATIONS));
    return is_whole ? handle_get(made) : NULL;
}

static const uint8_t *skip_attributes(const uint8_t *table) {
    const uint8_t *end = table + 2;
    attribute_each(attribute, table) {
        end = attribute.body.data + attribute.body.length;
    }
    return end;
}

static Value get_record_components(Thread *thread, Value *args) {
    Class *class = MIRROR_CLASS(args[0].ref);
    Bytes body = record_attribute(class);
    if (!body.data)
        return NO_VALUE;
    Handle components = objects_new(thread, KNOWN_RecordComponent, read_u16(body.data));
    const uint8_t *entry = body.data + 2;
    for (unsigned i = 0; i < read_u16(body.data) && !thread->exception;
         i++, entry = skip_attributes(entry + 4))
        objects_set(thread, components, i, reflect_component(thread, class, entry));
    return handle_value(components);
}

static Object *reflect_parameter(Thread *thread, Handle executable, const uint8_t *entry, int32_t position) {
    const Class *class = reflected_method(handle_get(executable))->holder;
    unsigned index = read_u16(entry);
    /* The parser leaves this attribute unchecked, as the specification asks. */
    if (index >= class->constant_count || (index && class->constants[index].tag != CONSTANT_UTF8)) {
        throw_new(thread, KNOWN_IllegalArgumentException, "%s",
                  index >= class->constant_count ? "Constant pool index out of bounds"
                                                 : "Wrong type at constant pool index");
        return NULL;
    }
    Object *name = index ? string_intern_symbol(thread, constant_utf8(class, index)) : NULL;
    if (thread->exception)
        return NULL;
    return construct(
        thread, vm.known.classes[KNOWN_Parameter], "(Ljava/lang/String;ILjava/lang/reflect/Executable;I)V",
        ARGS({.ref = name}, {.i = read_u16(entry + 2)}, handle_value(executable), {.i = position}));
}

static Value get_parameters(Thread *thread, Value *args) {
    const Method *method = reflected_method(args[0].ref);
    Bytes body = class_find_attribute(method->holder, method->attributes, "MethodParameters");
    if (body.length == 0)
        return NO_VALUE;
    int32_t count = MIN_OF(body.data[0], (int32_t)(body.length - 1) / 4);
    Handle parameters = objects_new(thread, KNOWN_Parameter, count);
    for (int32_t i = 0; i < count && !thread->exception; i++)
        objects_set(thread, parameters, i,
                    reflect_parameter(thread, argument_handle(&args[0]), body.data + 1 + 4 * i, i));
    return handle_value(parameters);
}

static Value get_method_type_annotations(Thread *thread, Value *args) {
    const Method *method = reflected_method(args[0].ref);
    return reference_value(reflect_attribute(thread, method->holder, method->attributes, TYPE_ANNOTATIONS));
}

static Value get_field_type_annotations(Thread *thread, Value *args) {
    const Field *field = reflected_field(args[0].ref);
    return reference_value(reflect_attribute(thread, field->holder, field->attributes, TYPE_ANNOTATIONS));
}

static Value get_class_access_flags(Thread *thread UNUSED, Value *args) {
    const Class *class = MIRROR_CLASS(args[0].ref);
    return int_value(class->kind == CLASS_PRIMITIVE ? ACC_PUBLIC | ACC_FINAL | ACC_ABSTRACT : class->access);
}

/* clang-format off */
BUILTINS(class_members, "java/lang/Class",
    {"getDeclaredFields0", NULL, get_declared_fields},
    {"getDeclaredMethods0", NULL, get_declared_methods},
    {"getDeclaredConstructors0", NULL, get_declared_constructors},
    {"isRecord0", NULL, is_record_class},
    {"getRecordComponents0", NULL, get_record_components});

BUILTINS(executable, "java/lang/reflect/Executable",
    {"getParameters0", NULL, get_parameters},
    {"getTypeAnnotationBytes0", NULL, get_method_type_annotations});

BUILTINS(field, "java/lang/reflect/Field", {"getTypeAnnotationBytes0", NULL, get_field_type_annotations});
BUILTINS(access_flags, "jdk/internal/reflect/Reflection", {"getClassAccessFlags", NULL, get_class_access_flags});
