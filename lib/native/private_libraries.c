#include "lib/native/private_libraries.h"

#include "lib/native/elf_copy.h"
#include "lib/native/imports.h"
#include "lib/native/private_imports.h"
#include "lib/native/state.h"
#include "lib/platform.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { ALIAS_DIGITS = 4 };

/* The state of one load. */
typedef struct Loading {
    Task *task;
    PrivateLibraries *libraries;
    char **error;
} Loading;

static PrivateLibrary *load(Loading *loading, const char *path, bool is_dependency);

PrivateLibrary *private_libraries_find(PrivateLibraries *libraries, const char *name) {
    PrivateLibrary *found = NULL;
    pthread_mutex_lock(&libraries->lock);
    vector_each(item, &libraries->loaded) {
        if (strcmp((*item)->path, name) == 0 || ((*item)->soname && strcmp((*item)->soname, name) == 0))
            found = *item;
    }
    pthread_mutex_unlock(&libraries->lock);
    return found;
}

static void destroy(PrivateLibrary *library) {
    if (library->handle)
        dlclose(library->handle);
    free(library->path);
    free(library->soname);
    free(library->alias);
    free(library);
}

static void remove_and_destroy(PrivateLibraries *libraries, PrivateLibrary *library) {
    pthread_mutex_lock(&libraries->lock);
    uint32_t kept = 0;
    vector_each(item, &libraries->loaded)
        if (*item != library)
            libraries->loaded.items[kept++] = *item;
    libraries->loaded.count = kept;
    pthread_mutex_unlock(&libraries->lock);
    destroy(library);
}

static bool try_path(const char *candidate, char found[PATH_MAX]) {
    return access(candidate, R_OK) == 0 && realpath(candidate, found);
}

/* Looks through a list such as "$ORIGIN/../lib:/opt/lib". */
static bool search_list(const char *list, const char *needer, const char *name, char found[PATH_MAX]) {
    int origin_length = (int)(basename(needer) - needer);
    while (list && *list) {
        size_t origin = strncmp(list, "$ORIGIN", 7) == 0 ? 7 : strncmp(list, "${ORIGIN}", 9) == 0 ? 9 : 0;
        const char *end = strchrnul(list, ':');
        char candidate[PATH_MAX];
        int length = snprintf(candidate, sizeof candidate, "%.*s%.*s/%s", origin ? origin_length : 0, needer,
                              (int)(end - list - origin), list + origin, name);
        if (length < PATH_MAX && try_path(candidate, found))
            return true;
        list = *end ? end + 1 : end;
    }
    return false;
}

/* In the dynamic linker's order. What only its cache can find is left to it, and so shared. */
static bool search(const Loading *loading, const ElfCopy *copy, const char *needer, const char *name,
                   char found[PATH_MAX]) {
    const char *lists[] = {
        elf_copy_string(copy, elf_copy_entry(copy, DT_RPATH)),
        platform_variable(loading->task->spec, "LD_LIBRARY_PATH"),
        elf_copy_string(copy, elf_copy_entry(copy, DT_RUNPATH)),
        "/usr/local/lib:/lib/x86_64-linux-gnu:/usr/lib/x86_64-linux-gnu:/lib64:/usr/lib64",
    };
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        if (search_list(lists[i], needer, name, found))
            return true;
    return false;
}

static bool is_runtime(const char *name) {
    static const char *const prefixes[] = {"libstdc++.", "libgcc_s.", "libpthread.", "libdl.",
                                           "librt.",     "libutil.",  "libresolv.",  "libmvec."};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (has_prefix(name, prefixes[i]))
            return true;
    return false;
}

static bool is_shared_by_process(const char *name) {
    if (libraries_open_if_shared(name))
        return true;
    return dlopen(name, RTLD_LAZY | RTLD_NODELETE | (is_runtime(name) ? 0 : RTLD_NOLOAD));
}

/* Loads the library that `name`, a string of `copy`, asks for, and makes the string name the task's copy. */
static bool bind_dependency(Loading *loading, const ElfCopy *copy, const char *needer, char *name) {
    PrivateLibrary *library = private_libraries_find(loading->libraries, name);
    char path[PATH_MAX];
    if (!library && !is_shared_by_process(name) && search(loading, copy, needer, name, path)) {
        library = private_libraries_find(loading->libraries, path);
        library = library ? library : load(loading, path, true);
        bool has_alias = library && library->alias && strcmp(library->soname, name) == 0;
        if (!has_alias && !*loading->error)
            dlopen(path, RTLD_LAZY | RTLD_NODELETE);
    }
    if (library && library->handle && library->alias && strcmp(library->soname, name) == 0) {
        memcpy(name, library->alias, ALIAS_DIGITS);
        library->is_needed = true;
    } else {
        private_memory_check_shared_library(&loading->libraries->memory, name);
    }
    return !*loading->error;
}

