/* The natives that ask who is calling: Reflection.getCallerClass, SecurityManager and AccessController. */
#include "lib/library.h"

static bool extends_boot_class(const Class *class, const char *name) {
    while (class && !class_is_jdk(class, name))
        class = class->super;
    return class != NULL;
}

/* Reflection and method handles call on behalf of their own callers. */
static bool only_forwards(const Method *method) {
    const Class *class = method->holder;
    if (class == vm.known.classes[KNOWN_Method])
        return symbol_equals(method->name, "invoke");
    return (method->annotations & METHOD_LAMBDA_FORM) ||
           extends_boot_class(class->super, "jdk/internal/reflect/MethodAccessorImpl");
}

typedef struct CallerSearch {
    unsigned depth;
    const Method *asker;
    Class *caller;
} CallerSearch;

static bool find_caller(Method *method, uint32_t bci UNUSED, void *context) {
    CallerSearch *search = context;
    unsigned depth = search->depth++;
    if (depth == 1)
        search->asker = method;
    if (depth < 2 || only_forwards(method))
        return true;
    search->caller = method->holder;
    return false;
}

static Value get_caller_class(Thread *thread, Value *args UNUSED) {
    CallerSearch search = {0};
    frames_walk(thread, find_caller, &search);
    if (search.asker && !(search.asker->annotations & METHOD_CALLER_SENSITIVE)) {
        throw_new(thread, KNOWN_InternalError, "CallerSensitive annotation expected at frame 1");
        return NO_VALUE;
    }
    return mirror_value(thread, search.caller);
}

static bool list_context_class(Method *method, uint32_t bci UNUSED, void *context) {
    if (!(method->access & ACC_NATIVE) && !only_forwards(method))
        vector_push((ClassList *)context, method->holder);
    return true;
}

static Value get_class_context(Thread *thread, Value *args UNUSED) {
    ClassList classes = {0};
    frames_walk(thread, list_context_class, &classes);
    return mirrors_value(thread, &classes);
}

typedef struct LoaderSearch {
    Thread *thread;
    Object *loader;
} LoaderSearch;

static bool find_user_loader(Method *method, uint32_t bci UNUSED, void *context) {
    LoaderSearch *search = context;
    Object *loader = class_loader(search->thread, method->holder);
    if (!loader ||
        extends_boot_class(object_class(loader), "jdk/internal/loader/ClassLoaders$PlatformClassLoader") ||
        extends_boot_class(method->holder, "jdk/internal/reflect/MagicAccessorImpl"))
        return true;
    search->loader = loader;
    return false;
}

static Value latest_user_defined_loader(Thread *thread, Value *args UNUSED) {
    LoaderSearch search = {.thread = thread};
    frames_walk(thread, find_user_loader, &search);
    return reference_value(search.loader);
}

/* executePrivileged(action, context, caller) is a builtin so that its arguments are always in a Frame, where
 * the walk below can read them. Compiled code would keep no dead argument. */
enum { PRIVILEGED_ACTION, PRIVILEGED_CONTEXT, PRIVILEGED_CALLER };

static Value execute_privileged(Thread *thread, Value *args, KnownMethod run) {
    if (args[PRIVILEGED_CONTEXT].ref) {
        Value checked = call_known(thread, METHOD_AccessController_checkContext, &args[PRIVILEGED_CONTEXT]);
        if (thread->exception)
            return NO_VALUE;
        args[PRIVILEGED_CONTEXT] = checked;
    }
    return require_non_null(thread, args[PRIVILEGED_ACTION].ref) ? call_known(thread, run, args) : NO_VALUE;
}

static Value execute_action(Thread *thread, Value *args) {
    return execute_privileged(thread, args, METHOD_PrivilegedAction_run);
}

static Value execute_exception_action(Thread *thread, Value *args) {
    return execute_privileged(thread, args, METHOD_PrivilegedExceptionAction_run);
}

