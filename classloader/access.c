#include "classloader/access.h"

#include "classloader/failures.h"
#include "classloader/loader.h"
#include "classloader/modules.h"
#include "vm/attributes.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/object.h"

bool class_same_package(Thread *thread, const Class *a, const Class *b) {
    return a->package == b->package && class_loader_number(thread, a) == class_loader_number(thread, b);
}

bool class_attribute_lists(const Class *class, const char *attribute, const Symbol *name) {
    Bytes list = class_find_attribute(class, class->attributes, attribute);
    for (uint32_t at = sizeof(uint16_t); at < list.length; at += sizeof(uint16_t))
        if (constant_class_name(class, read_u16(list.data + at)) == name)
            return true;
    return false;
}

/* NULL if it has not been worked out. */
static Class *known_nest_host(Thread *thread, const Class *class) {
    Object *mirror = class_state(thread, class)->mirror;
    Object *host = mirror ? FIELD(Object *, mirror, Class_vm_nest_host) : NULL;
    return host ? MIRROR_CLASS(host) : NULL;
}

/* The pool index of the host that a class claims, or 0. */
static unsigned claimed_host(const Class *class) {
    Bytes attribute = class_find_attribute(class, class->attributes, "NestHost");
    return attribute.data ? read_u16(attribute.data) : 0;
}

static bool is_host_of(Thread *thread, const Class *host, const Class *class) {
    return class_same_package(thread, host, class) && class_attribute_lists(host, "NestMembers", class->name);
}

static Class *find_nest_host(Thread *thread, Class *class) {
    unsigned index = claimed_host(class);
    Class *host = index ? resolve_link(thread, class, index, USE_CLASS) : class;
    if (!host && (exception_is(thread, KNOWN_VirtualMachineError) || !exception_catch(thread)))
        return NULL;
    return host && host != class && is_host_of(thread, host, class) ? host : class;
}

Class *class_nest_host(Thread *thread, Class *class) {
    Class *host = class->kind == CLASS_INSTANCE ? known_nest_host(thread, class) : class;
    if (host)
        return host;
    host = find_nest_host(thread, class);
    if (!host || !class_mirror(thread, host) || !class_mirror(thread, class))
        return NULL;
    SET_REFERENCE(thread, class_mirror(thread, class), Class_vm_nest_host, class_mirror(thread, host));
    return host;
}

bool access_allows_class(Thread *thread, const Class *from, const Class *to) {
    to = class_element(to);
    if (from->is_reflection_stub || to->kind == CLASS_PRIMITIVE || class_same_package(thread, from, to))
        return true;
    return (to->access & ACC_PUBLIC) && modules_check_access(thread, from, to) == MODULE_ALLOWS;
}

const char *access_module_objection(Wording *words, const Class *from, const Class *to) {
    if (!(to->access & ACC_PUBLIC))
        return NULL;
    const char *user = wording_module(words, from), *used = wording_module(words, to);
    const char *reason = modules_check_access(words->thread, from, to) == MODULE_NOT_READ
                             ? wording_format(words, "%s does not read %s", user, used)
                             : wording_format(words, "%s does not export %s to %s", used,
                                              wording_name(words, to->package), user);
    return wording_format(words, "class %s (in %s) cannot access class %s (in %s) because %s",
                          wording_class(words, from), user, wording_class(words, to), used, reason);
}

bool access_check_class(Thread *thread, const Class *from, const Class *to) {
    if (access_allows_class(thread, from, to))
        return true;
    WORDING(thread);
    to = class_element(to);
    const char *message = access_module_objection(words, from, to);
    if (!message)
        message =
            wording_format(words, "failed to access class %s from class %s (%s)", wording_class(words, to),
                           wording_class(words, from), wording_places(words, to, from));
    throw_new(thread, KNOWN_IllegalAccessError, "%s", message);
    return false;
}

