/* The class for a lambda or a method reference: a field for each captured value, a constructor, and the
 * interface's method, which converts its arguments and calls the implementation. */
#include "classloader/spin/site.h"

#include "classloader/access.h"
#include "classloader/spin/conversion.h"
#include "vm/descriptor.h"
#include "vm/vm.h"

#include <stdio.h>
#include <string.h>

enum { FLAG_SERIALIZABLE = 1, FLAG_MARKERS = 2, FLAG_BRIDGES = 4 };
enum { MAX_INTERFACES = 8 };

typedef struct Lambda {
    CallSite *site; /* its parameters are the captured values */
    Writer *writer;
    Signature declared;     /* the interface's method */
    Signature instantiated; /* the same, with its type variables filled in */
    Signature
        implementation; /* with the receiver as a parameter, and for a constructor its class as result */
    ReferenceKind kind;
    ConstantTag tag;
    Class *owner;
    const Method *method;
    unsigned interface_count;
    Class *interfaces[MAX_INTERFACES];
} Lambda;

typedef struct FieldName {
    char text[16];
} FieldName;

static FieldName captured_name(unsigned position) {
    FieldName name;
    snprintf(name.text, sizeof name.text, "arg$%u", position + 1);
    return name;
}

static bool take_type(CallSite *site, Signature *signature) {
    unsigned index = site_take(site, CONSTANT_METHOD_TYPE);
    return index &&
           site_resolve(site, constant_utf8(site->caller, site->caller->constants[index].first)->text,
                        signature);
}

/* Negative if the argument is missing. */
static int32_t take_int(CallSite *site) {
    unsigned index = site_take(site, CONSTANT_INTEGER);
    return index ? site->caller->constants[index].number.i : -1;
}

/* Whether a nestmate of the caller can call the method just as a method handle of the caller's would. */
static bool is_plainly_callable(const Lambda *lambda) {
    const Method *method = lambda->method;
    const Class *caller = lambda->site->caller;
    if (lambda->owner->kind != CLASS_INSTANCE || method->kind != METHOD_ORDINARY ||
        (method->annotations & METHOD_CALLER_SENSITIVE))
        return false;
    if ((method->access & ACC_PROTECTED) && !class_same_package(lambda->site->thread, caller, method->holder))
        return false;
    if (lambda->kind == REF_NEW_INVOKE_SPECIAL)
        return !(lambda->owner->access & ACC_ABSTRACT);
    return lambda->kind != REF_INVOKE_SPECIAL ||
           (lambda->owner == caller && method->holder == caller && (method->access & ACC_PRIVATE));
}

static bool take_implementation(Lambda *lambda) {
    CallSite *site = lambda->site;
    unsigned index = site_take(site, CONSTANT_METHOD_HANDLE);
    const Constant *handle = &site->caller->constants[index];
    if (!index || !reference_call_use(handle->first) || site->caller->constants[handle->second].is_call_site)
        return false;
    MemberRef member = constant_member(site->caller, handle->second);
    Signature *signature = &lambda->implementation;
    lambda->kind = handle->first;
    lambda->tag = site->caller->constants[handle->second].tag;
    if (!(lambda->owner = resolve_link(site->thread, site->caller, member.owner, USE_CLASS)) ||
        !site_resolve(site, member.descriptor->text, signature) ||
        !(lambda->method =
              resolve_link(site->thread, site->caller, handle->second, reference_call_use(lambda->kind))) ||
        !is_plainly_callable(lambda))
        return false;

    if (lambda->kind == REF_NEW_INVOKE_SPECIAL) {
        signature->result = lambda->owner;
    } else if (lambda->kind != REF_INVOKE_STATIC) {
        memmove(signature->parameters + 1, signature->parameters, signature->count++ * sizeof(Class *));
        signature->parameters[0] = lambda->owner;
    }
    return true;
}

static bool is_void(const Class *class) {
    return basic_type(class) == TYPE_VOID;
}

static bool implementation_fits(const Lambda *lambda) {
    const Signature *captured = &lambda->site->type, *given = &lambda->instantiated,
                    *wanted = &lambda->implementation;
    bool has_receiver = lambda->kind != REF_INVOKE_STATIC && lambda->kind != REF_NEW_INVOKE_SPECIAL;
    if (wanted->count != captured->count + given->count)
        return false;
    for (unsigned i = 0; i < wanted->count; i++) {
        Class *from = i < captured->count ? captured->parameters[i] : given->parameters[i - captured->count];
        bool fits = has_receiver && i == 0 ? conversion_is_subtype(from, wanted->parameters[i])
                    : i < captured->count  ? from == wanted->parameters[i]
                                           : conversion_exists(from, wanted->parameters[i], true);
        if (!fits)
            return false;
    }
    return is_void(given->result) ||
           (!is_void(wanted->result) && conversion_exists(wanted->result, given->result, false));
}