static bool bind_dependencies(Loading *loading, const ElfCopy *copy, const char *path) {
    for (size_t i = 0; i < copy->dynamic_count && copy->dynamic[i].d_tag != DT_NULL; i++) {
        char *name = copy->dynamic[i].d_tag == DT_NEEDED ? elf_copy_string(copy, &copy->dynamic[i]) : NULL;
        if (name && strchr(name, '/'))
            private_memory_expose(&loading->libraries->memory);
        else if (name && !bind_dependency(loading, copy, path, name))
            return false;
    }
    return true;
}

/* The new soname is as long as the old, so it fits in its place. */
static void rename_copy(PrivateLibrary *library, const ElfCopy *copy, uint32_t number) {
    static const char digits[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz+-~";
    char *soname = elf_copy_string(copy, elf_copy_entry(copy, DT_SONAME));
    if (!soname || strlen(soname) < ALIAS_DIGITS)
        return;
    library->soname = strdup(soname);
    for (unsigned i = 0; i < ALIAS_DIGITS; i++)
        soname[i] = digits[number >> 6 * i & 63];
    library->alias = strdup(soname);
}

/* The dynamic linker takes a path that it has seen for the same library, and descriptors' numbers recur. So
 * the path spells out the copy's number, in binary, with steps that go nowhere. */
static void unique_path(const ElfCopy *copy, uint32_t number, char path[PATH_MAX]) {
    char *end = stpcpy(path, "/proc/thread-self/fd/");
    for (; number; number >>= 1)
        end = stpcpy(end, number & 1 ? "./" : "/");
    sprintf(end, "%d", copy->descriptor);
}

static void report_link_error(Loading *loading, const char *path, const char *copy_path) {
    const char *message = dlerror();
    bool names_copy = has_prefix(message, copy_path);
    CHECK(asprintf(loading->error, "%s%s", names_copy ? path : "",
                   message + (names_copy ? strlen(copy_path) : 0)) > 0);
}

static void run_constructors(void *handle, uint64_t offset, uint64_t size) {
    typedef void (*Constructor)(int, char **, char **);
    struct link_map *map;
    CHECK(dlinfo(handle, RTLD_DI_LINKMAP, &map) == 0);
    static char *const no_arguments[] = {NULL};
    for (size_t i = 0; i < size / sizeof(Constructor); i++)
        ((Constructor *)(map->l_addr + offset))[i](0, (char **)no_arguments, environ);
}

static bool is_undeletable(const ElfCopy *copy) {
    return elf_copy_value(copy, DT_FLAGS_1) & DF_1_NODELETE;
}

static void *find_global_symbol(void *libraries, const char *name) {
    vector_each(item, &((PrivateLibraries *)libraries)->loaded) {
        void *address = (*item)->is_global ? dlsym((*item)->handle, name) : NULL;
        if (range_contains((*item)->range, address))
            return address;
    }
    return NULL;
}

/* Its constructors are held back until its imports are rebound, since they too may start threads. */
static bool link_copy(Loading *loading, PrivateLibrary *library, ElfCopy *copy, uint32_t number) {
    uint64_t constructors_size = is_undeletable(copy) ? 0 : elf_copy_value(copy, DT_INIT_ARRAYSZ);
    if (constructors_size)
        elf_copy_entry(copy, DT_INIT_ARRAYSZ)->d_un.d_val = 0;
    elf_copy_weaken_unique_symbols(copy);
    elf_copy_bind_imports(copy, find_global_symbol, loading->libraries);
    char path[PATH_MAX];
    unique_path(copy, number, path);
    void *handle = dlopen(path, RTLD_LAZY);
    if (!handle) {
        report_link_error(loading, library->path, path);
        return false;
    }
    if (is_undeletable(copy) || elf_copy_imports(copy, "_ZNSt6thread15_M_start_thread") ||
        elf_copy_imports(copy, "thrd_create"))
        loading->libraries->users++;
    private_memory_check_imports(&loading->libraries->memory, copy);
    library->range = imports_mapped_range(handle);
    library->handle = handle;
    imports_rebind(handle, private_imports_replacement);
    run_constructors(handle, elf_copy_value(copy, DT_INIT_ARRAY), constructors_size);
    return true;
}

static void report_copy_error(Loading *loading, const char *path) {
    if (errno == ENOEXEC)
        CHECK(asprintf(loading->error, "%s: invalid ELF header, or not a whole x86-64 library", path) > 0);
    else
        CHECK(asprintf(loading->error, "%s: cannot open shared object file: %m", path) > 0);
}

/* NULL with no error for a dependency that is better shared: one that cannot be unloaded, that takes scarce
 * static thread-local storage, or that has no soname to change. */
static PrivateLibrary *load(Loading *loading, const char *path, bool is_dependency) {
    ElfCopy copy;
    if (!elf_copy_open(&copy, path)) {
        report_copy_error(loading, path);
        return NULL;
    }
    PrivateLibrary *library = NULL;
    if (!is_dependency || !(is_undeletable(&copy) || (elf_copy_value(&copy, DT_FLAGS) & DF_STATIC_TLS) ||
                            !elf_copy_entry(&copy, DT_SONAME))) {
        uint32_t number = ++vm.natives->next_copy_number;
        library = memory_allocate(sizeof *library);
        library->path = strdup(path);
        rename_copy(library, &copy, number);
        pthread_mutex_lock(&loading->libraries->lock);
        vector_push(&loading->libraries->loaded, library);
        pthread_mutex_unlock(&loading->libraries->lock);
        if (!bind_dependencies(loading, &copy, path) || !link_copy(loading, library, &copy, number)) {
            remove_and_destroy(loading->libraries, library);
            library = NULL;
        }
    }
    elf_copy_close(&copy);
    return library;
}

void *private_libraries_open(Task *task, const char *path, char **error) {
    TaskNatives *natives = task->natives;
    if (!natives->libraries) {
        PrivateLibraries *libraries = memory_allocate(sizeof *libraries);
        pthread_mutex_init(&libraries->lock, NULL);
        private_memory_create(&libraries->memory);
        libraries->users = 1;
        libraries->java_vm = natives->java_vm;
        libraries->output = task->shares_descriptors ? NULL : fdopen(STDOUT_FILENO, "w");
        natives->libraries = libraries;
    }
    Loading loading = {task, natives->libraries, error};
    PrivateLibrary *library = private_libraries_find(natives->libraries, path);
    library = library ? library : load(&loading, path, false);
    return library ? library->handle : NULL;
}

void private_libraries_close(Task *task, void *handle) {
    PrivateLibraries *libraries = task->natives->libraries;
    PrivateLibrary *library = NULL;
    vector_each(item, &libraries->loaded)
        if ((*item)->handle == handle)
            library = *item;
    bindings_drop_range(task, library->range.start, library->range.end);
    if (!library->is_needed && libraries->users == 1 && libraries->keys.count == 0)
        remove_and_destroy(libraries, library);
}

void private_libraries_flush(PrivateLibraries *libraries) {
    if (libraries && libraries->output && ftrylockfile(libraries->output) == 0) {
        fflush_unlocked(libraries->output);
        funlockfile(libraries->output);
    }
}

void private_libraries_release(PrivateLibraries *libraries, const Resources *resources) {
    if (libraries->output)
        libraries->output->_fileno = -1; /* its number may mean something else on this thread */
    libraries->bequest = *resources;
    private_libraries_drop(libraries);
}

void private_libraries_drop(PrivateLibraries *libraries) {
    if (--libraries->users > 0)
        return;
    PrivateLibraries *adopter = private_imports_adopter();
    /* Keys go last, since a library's destructors may delete their own. */
    private_imports_adopt_thread(libraries);
    while (libraries->loaded.count > 0)
        remove_and_destroy(libraries, libraries->loaded.items[0]);
    private_imports_adopt_thread(adopter);
    vector_each(key, &libraries->keys)
        pthread_key_delete(key->key);
    vector_free(&libraries->keys);
    vector_each(name, &libraries->set_variables)
        free(*name);
    vector_free(&libraries->set_variables);
    if (libraries->output)
        fclose(libraries->output);
    vector_free(&libraries->loaded);
    pthread_mutex_destroy(&libraries->lock);
    private_memory_release(&libraries->memory);
    resources_release(&libraries->bequest);
    free(libraries->java_vm);
    free(libraries);
}
