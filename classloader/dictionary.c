#include "classloader/dictionary.h"

#include "classloader/constraints.h"
#include "classloader/loader.h"
#include "classloader/wording.h"
#include "vm/exception.h"

static void throw_duplicate(Thread *thread, const LoaderRecord *loader, const Class *class,
                            const Class *earlier) {
    WORDING(thread);
    throw_new(thread, KNOWN_LinkageError, "loader %s attempted duplicate %s definition for %s. (%s)",
              wording_loader(words, loader->object), wording_kind(class), wording_class(words, class),
              wording_place(words, earlier, true));
}

static void throw_violation(Thread *thread, const LoaderRecord *loader, const Class *class,
                            const Class *bound) {
    WORDING(thread);
    throw_new(
        thread, KNOWN_LinkageError,
        "loader constraint violation: loader %s wants to load %s %s. A different %s with the same name was "
        "previously loaded by %s. (%s)",
        wording_loader(words, loader->object), wording_kind(class), wording_class(words, class),
        wording_kind(bound), wording_loader_of(words, bound), wording_place(words, bound, true));
}

Class *dictionary_add(Thread *thread, LoaderRecord *loader, Class *class, EntryKind kind) {
    Class *earlier, *bound = NULL;
    {
        LOCK_LOADERS(thread);
        earlier = table_get(&loader->classes, (uintptr_t) class->name);
        bool is_memory_short;
        if (!earlier && loader->kind == LOADER_BOOT)
            earlier = loader_jimage_class(thread->task, class->name, &is_memory_short);
        if (!earlier && !(bound = constraints_note_class(loaders, loader, class))) {
            table_put(&loader->classes, (uintptr_t) class->name, class);
            if (kind != ENTRY_GIVEN)
                class_state(thread, class)->is_unloadable = loader->kind == LOADER_CUSTOM;
            return class;
        }
    }
    if (bound)
        throw_violation(thread, loader, class, bound);
    else if (kind == ENTRY_DEFINED)
        throw_duplicate(thread, loader, class, earlier);
    return bound || kind == ENTRY_DEFINED ? NULL : earlier;
}