/* `declared` is the interface's method or a bridge. */
static bool declaration_fits(const Lambda *lambda, const Signature *declared) {
    const Signature *instantiated = &lambda->instantiated;
    if (declared->count != instantiated->count ||
        !conversion_is_subtype(instantiated->result, declared->result))
        return false;
    for (unsigned i = 0; i < declared->count; i++)
        if (!conversion_is_subtype(instantiated->parameters[i], declared->parameters[i]))
            return false;
    return is_void(declared->result) ||
           conversion_exists(lambda->implementation.result, declared->result, false);
}

static void write_captured_field(const Lambda *lambda, Opcode opcode, unsigned position, const char *type) {
    Output descriptor = {0};
    output_append(&descriptor, type, descriptor_skip(type) - type);
    if (opcode == OP_putfield)
        writer_add_field(lambda->writer, ACC_PRIVATE | ACC_FINAL, captured_name(position).text,
                         output_text(&descriptor));
    write_field(lambda->writer, opcode, lambda->writer->name, captured_name(position).text,
                output_text(&descriptor));
    vector_free(&descriptor);
}

static void write_captured(const Lambda *lambda, unsigned position) {
    const char *type = lambda->site->type.descriptor + 1;
    for (unsigned i = 0; i < position; i++)
        type = descriptor_skip(type);
    write_load(lambda->writer, TYPE_REFERENCE, 0);
    write_captured_field(lambda, OP_getfield, position, type);
}

static void write_constructor(const Lambda *lambda, const char *descriptor) {
    Writer *writer = lambda->writer;
    write_load(writer, TYPE_REFERENCE, 0);
    write_call(writer, OP_invokespecial, "java/lang/Object", "<init>", "()V");
    unsigned position = 0, local = 1;
    for (const char *p = descriptor + 1; *p != ')'; p = descriptor_skip(p)) {
        write_load(writer, TYPE_REFERENCE, 0);
        write_load(writer, descriptor_type(*p), local);
        write_captured_field(lambda, OP_putfield, position++, p);
        local += type_slots(descriptor_type(*p));
    }
    write_return(writer, TYPE_VOID);
    writer_add_method(writer, (MethodShape){ACC_PRIVATE, "<init>", descriptor, .max_stack = 3});
}

/* A lambda that captures nothing is the same object each time. */
static void write_factory(const Lambda *lambda) {
    Writer *writer = lambda->writer;
    const Signature *type = &lambda->site->type;
    const char *result = descriptor_result(type->descriptor);
    Output constructor = {0};
    output_append(&constructor, type->descriptor, result - type->descriptor);
    output_append_text(&constructor, "V");
    write_constructor(lambda, output_text(&constructor));

    unsigned slots = 0;
    if (type->count == 0) {
        writer_add_field(writer, PLUMBING, SPIN_INSTANCE, result);
        write_field(writer, OP_getstatic, writer->name, SPIN_INSTANCE, result);
    } else {
        write_new(writer, writer->name);
        for (unsigned i = 0; i < type->count; slots += type_slots(basic_type(type->parameters[i++])))
            write_load(writer, basic_type(type->parameters[i]), slots);
        write_call(writer, OP_invokespecial, writer->name, "<init>", output_text(&constructor));
    }
    write_return(writer, TYPE_REFERENCE);
    writer_add_method(writer, (MethodShape){PLUMBING, SPIN_TARGET, type->descriptor, .max_stack = slots + 2});
    vector_free(&constructor);
}

static Opcode invoke_opcode(const Lambda *lambda) {
    if (lambda->kind == REF_INVOKE_STATIC)
        return OP_invokestatic;
    if (lambda->kind == REF_NEW_INVOKE_SPECIAL)
        return OP_invokespecial;
    return class_is_interface(lambda->owner) ? OP_invokeinterface : OP_invokevirtual;
}

static bool write_forwarder(const Lambda *lambda, const Signature *declared) {
    if (!declaration_fits(lambda, declared))
        return false;
    Writer *writer = lambda->writer;
    const Signature *implementation = &lambda->implementation;
    unsigned captured = lambda->site->type.count, local = 1;
    if (lambda->kind == REF_NEW_INVOKE_SPECIAL)
        write_new(writer, lambda->owner->name->text);
    for (unsigned i = 0; i < captured; i++)
        write_captured(lambda, i);
    for (unsigned i = 0; i < declared->count; i++) {
        Class *instantiated = lambda->instantiated.parameters[i],
              *wanted = implementation->parameters[captured + i];
        write_load(writer, basic_type(declared->parameters[i]), local);
        local += type_slots(basic_type(declared->parameters[i]));
        write_conversion(writer, declared->parameters[i], instantiated);
        if (!conversion_is_subtype(instantiated, wanted))
            write_conversion(writer, instantiated, wanted);
    }
    write_invoke(writer, invoke_opcode(lambda), lambda->tag, lambda->owner->name->text,
                 lambda->method->name->text, implementation->descriptor);
    if (!is_void(declared->result))
        write_conversion(writer, implementation->result, declared->result);
    write_return(writer, basic_type(declared->result));
    writer_add_method(writer, (MethodShape){ACC_PUBLIC, lambda->site->name, declared->descriptor,
                                            .max_stack = lambda->method->argument_slots + 3});
    return true;
}

