#include "vm/shared.h"

#include "vm/call.h"
#include "vm/exception.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first prefix that matches the name of a class of the JDK decides. Without one, the class is private. */
static const struct {
    const char *prefix;
    bool is_shareable;
} library_rules[] = {
    {"java/lang/Class", false},   {"java/lang/Module", false},
    {"java/lang/Thr", false},     {"java/lang/StackTrace", false},
    {"java/lang/Process", false}, {"java/lang/ref", false},
    {"java/lang/invoke/", false}, {"java/util/zip/", false},
    {"java/util/jar/", false},    {"java/lang/", true},
    {"java/util/", true},         {"java/math/", true},
    {"java/time/", true},         {"ipc/", true},
};

static bool library_allows(const Class *class) {
    for (size_t i = 0; i < COUNT_OF(library_rules); i++) {
        if (has_prefix(class->name->text, library_rules[i].prefix))
            return library_rules[i].is_shareable;
    }
    return false;
}

bool class_is_shareable(const Class *class) {
    class = class_element(class);
    if (class->kind == CLASS_PRIMITIVE)
        return true;
    if (class->is_hidden || class->has_finalizer)
        return false;
    for (; class->super; class = class->super) {
        if (class->origin == ORIGIN_BOOT && !library_allows(class))
            return false;
    }
    return true;
}

/* Only the task's own threads can tell, but a crash report or a thread dump may ask from elsewhere. */
Class *shared_class_of(uint32_t word) {
    const Thread *thread = thread_current();
    return thread ? meta_pointer(*shared_class_slot(thread->table, word)) : vm.known.classes[KNOWN_Object];
}

void throw_shared(Thread *thread, const char *format, ...) {
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    throw_by_name(thread, "ipc/SharedMemoryException", message);
}

bool shared_refuse_store(Thread *thread, const Object *value) {
    char *name = class_external_name(object_class(value));
    throw_shared(thread, "a shared object cannot refer to a private %s", name);
    free(name);
    return false;
}

Array *shared_new_array(Thread *thread, Class *class, int32_t length) {
    size_t size = array_contiguous_size((size_t)length << class->element_shift);
    Array *array = (Array *)vm.hooks.shared->allocate(thread, class, size);
    if (array) {
        array->length = length;
        array->inline_count = (uint32_t)length;
    }
    return array;
}

Value call_method_privately(Thread *thread, Method *method, const Value *args) {
    thread->shared_mode = false;
    Value result = vm.hooks.invoke(thread, method, args);
    thread->shared_mode = true;
    return result;
}
