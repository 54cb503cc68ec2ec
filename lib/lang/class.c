/* java.lang.Class: a class's kind, supertypes and attributes. For how it nests in others see class_nesting.c,
 * and for its members lib/reflect/. */
#include "lib/library.h"

#include "lib/reflect/members.h"
#include "vm/descriptor.h"

#include <string.h>

static Class *receiver(const Value *args) {
    return MIRROR_CLASS(args[0].ref);
}

static Value is_instance(Thread *thread UNUSED, Value *args) {
    return int_value(args[1].ref && object_is_instance(args[1].ref, receiver(args)));
}

static Value is_assignable_from(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[1].ref))
        return NO_VALUE;
    Class *to = receiver(args), *from = MIRROR_CLASS(args[1].ref);
    if (to->kind == CLASS_PRIMITIVE || from->kind == CLASS_PRIMITIVE)
        return int_value(to == from);
    return int_value(class_is_subtype(from, to));
}

static Value is_interface(Thread *thread UNUSED, Value *args) {
    return int_value(class_is_interface(receiver(args)));
}

static Value is_array(Thread *thread UNUSED, Value *args) {
    return int_value(receiver(args)->kind == CLASS_ARRAY);
}

static Value is_primitive(Thread *thread UNUSED, Value *args) {
    return int_value(receiver(args)->kind == CLASS_PRIMITIVE);
}

static Value is_hidden(Thread *thread UNUSED, Value *args) {
    return int_value(receiver(args)->kind == CLASS_INSTANCE && receiver(args)->is_hidden);
}

Object *class_name_string(Thread *thread, Class *class) {
    Object *mirror = class_mirror(thread, class);
    if (!mirror || FIELD(Object *, mirror, Class_name))
        return mirror ? FIELD(Object *, mirror, Class_name) : NULL;
    char *text = class_external_name(class);
    Object *name = string_new(thread, text);
    free(text);
    if (!name)
        return NULL;
    name = string_intern(thread, name);
    SET_REFERENCE(thread, class_state(thread, class)->mirror, Class_name, name);
    return name;
}

Value mirrors_value(Thread *thread, ClassList *classes) {
    Handle mirrors = thread->exception ? (Handle){0} : objects_new(thread, KNOWN_Class, classes->count);
    for (uint32_t i = 0; i < classes->count && !thread->exception; i++)
        objects_set(thread, mirrors, i, class_mirror(thread, classes->items[i]));
    vector_free(classes);
    return handle_value(mirrors);
}

static Value init_class_name(Thread *thread, Value *args) {
    return reference_value(class_name_string(thread, receiver(args)));
}

static Value get_superclass(Thread *thread, Value *args) {
    Class *class = receiver(args);
    return class_is_interface(class) || class->kind == CLASS_PRIMITIVE ? NO_VALUE
                                                                       : mirror_value(thread, class->super);
}

static Value get_interfaces(Thread *thread, Value *args) {
    const Class *class = receiver(args);
    Handle mirrors = objects_new(thread, KNOWN_Class, class->interface_count);
    for (uint32_t i = 0; i < class->interface_count && !thread->exception; i++)
        objects_set(thread, mirrors, i, class_mirror(thread, class->interfaces[i]));
    return handle_value(mirrors);
}

static Value get_signers(Thread *thread, Value *args) {
    Object *signers = FIELD(Object *, args[0].ref, Class_vm_signers);
    return reference_value(signers ? object_clone(thread, signers) : NULL);
}

static Value set_signers(Thread *thread, Value *args) {
    if (receiver(args)->kind == CLASS_INSTANCE)
        SET_REFERENCE(thread, args[0].ref, Class_vm_signers, args[1].ref);
    return NO_VALUE;
}

static Value get_protection_domain(Thread *thread, Value *args) {
    const Class *class = class_element(receiver(args));
    const Object *mirror = class_state(thread, class)->mirror;
    return reference_value(mirror ? FIELD(Object *, mirror, Class_vm_protection_domain) : NULL);
}

static Value get_primitive_class(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[0].ref))
        return NO_VALUE;
    char *name = string_to_utf8(args[0].ref);
    Class *class = NULL;
    for (BasicType type = 0; type < TYPE_COUNT; type++)
        if (type != TYPE_REFERENCE && strcmp(name, basic_type_name(type)) == 0)
            class = vm.primitive_classes[type];
    if (!class)
        throw_new(thread, KNOWN_ClassNotFoundException, "%s", name);
    free(name);
    return mirror_value(thread, class);
}

static Value get_generic_signature(Thread *thread, Value *args) {
    return reference_value(reflect_signature(thread, receiver(args), receiver(args)->attributes));
}

static Value get_annotations(Thread *thread, Value *args) {
    const Class *class = receiver(args);
    return reference_value(reflect_attribute(thread, class, class->attributes, "RuntimeVisibleAnnotations"));
}

static Value get_type_annotations(Thread *thread, Value *args) {
    const Class *class = receiver(args);
    return reference_value(
        reflect_attribute(thread, class, class->attributes, "RuntimeVisibleTypeAnnotations"));
}

static Value get_constant_pool(Thread *thread, Value *args) {
    if (receiver(args)->kind != CLASS_INSTANCE)
        return NO_VALUE;
    Object *pool = construct_by_name(thread, "jdk/internal/reflect/ConstantPool", "()V", NULL);
    if (pool)
        heap_store(thread, field_by_name(pool, "constantPoolOop"), args[0].ref);
    return reference_value(pool);
}

/* clang-format off */
BUILTINS(class, "java/lang/Class",
    {"registerNatives", NULL, builtin_do_nothing},
    {"isInstance", NULL, is_instance},
    {"isAssignableFrom", NULL, is_assignable_from},
    {"isInterface", NULL, is_interface},
    {"isArray", NULL, is_array},
    {"isPrimitive", NULL, is_primitive},
    {"isHidden", NULL, is_hidden},
    {"initClassName", NULL, init_class_name},
    {"getSuperclass", NULL, get_superclass},
    {"getInterfaces0", NULL, get_interfaces},
    {"getSigners", NULL, get_signers},
    {"setSigners", NULL, set_signers},
    {"getProtectionDomain0", NULL, get_protection_domain},
    {"getPrimitiveClass", NULL, get_primitive_class},
    {"getGenericSignature0", NULL, get_generic_signature},
    {"getRawAnnotations", NULL, get_annotations},
    {"getRawTypeAnnotations", NULL, get_type_annotations},
    {"getConstantPool", NULL, get_constant_pool});

BUILTINS(class_domain, "java/security/AccessController", {"getProtectionDomain", NULL, get_protection_domain});


