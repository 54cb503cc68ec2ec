#include "lib/native/libraries.h"

#include "lib/builtin.h"
#include "lib/jni/downcall.h"
#include "lib/jni/functions.h"
#include "lib/native/imports.h"
#include "lib/native/process_view.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/string.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    bool is_opened; /* otherwise builtins supply all of its natives */
    bool runs_on_load;
} shared_libraries[SHARED_LIBRARY_COUNT] = {
    [LIBRARY_JAVA] = {"libjava.so", true, false},
    [LIBRARY_NET] = {"libnet.so", true, true},
    [LIBRARY_NIO] = {"libnio.so", true, false},
    [LIBRARY_EXTNET] = {"libextnet.so", true, false},
    [LIBRARY_MANAGEMENT] = {"libmanagement.so", false, false},
    [LIBRARY_MANAGEMENT_EXT] = {"libmanagement_ext.so", true, false}, /* for its questions to the kernel */
    [LIBRARY_ZIP] = {"libzip.so", false, false},
    [LIBRARY_JIMAGE] = {"libjimage.so", false, false},
};

static SharedLibraryId shared_id(const char *name) {
    SharedLibraryId id = 0;
    while (id < SHARED_LIBRARY_COUNT && strcmp(name, shared_libraries[id].name) != 0)
        id++;
    return id;
}

/* On failure `dlerror` says why. */
static bool open_shared(SharedLibraryId id) {
    SharedLibrary *library = &vm.natives->shared[id];
    if (library->handle || !shared_libraries[id].is_opened)
        return true;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/lib/%s", vm.options.java_home, shared_libraries[id].name);
    void *handle = dlopen(path, RTLD_LAZY);
    if (!handle)
        return false;
    imports_rebind(handle, process_view_replacement);
    library->range = imports_mapped_range(handle);
    library->handle = handle;
    return true;
}

const char *libraries_start(void) {
    return open_shared(LIBRARY_JAVA) ? NULL : dlerror();
}

bool libraries_open_if_shared(const char *name) {
    SharedLibraryId id = shared_id(name);
    return id < SHARED_LIBRARY_COUNT && shared_libraries[id].is_opened && open_shared(id);
}

void *libraries_find_shared(const char *symbol) {
    void *function = NULL;
    for (SharedLibraryId id = 0; id < SHARED_LIBRARY_COUNT && !function; id++)
        if (vm.natives->shared[id].handle)
            function = dlsym(vm.natives->shared[id].handle, symbol);
    return function;
}

bool libraries_is_shared_code(const void *function) {
    for (SharedLibraryId id = 0; id < SHARED_LIBRARY_COUNT; id++)
        if (vm.natives->shared[id].handle && range_contains(vm.natives->shared[id].range, function))
            return true;
    Dl_info found, own;
    return dladdr(function, &found) && dladdr(&vm, &own) && found.dli_fbase == own.dli_fbase;
}

/* Runs a shared library's set-up with some of JNI's functions changed, so that it learns nothing of one task.
 */
static void run_with_functions(Thread *thread, const JniFunctions *functions, void (*set_up)(void *),
                               void *data) {
    JNIEnv *env = jni_env(thread);
    *env = functions;
    downcall_run(thread, vm.known.classes[KNOWN_Object], true, set_up, data);
    *env = &vm.natives->functions;
}

static jstring name_of_any_encoding(JNIEnv *env UNUSED, const char *name UNUSED) {
    return jni_encoding_reference();
}

/* Given a charset that it has no code of its own for, libjava converts through String, by the name it kept.
 */
static void initialize_encoding(void *env) {
    void (*initialize)(JNIEnv *, const char *) = libraries_find_shared("InitializeEncoding");
    initialize(env, "each task's own");
}

bool libraries_prepare(Thread *thread) {
    if (vm.natives->has_encoding)
        return true;
    JniFunctions functions = vm.natives->functions;
    functions.NewStringUTF = name_of_any_encoding;
    run_with_functions(thread, &functions, initialize_encoding, jni_env(thread));
    if (thread->exception)
        return false;
    vm.natives->has_encoding = true;
    return true;
}

typedef struct LoadCall {
    jint (*function)(JavaVM *, void *); /* JNI_OnLoad, or JNI_OnUnload with no result */
    JavaVM *java_vm;
    jint version;
} LoadCall;

static void run_load_call(void *data) {
    LoadCall *call = data;
    if (call->function)
        call->version = call->function(call->java_vm, NULL);
}

static LoadCall load_call(Thread *thread, void *handle, const char *name) {
    return (LoadCall){dlsym(handle, name), (JavaVM *)thread->task->natives->java_vm, JNI_VERSION_1_1};
}

static jboolean property_is_unset(JNIEnv *env UNUSED, jclass class UNUSED, jmethodID id UNUSED, ...) {
    return JNI_FALSE;
}

/* libnet's JNI_OnLoad would read this property once for all. Instead process_view.c hides IPv6 by task. */
static void note_ip_preference(Thread *thread) {
    Object *name = string_new(thread, "java.net.preferIPv4Stack");
    if (name)
        thread->task->natives->prefers_ipv4 = call_by_name(thread, "java/lang/Boolean", "getBoolean",
                                                           "(Ljava/lang/String;)Z", ARGS({.ref = name}))
                                                  .i;
}

