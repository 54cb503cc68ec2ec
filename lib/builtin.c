#include "lib/library.h"

#include "lib/java/own_classes.h"

#include <string.h>

/* The linker defines these around the section that BUILTINS fills. */
extern const BuiltinClass *const __start_mvm_builtins[], *const __stop_mvm_builtins[];

Value builtin_do_nothing(Thread *thread UNUSED, Value *args UNUSED) {
    return NO_VALUE;
}

Value builtin_return_true(Thread *thread UNUSED, Value *args UNUSED) {
    return int_value(true);
}

static int compare_classes(const void *a, const void *b) {
    return strcmp((*(const BuiltinClass *const *)a)->name, (*(const BuiltinClass *const *)b)->name);
}

/* The position of the first list for `class_name`, or of the one after where it would be. */
static size_t first_list(const char *class_name) {
    size_t low = 0, high = vm.library->builtin_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strcmp(vm.library->builtins[middle]->name, class_name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static Builtin find_builtin(const Method *method) {
    if ((method->holder->origin != ORIGIN_BOOT && !own_classes_include(method->holder)) ||
        method->holder->is_hidden)
        return NULL;
    /* Several files may list methods of one class. */
    const char *class_name = method->holder->name->text;
    for (size_t i = first_list(class_name); i < vm.library->builtin_count; i++) {
        const BuiltinClass *list = vm.library->builtins[i];
        if (strcmp(list->name, class_name) != 0)
            break;
        for (const BuiltinMethod *row = list->methods; row < list->methods + list->count; row++)
            if (strcmp(row->name, method->name->text) == 0 &&
                (!row->descriptor || strcmp(row->descriptor, method->descriptor->text) == 0))
                return row->function;
    }
    return NULL;
}

void builtins_start(void) {
    size_t count = __stop_mvm_builtins - __start_mvm_builtins, size = count * sizeof(BuiltinClass *);
    vm.library->builtins = memcpy(memory_allocate(size), __start_mvm_builtins, size);
    vm.library->builtin_count = count;
    qsort(vm.library->builtins, count, sizeof(BuiltinClass *), compare_classes);
    vm.hooks.find_builtin = find_builtin;
    vm.hooks.find_own_class = own_classes_find;
}