static void write_serializer(const Lambda *lambda) {
    static const char SERIALIZED[] = "java/lang/invoke/SerializedLambda";
    Writer *writer = lambda->writer;
    const CallSite *site = lambda->site;
    write_new(writer, SERIALIZED);
    write_op_with(writer, OP_ldc_w, entry_class(writer, site->caller->name->text));
    write_string(writer, site->type.result->name->text);
    write_string(writer, site->name);
    write_string(writer, lambda->declared.descriptor);
    write_op_with(writer, OP_sipush, lambda->kind);
    write_string(writer, lambda->owner->name->text);
    write_string(writer, lambda->method->name->text);
    write_string(writer, lambda->implementation.descriptor);
    write_string(writer, lambda->instantiated.descriptor);
    write_op_with(writer, OP_sipush, site->type.count);
    write_op_with(writer, OP_anewarray, writer->super_class);
    for (unsigned i = 0; i < site->type.count; i++) {
        write_op(writer, OP_dup);
        write_op_with(writer, OP_sipush, i);
        write_captured(lambda, i);
        write_conversion(writer, site->type.parameters[i], vm.known.classes[KNOWN_Object]);
        write_op(writer, OP_aastore);
    }
    write_call(writer, OP_invokespecial, SERIALIZED, "<init>",
               "(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;ILjava/lang/String;"
               "Ljava/lang/String;Ljava/lang/String;Ljava/lang/String;[Ljava/lang/Object;)V");
    write_return(writer, TYPE_REFERENCE);
    writer_add_method(writer, (MethodShape){ACC_PRIVATE | ACC_FINAL, "writeReplace", "()Ljava/lang/Object;",
                                            .max_stack = 16});
}

static bool add_interface(Lambda *lambda, Class *interface) {
    for (unsigned i = 0; i < lambda->interface_count; i++)
        if (lambda->interfaces[i] == interface)
            return true;
    if (!interface || interface->kind != CLASS_INSTANCE || !class_is_interface(interface) ||
        lambda->interface_count == MAX_INTERFACES)
        return false;
    lambda->interfaces[lambda->interface_count++] = interface;
    writer_add_interface(lambda->writer, interface->name->text);
    return true;
}

static bool take_markers(Lambda *lambda) {
    CallSite *site = lambda->site;
    int32_t count = take_int(site);
    for (int32_t i = 0; i < count; i++) {
        unsigned index = site_take(site, CONSTANT_CLASS);
        if (!index || !add_interface(lambda, resolve_link(site->thread, site->caller, index, USE_CLASS)))
            return false;
    }
    return count >= 0;
}

static bool take_bridges(Lambda *lambda) {
    int32_t count = take_int(lambda->site);
    for (int32_t i = 0; i < count; i++) {
        Signature bridge;
        if (!take_type(lambda->site, &bridge) || !write_forwarder(lambda, &bridge))
            return false;
    }
    return count >= 0;
}

static bool finish_serialization(Lambda *lambda, bool is_wanted) {
    Class *serializable = known_class(lambda->site->thread, KNOWN_Serializable);
    if (!serializable)
        return false;
    bool is_inherited = false;
    for (unsigned i = 0; i < lambda->interface_count; i++)
        is_inherited |= class_is_subtype(lambda->interfaces[i], serializable);
    /* The library gives a lambda that is serializable by accident methods that refuse. */
    if (!is_wanted)
        return !is_inherited;
    /* For an inherited method, the serial form's kind and class follow rules of the library's. */
    if (lambda->method->holder != lambda->owner || (!is_inherited && !add_interface(lambda, serializable)))
        return false;
    write_serializer(lambda);
    return true;
}

static bool write_lambda(Lambda *lambda, bool has_flags) {
    CallSite *site = lambda->site;
    if (!add_interface(lambda, site->type.result) || !take_type(site, &lambda->declared) ||
        !take_implementation(lambda) || !take_type(site, &lambda->instantiated) ||
        !implementation_fits(lambda) || !write_forwarder(lambda, &lambda->declared))
        return false;
    write_factory(lambda);
    int32_t flags = has_flags ? take_int(site) : 0;
    return flags >= 0 && (!(flags & FLAG_MARKERS) || take_markers(lambda)) &&
           (!(flags & FLAG_BRIDGES) || take_bridges(lambda)) && site_is_used_up(site) &&
           finish_serialization(lambda, flags & FLAG_SERIALIZABLE);
}

static bool spin(CallSite *site, Writer *writer, bool has_flags) {
    /* Too large for a stack that loaders may yet recurse on. */
    Lambda *lambda = memory_allocate(sizeof *lambda);
    lambda->site = site;
    lambda->writer = writer;
    bool is_written = write_lambda(lambda, has_flags);
    free(lambda);
    return is_written;
}

bool spin_lambda(CallSite *site, Writer *writer) {
    return spin(site, writer, false);
}

bool spin_flagged_lambda(CallSite *site, Writer *writer) {
    return spin(site, writer, true);
}