static void *load_shared(Thread *thread, SharedLibraryId id, char **error) {
    SharedLibrary *library = &vm.natives->shared[id];
    if (!open_shared(id)) {
        *error = strdup(dlerror());
        return NULL;
    }
    if (shared_libraries[id].runs_on_load && !library->has_run_on_load) {
        JniFunctions functions = vm.natives->functions;
        functions.CallStaticBooleanMethod = property_is_unset;
        LoadCall call = load_call(thread, library->handle, "JNI_OnLoad");
        run_with_functions(thread, &functions, run_load_call, &call);
        if (thread->exception)
            return NULL;
        library->has_run_on_load = true;
    }
    if (id == LIBRARY_NET)
        note_ip_preference(thread);
    return library;
}

static void unload_private(Thread *thread, void *handle) {
    thread_leave_java(thread, THREAD_NATIVE);
    private_libraries_close(thread->task, handle);
    thread_enter_java(thread);
}

static void *load_private(Thread *thread, Class *context, const char *path, jint *version, char **error) {
    thread_leave_java(thread, THREAD_NATIVE);
    void *handle = private_libraries_open(thread->task, path, error);
    thread_enter_java(thread);
    if (!handle || !context || thread->exception)
        return handle;
    LoadCall call = load_call(thread, handle, "JNI_OnLoad");
    downcall_run(thread, context, false, run_load_call, &call);
    if (!thread->exception && !jni_version_is_supported(call.version))
        throw_new(thread, KNOWN_UnsatisfiedLinkError, "unsupported JNI version 0x%08X required by %s",
                  call.version, path);
    if (thread->exception)
        unload_private(thread, handle);
    *version = call.version;
    return handle;
}

static SharedLibraryId shared_id_of_path(const char *path) {
    SharedLibraryId id = shared_id(basename(path));
    if (id == SHARED_LIBRARY_COUNT)
        return id;
    char expected[PATH_MAX], resolved[PATH_MAX];
    snprintf(expected, sizeof expected, "%s/lib/%s", vm.options.java_home, shared_libraries[id].name);
    bool is_same =
        strcmp(path, expected) == 0 || (realpath(expected, resolved) && strcmp(path, resolved) == 0);
    return is_same ? id : SHARED_LIBRARY_COUNT;
}

/* A NativeLibraryImpl's `handle` is a SharedLibrary, or the dynamic linker's handle for a private copy. */
static SharedLibrary *as_shared(void *handle) {
    AddressRange all = {(uintptr_t)vm.natives->shared,
                        (uintptr_t)(vm.natives->shared + SHARED_LIBRARY_COUNT)};
    return range_contains(all, handle) ? handle : NULL;
}

/* (library, path, isBuiltin, isJNI, throwExceptionIfFail) */
static Value load(Thread *thread, Value *args) {
    char *path = string_to_utf8(args[1].ref), *error = NULL;
    Object *from = *(Object **)field_by_name(args[0].ref, "fromClass");
    Class *context = from ? MIRROR_CLASS(from) : vm.known.classes[KNOWN_Object];
    SharedLibraryId id = shared_id_of_path(path);
    jint version = JNI_VERSION_1_1;
    void *handle = id < SHARED_LIBRARY_COUNT
                       ? load_shared(thread, id, &error)
                       : load_private(thread, args[3].i ? context : NULL, path, &version, &error);
    if (error && args[4].i && !thread->exception)
        throw_new(thread, KNOWN_UnsatisfiedLinkError, "%s: %s", path, error);
    free(error);
    free(path);
    if (!handle || thread->exception)
        return NO_VALUE;
    *(void **)field_by_name(args[0].ref, "handle") = handle;
    *(jint *)field_by_name(args[0].ref, "jniVersion") = version;
    return (Value){.j = true};
}

/* (path, isBuiltin, isJNI, handle) */
static Value unload(Thread *thread, Value *args) {
    void *handle = (void *)args[3].bits;
    if (as_shared(handle))
        return NO_VALUE;
    if (args[2].i) {
        LoadCall call = load_call(thread, handle, "JNI_OnUnload");
        downcall_run(thread, vm.known.classes[KNOWN_Object], false, run_load_call, &call);
    }
    unload_private(thread, handle);
    return NO_VALUE;
}

static Value find_entry(Thread *thread UNUSED, Value *args) {
    void *handle = *(void **)field_by_name(args[0].ref, "handle");
    if (as_shared(handle))
        handle = as_shared(handle)->handle;
    char *name = string_to_utf8(args[1].ref);
    void *address = handle ? dlsym(handle, name) : NULL;
    free(name);
    return (Value){.bits = (uintptr_t)address};
}

/* A host program may link a JNI library in, but its C globals could serve only one task. */
static Value find_no_builtin_library(Thread *thread UNUSED, Value *args UNUSED) {
    return NO_VALUE;
}

BUILTINS(native_libraries, "jdk/internal/loader/NativeLibraries", {"load", NULL, load},
         {"unload", "(Ljava/lang/String;ZZJ)V", unload}, {"findEntry0", NULL, find_entry},
         {"findBuiltinLib", NULL, find_no_builtin_library});
