/* java.lang.Throwable and StackTraceElement. */
#include "lib/lang/stack_trace.h"

#include "lib/library.h"

enum { LINE_IN_NATIVE_METHOD = -2 };

static Object *source_file(Thread *thread, const Class *class) {
    Bytes body = class_find_attribute(class, class->attributes, "SourceFile");
    return body.data ? string_intern_symbol(thread, constant_utf8(class, read_u16(body.data))) : NULL;
}

/* The text of the version in the module's descriptor, or null. Leaf. */
static Object *module_version(const Object *module) {
    const Object *descriptor = FIELD(Object *, module, Module_descriptor);
    if (!descriptor)
        return NULL;
    const Object *version = *(Object **)field_by_name(descriptor, "version");
    return *(Object **)(version ? field_by_name(version, "version")
                                : field_by_name(descriptor, "rawVersionString"));
}

static void describe_origin(Thread *thread, Object *element, Object *mirror) {
    const Object *loader = FIELD(Object *, mirror, Class_classLoader);
    const Object *module = FIELD(Object *, mirror, Class_module);
    SET_REFERENCE(thread, element, StackTraceElement_declaringClassObject, mirror);
    if (loader)
        SET_REFERENCE(thread, element, StackTraceElement_classLoaderName,
                      FIELD(Object *, loader, ClassLoader_name));
    if (module) {
        SET_REFERENCE(thread, element, StackTraceElement_moduleName, FIELD(Object *, module, Module_name));
        SET_REFERENCE(thread, element, StackTraceElement_moduleVersion, module_version(module));
    }
}

static bool describe(Thread *thread, Handle element, const Method *method, int line) {
    Class *class = method->holder;
    if (!known_set(thread, element, FIELD_StackTraceElement_declaringClass,
                   class_name_string(thread, class)) ||
        !known_set(thread, element, FIELD_StackTraceElement_methodName,
                   string_intern_symbol(thread, method->name)) ||
        !known_set(thread, element, FIELD_StackTraceElement_fileName, source_file(thread, class)))
        return false;
    describe_origin(thread, handle_get(element), class_state(thread, class)->mirror);
    FIELD(int32_t, handle_get(element), StackTraceElement_lineNumber) =
        method->access & ACC_NATIVE ? LINE_IN_NATIVE_METHOD : line;
    return true;
}

static bool describe_activation(Thread *thread, Handle element, Activation activation) {
    return describe(thread, element, activation.method,
                    method_line_number(activation.method, activation.bci));
}

Array *stack_trace_new(Thread *thread, const Activation *activations, uint32_t count) {
    HANDLE_SCOPE(thread);
    Handle elements = objects_new(thread, KNOWN_StackTraceElement, count);
    for (uint32_t i = 0; i < count && !thread->exception; i++) {
        Handle element = known_new(thread, KNOWN_StackTraceElement);
        if (element.slot && describe_activation(thread, element, activations[i]))
            objects_set(thread, elements, i, handle_get(element));
    }
    return thread->exception ? NULL : handle_array(elements);
}

static Value fill_in_stack_trace(Thread *thread, Value *args) {
    /* A throwable without a backtrace serves the program better than an error about the backtrace. */
    if (!backtrace_fill(thread, argument_handle(&args[0])))
        exception_catch(thread);
    return args[0];
}

static Value init_elements(Thread *thread, Value *args) {
    if (!require_non_null(thread, args[0].ref) || !require_non_null(thread, args[1].ref))
        return NO_VALUE;
    for (int32_t i = 0; i < args[0].array->length && i < FIELD(int32_t, args[1].ref, Throwable_depth); i++) {
        HANDLE_SCOPE(thread);
        /* Holding the backtrace keeps the class loaded even if another thread refills the throwable. */
        handle_new(thread, FIELD(Object *, args[1].ref, Throwable_backtrace));
        Activation activation = backtrace_activation(args[1].ref, i);
        Handle element = handle_new(thread, array_get(args[0].array, i).ref);
        if (!activation.method || !describe_activation(thread, element, activation))
            break;
    }
    return NO_VALUE;
}

static Value init_element_from_frame(Thread *thread, Value *args) {
    const Object *member = FIELD(Object *, args[1].ref, StackFrameInfo_memberName);
    Activation activation = {FIELD(Method *, member, MemberName_vm_target),
                             FIELD(uint32_t, args[1].ref, StackFrameInfo_bci)};
    /* The frame holds an index into the class file's code. Any copy of that instruction has its line. */
    const Method *method = activation.method;
    for (uint32_t bci = 0; method->original_bci && bci < method->code_length; bci++) {
        if (method->original_bci[bci] == activation.bci) {
            activation.bci = bci;
            break;
        }
    }
    describe_activation(thread, argument_handle(&args[0]), activation);
    return NO_VALUE;
}

/* clang-format off */
BUILTINS(throwable, "java/lang/Throwable", {"fillInStackTrace", "(I)Ljava/lang/Throwable;", fill_in_stack_trace});

BUILTINS(stack_trace_element, "java/lang/StackTraceElement",
    {"initStackTraceElements", NULL, init_elements},
    {"initStackTraceElement", NULL, init_element_from_frame});
