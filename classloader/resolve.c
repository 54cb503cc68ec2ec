#include "classloader/resolve.h"

#include "classloader/access.h"
#include "classloader/constraints.h"
#include "classloader/failures.h"
#include "classloader/loader.h"
#include "vm/attributes.h"
#include "vm/exception.h"
#include "vm/frame.h"
#include "vm/vm.h"

enum {
    STATIC_USES = USE_GET_STATIC | USE_PUT_STATIC | USE_INITIALIZE_STATIC | USE_INVOKE_STATIC,
    LATE_STORES = USE_PUT_FIELD | USE_PUT_STATIC,
    STORES = LATE_STORES | USE_INITIALIZE_FIELD | USE_INITIALIZE_STATIC,
};

typedef struct Resolution {
    Wording words;
    Thread *thread;
    Class *referrer; /* NULL: no one in particular, to whom nothing is denied */
    LinkUse use;
    bool is_quiet;
} Resolution;

#define RESOLUTION(name, on_thread, from, for_use, quietly) \
    __attribute__((cleanup(finish)))                        \
    Resolution name = {{.thread = on_thread}, on_thread, from, for_use, quietly}

static void finish(Resolution *resolution) {
    wording_release(&resolution->words);
}

/* Gives NULL. The message is built only if it is to be thrown, and may use `words`. */
#define FAIL(resolution, error, ...)                                     \
    ({                                                                   \
        UNUSED Wording *words = &(resolution)->words;                    \
        if (!(resolution)->is_quiet && !(resolution)->thread->exception) \
            throw_new((resolution)->thread, KNOWN_##error, __VA_ARGS__); \
        NULL;                                                            \
    })

/* The JDK's own classes were checked against each other when it was built. Their links serve all tasks. */
static bool is_checked(const Resolution *resolution) {
    return resolution->referrer && resolution->referrer->origin != ORIGIN_BOOT;
}

static bool may_access(const Resolution *resolution, Class *owner, Class *holder, uint16_t access) {
    return (resolution->is_quiet ? access_allows_member_quietly : access_allows_member)(
        resolution->thread, resolution->referrer, owner, holder, access);
}

static const char *modifiers(uint16_t access) {
    return access & ACC_PRIVATE ? "private " : access & ACC_PROTECTED ? "protected " : "";
}

static bool note_method_name(Method *method, UNUSED uint32_t bci, void *name) {
    *(const char **)name = method->name->text;
    return false;
}

static const char *running_method(const Thread *thread) {
    const char *name = "";
    frames_walk(thread, note_method_name, &name);
    return name;
}

static Field *check_final_store(Resolution *resolution, const Class *owner, Field *field) {
    const Class *referrer = resolution->referrer;
    bool is_static = field->access & ACC_STATIC;
    const char *kind = is_static ? "static" : "non-static";
    if (referrer != field->holder)
        return FAIL(resolution, IllegalAccessError,
                    "Update to %s final field %s.%s attempted from a different class (%s) than the field's "
                    "declaring class",
                    kind, wording_class(words, owner), field->name->text, wording_class(words, referrer));
    if ((resolution->use & LATE_STORES) && referrer->major_version >= JAVA_9)
        return FAIL(resolution, IllegalAccessError,
                    "Update to %s final field %s.%s attempted from a different method (%s) than the "
                    "initializer method %s ",
                    kind, wording_class(words, owner), field->name->text, running_method(resolution->thread),
                    is_static ? "<clinit>" : "<init>");
    return field;
}

static Field *constrain_field(Resolution *resolution, Field *field) {
    const Class *referrer = resolution->referrer, *holder = field->holder;
    Symbol *element = constraints_add(resolution->thread, field->descriptor, referrer, holder);
    if (!element)
        return field;
    const char *type =
        wording_name(&resolution->words, field->descriptor->text[0] == '[' ? field->descriptor : element);
    symbol_release(element);
    return FAIL(
        resolution, LinkageError,
        "loader constraint violation: when resolving field \"%s\" of type %s, the class loader %s of the "
        "current class, %s, and the "
        "class loader %s for the field's defining %s, %s, have different Class objects for type %s (%s; %s)",
        field->name->text, type, wording_loader_of(words, referrer), wording_class(words, referrer),
        wording_loader_of(words, holder), wording_kind(holder), wording_class(words, holder), type,
        wording_place(words, referrer, true), wording_place(words, holder, true));
}

static Field *find_field(Resolution *resolution, Class *owner, const Symbol *name, const Symbol *descriptor) {
    Field *field = lookup_field(owner, name, descriptor);
    if (!field)
        return FAIL(resolution, NoSuchFieldError, "%s", name->text);
    if (is_checked(resolution) && !may_access(resolution, owner, field->holder, field->access))
        return FAIL(resolution, IllegalAccessError, "class %s tried to access %sfield %s.%s (%s)%s",
                    wording_class(words, resolution->referrer), modifiers(field->access),
                    wording_class(words, field->holder), name->text,
                    wording_places(words, resolution->referrer, field->holder),
                    access_nest_objection(words, resolution->referrer, field->holder, field->access));
    bool wants_static = resolution->use & STATIC_USES;
    if (wants_static != !!(field->access & ACC_STATIC))
        return FAIL(resolution, IncompatibleClassChangeError, "Expected %s field %s.%s",
                    wants_static ? "static" : "non-static", wording_class(words, owner), name->text);
    return is_checked(resolution) ? constrain_field(resolution, field) : field;
}

static Method *constrain_method(Resolution *resolution, const Class *owner, Method *method) {
    const Class *referrer = resolution->referrer, *holder = method->holder;
    Symbol *type = constraints_add(resolution->thread, method->descriptor, referrer, holder);
    if (!type)
        return method;
    method = FAIL(resolution, LinkageError,
                  "loader constraint violation: when resolving %smethod '%s' the class loader %s of the "
                  "current class, %s, and the class loader %s "
                  "for the method's defining class, %s, have different Class objects for the type %s used in "
                  "the signature (%s; %s)",
                  class_is_interface(owner) ? "interface " : "",
                  wording_member(words, owner, method->name, method->descriptor),
                  wording_loader_of(words, referrer), referrer->name->text, wording_loader_of(words, holder),
                  holder->name->text, type->text, wording_place(words, referrer, true),
                  wording_place(words, holder, true));
    symbol_release(type);
    return method;
}

static Method *check_method_use(Resolution *resolution, const Class *owner, Method *method) {
    LinkUse use = resolution->use;
    if (use == USE_INVOKE_STATIC && !(method->access & ACC_STATIC))
        return FAIL(resolution, IncompatibleClassChangeError, "Expected static method '%s'",
                    wording_method(words, method));
    if (use != USE_INVOKE_STATIC && (method->access & ACC_STATIC))
        return FAIL(resolution, IncompatibleClassChangeError, "%s method '%s'",
                    use == USE_INVOKE_VIRTUAL ? "Expecting non-static" : "Expected instance not static",
                    wording_member(words, owner, method->name, method->descriptor));
    return method;
}

static Method *find_method(Resolution *resolution, Class *owner, const Symbol *name,
                           const Symbol *descriptor) {
    if (resolution->use == USE_INVOKE_VIRTUAL && class_is_interface(owner))
        return FAIL(resolution, IncompatibleClassChangeError, "Found interface %s, but class was expected",
                    wording_class(words, owner));
    if (resolution->use == USE_INVOKE_INTERFACE && !class_is_interface(owner))
        return FAIL(resolution, IncompatibleClassChangeError, "Found class %s, but interface was expected",
                    wording_class(words, owner));
    Method *method = lookup_method(owner, name, descriptor);
    if (!method)
        return FAIL(resolution, NoSuchMethodError, "'%s'", wording_member(words, owner, name, descriptor));
    if (is_checked(resolution) && !may_access(resolution, owner, method->holder, method->access))
        return FAIL(resolution, IllegalAccessError, "class %s tried to access %s%smethod '%s' (%s)%s",
                    wording_class(words, resolution->referrer),
                    method->access & ACC_ABSTRACT ? "abstract " : "", modifiers(method->access),
                    wording_method(words, method),
                    wording_places(words, resolution->referrer, method->holder),
                    access_nest_objection(words, resolution->referrer, method->holder, method->access));
    if (name == vm.known.init && method->holder != owner)
        return FAIL(resolution, NoSuchMethodError, "%s: method '%s' not found", wording_class(words, owner),
                    wording_member(words, NULL, name, descriptor));
    if (is_checked(resolution) && !constrain_method(resolution, owner, method))
        return NULL;
    return check_method_use(resolution, owner, method);
}

Field *resolve_field(Thread *thread, Class *caller, Class *owner, Symbol *name, Symbol *descriptor,
                     LinkUse use) {
    RESOLUTION(resolution, thread, caller, use, false);
    return find_field(&resolution, owner, name, descriptor);
}

Method *resolve_method(Thread *thread, Class *caller, Class *owner, Symbol *name, Symbol *descriptor,
                       LinkUse use) {
    RESOLUTION(resolution, thread, caller, use, false);
    return find_method(&resolution, owner, name, descriptor);
}

static Link *link_of(const Resolution *resolution, unsigned index) {
    return &class_links(resolution->thread,
                        resolution->referrer)[resolution->referrer->constants[index].slot];
}

static void *record(const Resolution *resolution, unsigned index, void *target, MetaRef tag, LinkUse use) {
    Link *link = link_of(resolution, index),
         *hint = &resolution->referrer->links[resolution->referrer->constants[index].slot];
    MetaRef word = meta_ref(target) | tag;
    atomic_store_explicit(&link->target, word, memory_order_relaxed);
    atomic_fetch_or_explicit(&link->uses, use, memory_order_release);
    /* In a warm task the hint is as a rule right already, and its cache line can stay shared. */
    if (hint->target != word) {
        hint->uses = 0;
        hint->target = word;
    }
    if (!link_allows(hint, use))
        hint->uses |= use;
    return target;
}

static Class *find_class_quietly(const Resolution *resolution, unsigned index) {
    Thread *thread = resolution->thread;
    Class *referrer = resolution->referrer;
    Class *class =
        loader_find_quietly(thread, class_loader(thread, referrer), constant_class_name(referrer, index));
    bool is_allowed = class && (!is_checked(resolution) || (!access_has_security_manager(thread) &&
                                                            access_allows_class(thread, referrer, class)));
    return is_allowed ? class : NULL;
}

static Class *find_class(const Resolution *resolution, unsigned index) {
    Thread *thread = resolution->thread;
    Class *referrer = resolution->referrer;
    Class *class =
        loader_resolve(thread, class_loader(thread, referrer), constant_class_name(referrer, index));
    if (class && (!is_checked(resolution) || (access_check_package(thread, referrer, class) &&
                                              access_check_class(thread, referrer, class))))
        return class;
    failures_remember(thread, referrer, index);
    return NULL;
}

static Class *resolve_class(Resolution *resolution, unsigned index) {
    Thread *thread = resolution->thread;
    Class *referrer = resolution->referrer;
    const Link *link = link_of(resolution, index);
    if (link_allows(link, USE_CLASS))
        return link_target(link);
    if (failures_contain(thread, referrer, index)) {
        if (!resolution->is_quiet)
            failures_throw(thread, referrer, index);
        return NULL;
    }
    Class *class = index == referrer->this_index ? referrer
                   : resolution->is_quiet        ? find_class_quietly(resolution, index)
                                                 : find_class(resolution, index);
    if (!class)
        return NULL;
    if (!is_checked(resolution) && class != referrer &&
        class_is_cached(class_element(class))) /* its links must suit all tasks */
        return FAIL(resolution, NoClassDefFoundError, "%s", class->name->text);
    bool is_same_loader = is_checked(resolution) && class_state(thread, class_element(class))->module ==
                                                        class_state(thread, referrer)->module;
    return record(resolution, index, class, is_same_loader ? LINK_SAME_LOADER : 0, USE_CLASS);
}

static Class *resolve_instantiable(Resolution *resolution, unsigned index) {
    Class *class = resolve_class(resolution, index);
    if (class && (class->access & (ACC_ABSTRACT | ACC_INTERFACE)))
        return FAIL(resolution, InstantiationError, "%s", wording_class(words, class));
    if (class == vm.known.classes[KNOWN_Class])
        return FAIL(resolution, IllegalAccessError, "java.lang.Class");
    return class ? record(resolution, index, class, link_of(resolution, index)->target & LINK_SAME_LOADER,
                          USE_NEW)
                 : NULL;
}

static bool is_direct_interface(const Class *class, const Class *interface) {
    for (uint32_t i = 0; i < class->interface_count; i++)
        if (class->interfaces[i] == interface)
            return true;
    return class == interface;
}

static Method *resolve_method_entry(Resolution *resolution, ConstantTag tag, Class *owner, MemberRef member) {
    bool is_interface = class_is_interface(owner);
    if ((resolution->use & (USE_INVOKE_STATIC | USE_INVOKE_SPECIAL)) &&
        is_interface != (tag == CONSTANT_INTERFACE_METHOD))
        return FAIL(resolution, IncompatibleClassChangeError, "Method '%s' must be %sMethodref constant",
                    wording_member(words, owner, member.name, member.descriptor),
                    is_interface ? "Interface" : "");
    Method *method = find_method(resolution, owner, member.name, member.descriptor);
    if (method && resolution->use == USE_INVOKE_SPECIAL && is_interface &&
        !is_direct_interface(resolution->referrer, owner) && !resolution->referrer->is_reflection_stub)
        return FAIL(resolution, IncompatibleClassChangeError,
                    "Interface method reference: '%s', is in an indirect superinterface of %s",
                    wording_member(words, owner, member.name, member.descriptor),
                    wording_class(words, resolution->referrer));
    return method;
}

static Field *resolve_field_entry(Resolution *resolution, Class *owner, MemberRef member) {
    Field *field = find_field(resolution, owner, member.name, member.descriptor);
    if (field && (field->access & ACC_FINAL) && (resolution->use & STORES))
        return check_final_store(resolution, owner, field);
    return field;
}

static void *resolve_entry(Resolution *resolution, unsigned index) {
    const Link *link = link_of(resolution, index);
    if (link_allows(link, resolution->use))
        return link_target(link);
    ConstantTag tag = resolution->referrer->constants[index].tag;
    if (tag == CONSTANT_CLASS)
        return resolution->use == USE_NEW ? resolve_instantiable(resolution, index)
                                          : resolve_class(resolution, index);
    MemberRef member = constant_member(resolution->referrer, index);
    Class *owner = resolve_class(resolution, member.owner);
    if (!owner)
        return NULL;
    void *target = tag == CONSTANT_FIELD ? (void *)resolve_field_entry(resolution, owner, member)
                                         : (void *)resolve_method_entry(resolution, tag, owner, member);
    return target ? record(resolution, index, target, 0, resolution->use) : NULL;
}

void *resolve_link(Thread *thread, Class *referrer, unsigned index, LinkUse use) {
    RESOLUTION(resolution, thread, referrer, use, false);
    return resolve_entry(&resolution, index);
}

void *resolve_link_quietly(Thread *thread, Class *referrer, unsigned index, LinkUse use) {
    if (class_is_cached(referrer) && class_state(thread, referrer)->status == CLASS_ABSENT)
        return NULL;
    RESOLUTION(resolution, thread, referrer, use, true);
    return resolve_entry(&resolution, index);
}
