#include "classloader/boot_path.h"

#include "classloader/loader.h"
#include "classloader/wording.h"
#include "vm/array.h"
#include "vm/call.h"
#include "vm/string.h"
#include "vm/task.h"
#include "vm/task_spec.h"

static Array *read_class_file(Thread *thread, const Symbol *name) {
    WORDING(thread);
    Value path = {.ref = string_new(thread, wording_format(words, "%s.class", name->text))};
    if (!path.ref)
        return NULL;
    Handle stream =
        handle_new(thread, call_by_name(thread, "jdk/internal/loader/BootLoader", "findResourceAsStream",
                                        "(Ljava/lang/String;Ljava/lang/String;)Ljava/io/InputStream;",
                                        ARGS({.ref = NULL}, path))
                               .ref);
    if (!handle_get(stream))
        return NULL;
    Handle bytes = handle_new(thread, call_by_name(thread, "java/io/InputStream", "readAllBytes", "()[B",
                                                   ARGS({.ref = handle_get(stream)}))
                                          .ref);
    if (!thread->exception)
        call_by_name(thread, "java/io/InputStream", "close", "()V", ARGS({.ref = handle_get(stream)}));
    return thread->exception ? NULL : handle_array(bytes);
}

Class *boot_path_load(Thread *thread, Symbol *name) {
    Bytes own = vm.hooks.find_own_class ? vm.hooks.find_own_class(name) : (Bytes){0};
    if (own.data)
        return loader_define(thread, &(ClassDefinition){.name = name, .bytes = own, .may_be_present = true});
    if (!thread->task->spec || !thread->task->spec->boot_class_path)
        return NULL;
    HANDLE_SCOPE(thread);
    Array *file = read_class_file(thread, name);
    if (!file)
        return NULL;
    uint8_t *bytes = memory_allocate((size_t)file->length + 1);
    array_read(file, 0, bytes, file->length);
    Class *class = loader_define(
        thread, &(ClassDefinition){.name = name, .bytes = {bytes, file->length}, .may_be_present = true});
    free(bytes);
    return class;
}