typedef struct DomainSearch {
    Thread *thread;
    VECTOR(Handle) domains;
    Value *privileged; /* the arguments of the youngest executePrivileged, or NULL */
} DomainSearch;

static void add_domain(DomainSearch *search, const Object *mirror) {
    Object *domain = mirror ? FIELD(Object *, mirror, Class_vm_protection_domain) : NULL;
    uint32_t count = search->domains.count;
    if (domain && (count == 0 || handle_get(search->domains.items[count - 1]) != domain))
        vector_push(&search->domains, handle_new(search->thread, domain));
}

static bool list_domain(Method *method, uint32_t bci UNUSED, void *context) {
    DomainSearch *search = context;
    if (method->holder != vm.known.classes[KNOWN_AccessController] ||
        !symbol_equals(method->name, "executePrivileged")) {
        add_domain(search, class_state(search->thread, method->holder)->mirror);
        return true;
    }
    const Frame *frame = search->thread->frame;
    while (frame->kind != FRAME_NATIVE || frame->method != method)
        frame = frame->caller;
    search->privileged = frame->locals;
    add_domain(search, frame->locals[PRIVILEGED_CALLER].ref);
    return false;
}

static Object *make_context(Thread *thread, const DomainSearch *search) {
    Handle context = known_new(thread, KNOWN_AccessControlContext);
    if (context.slot && search->domains.count > 0) {
        Handle domains = objects_new(thread, KNOWN_ProtectionDomain, search->domains.count);
        for (uint32_t i = 0; i < search->domains.count; i++)
            objects_set(thread, domains, i, handle_get(search->domains.items[i]));
        known_set(thread, context, FIELD_AccessControlContext_context, handle_value(domains).ref);
    }
    if (thread->exception)
        return NULL;
    Object *made = handle_get(context);
    FIELD(bool, made, AccessControlContext_isAuthorized) = true;
    FIELD(bool, made, AccessControlContext_isPrivileged) = search->privileged != NULL;
    if (search->privileged)
        SET_REFERENCE(thread, made, AccessControlContext_privilegedContext,
                      search->privileged[PRIVILEGED_CONTEXT].ref);
    return made;
}

static Value get_stack_context(Thread *thread, Value *args UNUSED) {
    DomainSearch search = {.thread = thread};
    frames_walk(thread, list_domain, &search);
    /* Null tells the library that there is only privileged system code. */
    bool is_trusted =
        search.domains.count == 0 && search.privileged && !search.privileged[PRIVILEGED_CONTEXT].ref;
    Object *context = is_trusted ? NULL : make_context(thread, &search);
    vector_free(&search.domains);
    return reference_value(context);
}

static Value get_inherited_context(Thread *thread, Value *args UNUSED) {
    return reference_value(FIELD(Object *, thread->object, Thread_inheritedAccessControlContext));
}

#define EXECUTE_PRIVILEGED(action) \
    "(Ljava/security/" action ";Ljava/security/AccessControlContext;Ljava/lang/Class;)Ljava/lang/Object;"

/* clang-format off */
BUILTINS(caller_class, "jdk/internal/reflect/Reflection", {"getCallerClass", NULL, get_caller_class});
BUILTINS(security_manager, "java/lang/SecurityManager", {"getClassContext", NULL, get_class_context});
BUILTINS(user_loader, "jdk/internal/misc/VM", {"latestUserDefinedLoader0", NULL, latest_user_defined_loader});

BUILTINS(access_controller, "java/security/AccessController",
    {"executePrivileged", EXECUTE_PRIVILEGED("PrivilegedAction"), execute_action},
    {"executePrivileged", EXECUTE_PRIVILEGED("PrivilegedExceptionAction"), execute_exception_action},
    {"ensureMaterializedForStackWalk", NULL, builtin_do_nothing},
    {"getStackAccessControlContext", NULL, get_stack_context},
    {"getInheritedAccessControlContext", NULL, get_inherited_context});
