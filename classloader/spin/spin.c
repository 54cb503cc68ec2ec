#include "classloader/spin/spin.h"

#include "classloader/access.h"
#include "classloader/loader.h"
#include "classloader/spin/site.h"
#include "vm/call.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/object.h"

#include <stdio.h>

#define LOOKUP_AND_NAME "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;"
#define METHOD_TYPE "Ljava/lang/invoke/MethodType;"
#define METHOD_HANDLE "Ljava/lang/invoke/MethodHandle;"
#define GIVES_CALL_SITE ")Ljava/lang/invoke/CallSite;"

typedef struct Spinner {
    const char *owner, *name, *descriptor; /* of the bootstrap method */
    bool (*write)(CallSite *site, Writer *writer);
    const char *kind; /* for the class's name */
    bool in_library;  /* the class joins java.lang, and not the caller's nest */
} Spinner;

static const Spinner spinners[] = {
    {"java/lang/invoke/LambdaMetafactory", "metafactory",
     LOOKUP_AND_NAME METHOD_TYPE METHOD_TYPE METHOD_HANDLE METHOD_TYPE GIVES_CALL_SITE, spin_lambda, "Lambda",
     false},
    {"java/lang/invoke/LambdaMetafactory", "altMetafactory",
     LOOKUP_AND_NAME METHOD_TYPE "[Ljava/lang/Object;" GIVES_CALL_SITE, spin_flagged_lambda, "Lambda", false},
    {"java/lang/invoke/StringConcatFactory", "makeConcatWithConstants",
     LOOKUP_AND_NAME METHOD_TYPE "Ljava/lang/String;[Ljava/lang/Object;" GIVES_CALL_SITE, spin_concatenation,
     "Concat", true},
    {"java/lang/runtime/ObjectMethods", "bootstrap",
     LOOKUP_AND_NAME "Ljava/lang/invoke/TypeDescriptor;Ljava/lang/Class;Ljava/lang/String;[" METHOD_HANDLE
                     ")Ljava/lang/Object;",
     spin_record_method, "Record", false},
};

bool spin_is_plumbing(const Class *holder, const Symbol *name, uint16_t access) {
    return holder->is_hidden && access == PLUMBING &&
           (symbol_equals(name, SPIN_TARGET) || symbol_equals(name, SPIN_INSTANCE));
}

static Class *resolve_type(const CallSite *site, const char *descriptor) {
    Class *class =
        loader_resolve_descriptor(site->thread, class_loader(site->thread, site->caller), descriptor);
    if (!class || class_element(class)->kind == CLASS_PRIMITIVE)
        return class;
    return access_allows_class(site->thread, site->caller, class) ? class : NULL;
}

bool site_resolve(const CallSite *site, const char *descriptor, Signature *signature) {
    signature->descriptor = descriptor;
    signature->count = 0;
    const char *p = descriptor + 1;
    for (; *p != ')'; p = descriptor_skip(p))
        if (signature->count == MAX_PARAMETERS - 1 ||
            !(signature->parameters[signature->count++] = resolve_type(site, p)))
            return false;
    return (signature->result = resolve_type(site, p + 1)) != NULL;
}

unsigned site_take(CallSite *site, ConstantTag tag) {
    if (site_is_used_up(site))
        return 0;
    unsigned index = bootstrap_argument(&site->bootstrap, site->next_argument++);
    return site->caller->constants[index].tag == tag ? index : 0;
}

/* Only the JDK can define a class in these packages, so the names decide. */
static const Spinner *find_spinner(const CallSite *site) {
    const Constant *handle = &site->caller->constants[site->bootstrap.method];
    if (handle->first != REF_INVOKE_STATIC || site->caller->constants[handle->second].tag != CONSTANT_METHOD)
        return NULL;
    MemberRef method = constant_member(site->caller, handle->second);
    for (const Spinner *spinner = spinners; spinner < spinners + COUNT_OF(spinners); spinner++)
        if (symbol_equals(method.name, spinner->name) &&
            symbol_equals(method.descriptor, spinner->descriptor) &&
            symbol_equals(constant_class_name(site->caller, method.owner), spinner->owner))
            return spinner;
    return NULL;
}

/* Each site's class has a name of its own, so that equal sites do not queue for copies of one class. */
static Output name_class(const Spinner *spinner, const Class *caller, uint32_t number) {
    Output name = {0};
    char suffix[48];
    if (spinner->in_library)
        snprintf(suffix, sizeof suffix, "$$%s$%x$%u", spinner->kind, caller->name->hash, number + 1);
    else
        snprintf(suffix, sizeof suffix, "$$%s$%u", spinner->kind, number + 1);
    output_append_text(&name, spinner->in_library ? "java/lang/String" : caller->name->text);
    output_append_text(&name, suffix);
    return name;
}

static Class *define(const CallSite *site, const Spinner *spinner, const Output *file) {
    Thread *thread = site->thread;
    ClassDefinition definition = {
        .bytes = {file->items, file->count},
        .host = vm.known.classes[KNOWN_String],
        .is_hidden = true,
        .is_strong = !class_state(thread, site->caller)->is_unloadable,
    };
    if (!spinner->in_library) {
        Object *mirror = class_mirror(thread, site->caller);
        if (!mirror)
            return NULL;
        definition.loader = handle_new(thread, class_loader(thread, site->caller));
        definition.protection_domain =
            handle_new(thread, FIELD(Object *, mirror, Class_vm_protection_domain));
        definition.host = site->caller;
        definition.is_nestmate = definition.is_strong = true;
    }
    return loader_define(thread, &definition);
}

static Class *write_and_define(CallSite *site, const Spinner *spinner, uint32_t number) {
    Output name = name_class(spinner, site->caller, number);
    Writer writer;
    writer_open(&writer, output_text(&name));
    bool is_written = spinner->write(site, &writer);
    Output file = writer_close(&writer);
    Class *class = is_written && file.count > 0 ? define(site, spinner, &file) : NULL;
    vector_free(&file);
    vector_free(&name);
    return class;
}

static bool prepare(Thread *thread, Class *class) {
    if (!class_initialize(thread, class))
        return false;
    const Field *field = field_named(class, SPIN_INSTANCE);
    if (field) {
        Object *instance = object_new(thread, class);
        *(Object **)static_address(thread, field) = instance;
    }
    return !thread->exception;
}

Method *spin_link(Thread *thread, Class *caller, unsigned index, uint32_t number, Handle *mirror) {
    MemberRef member = constant_member(caller, index);
    CallSite site = {.thread = thread,
                     .caller = caller,
                     .bootstrap = bootstrap_of(caller, index),
                     .name = member.name->text};
    const Spinner *spinner = find_spinner(&site);
    /* Another class cannot name a hidden caller, or its members. */
    if (!spinner || (caller->is_hidden && !spinner->in_library))
        return NULL;

    Class *class = site_resolve(&site, member.descriptor->text, &site.type)
                       ? write_and_define(&site, spinner, number)
                       : NULL;
    if (class)
        *mirror = handle_new(thread, class_mirror(thread, class));
    if (class && class_link(thread, class))
        return prepare(thread, class) ? method_named(class, SPIN_TARGET, NULL) : NULL;
    if (exception_is(thread, KNOWN_LinkageError))
        exception_catch(thread);
    return NULL;
}