static bool allows_protected(Class *from, Class *owner, Class *holder, uint16_t access) {
    if (owner->kind == CLASS_ARRAY && (access & ACC_NATIVE))
        return true; /* an array's clone is public */
    return !class_is_interface(from) && class_is_subtype(from, holder) &&
           ((access & ACC_STATIC) || class_is_subtype(from, owner) || class_is_subtype(owner, from));
}

/* All but the rule for nestmates. */
static bool allows_plainly(Thread *thread, Class *from, Class *owner, Class *holder, uint16_t access) {
    if ((access & ACC_PUBLIC) || from == holder || from->is_reflection_stub)
        return true;
    if ((access & ACC_PROTECTED) && allows_protected(from, owner, holder, access))
        return true;
    return !(access & ACC_PRIVATE) && class_same_package(thread, from, holder);
}

bool access_allows_member(Thread *thread, Class *from, Class *owner, Class *holder, uint16_t access) {
    if (allows_plainly(thread, from, owner, holder, access))
        return true;
    Class *host = access & ACC_PRIVATE ? class_nest_host(thread, from) : NULL;
    return host && host == class_nest_host(thread, holder);
}

static Class *nest_host_quietly(Thread *thread, Class *class) {
    Class *host = known_nest_host(thread, class);
    if (host)
        return host;
    unsigned index = claimed_host(class);
    host = index ? resolve_link_quietly(thread, class, index, USE_CLASS) : class;
    return !host || host == class || is_host_of(thread, host, class) ? host : class;
}

bool access_allows_member_quietly(Thread *thread, Class *from, Class *owner, Class *holder, uint16_t access) {
    if (allows_plainly(thread, from, owner, holder, access))
        return true;
    Class *host = access & ACC_PRIVATE ? nest_host_quietly(thread, from) : NULL;
    return host && host == nest_host_quietly(thread, holder);
}

/* Why a class is not in the nest that it claims, or NULL. */
static const char *nest_objection(Wording *words, const Class *class) {
    unsigned index = class->is_hidden ? 0 : claimed_host(class);
    if (!index || known_nest_host(words->thread, class) != class)
        return NULL;
    const Class *host = link_target(&class_links(words->thread, class)[class->constants[index].slot]);
    if (!host)
        return wording_format(words, "Nest host resolution of %s with host %s failed: %s",
                              wording_class(words, class), constant_class_name(class, index)->text,
                              failures_describe(words, class, index));
    return wording_format(words, "Type %s (loader: %s) is not a nest member of type %s (loader: %s): %s",
                          wording_class(words, class), wording_loader_of(words, class),
                          wording_class(words, host), wording_loader_of(words, host),
                          class_same_package(words->thread, class, host)
                              ? "current type is not listed as a nest member"
                              : "types are in different packages");
}

const char *access_nest_objection(Wording *words, const Class *from, const Class *holder, uint16_t access) {
    const char *first = nest_objection(words, from), *second = nest_objection(words, holder);
    if (!(access & ACC_PRIVATE) || (!first && !second))
        return "";
    return wording_format(words, ", (%s%s%s)", first ? first : "", first && second ? ", " : "",
                          second ? second : "");
}

bool access_has_security_manager(const Thread *thread) {
    return STATIC_FIELD(Object *, thread, System_security);
}

bool access_check_package(Thread *thread, const Class *from, Class *to) {
    if (LIKELY(!access_has_security_manager(thread)) || !class_loader(thread, from))
        return true;
    to = class_element(to);
    Object *mirror = to->kind == CLASS_INSTANCE ? class_mirror(thread, to) : NULL;
    Object *domain = FIELD(Object *, class_state(thread, from)->mirror, Class_vm_protection_domain);
    if (mirror && domain)
        call_by_name(thread, "java/lang/ClassLoader", "checkPackageAccess",
                     "(Ljava/lang/Class;Ljava/security/ProtectionDomain;)V",
                     ARGS({.ref = class_loader(thread, from)}, {.ref = mirror}, {.ref = domain}));
    return !thread->exception;
}
