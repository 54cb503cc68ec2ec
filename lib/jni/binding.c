#include "lib/jni/binding.h"

#include "classloader/loader.h"
#include "lib/jni/downcall.h"
#include "lib/native/state.h"
#include "vm/call.h"
#include "vm/descriptor.h"
#include "vm/exception.h"
#include "vm/string.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

typedef struct Binding {
    _Atomic uint64_t id; /* 0: free */
    _Atomic(void *) function;
} Binding;

/* Open addressing. An entry is never removed, and an outgrown table stays for those who still read it. */
typedef struct BindingTable {
    struct BindingTable *outgrown;
    uint32_t count, capacity;
    Binding entries[];
} BindingTable;

NativeMethod *binding_describe(Method *method) {
    NativeMethod *known = atomic_load_explicit(&method->native, memory_order_acquire);
    if (LIKELY(known))
        return known;
    NativeMethod *native = memory_allocate(sizeof *native + method->argument_slots);
    native->id = ++vm.natives->next_method_id;
    unsigned floats = 0;
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p)) {
        native->parameters[native->parameter_count++] = descriptor_type(*p);
        floats += *p == 'F' || *p == 'D';
    }
    native->fits_registers =
        floats <= FLOAT_REGISTERS && native->parameter_count - floats + 2 <= INTEGER_REGISTERS;
    if (atomic_compare_exchange_strong(&method->native, &known, native))
        return native;
    free(native);
    return known;
}

/* The entry for `id`, or the free one where it would go. */
static Binding *probe(BindingTable *table, uint64_t id) {
    for (uint64_t i = id;; i++) {
        Binding *entry = &table->entries[i & (table->capacity - 1)];
        uint64_t found = atomic_load_explicit(&entry->id, memory_order_acquire);
        if (found == id || found == 0)
            return entry;
    }
}

static void put(BindingTable *table, uint64_t id, void *function) {
    Binding *entry = probe(table, id);
    table->count += entry->id == 0;
    entry->function = function;
    entry->id = id;
}

static BindingTable *grown(BindingTable *old) {
    uint32_t capacity = old ? old->capacity * 2 : 64;
    BindingTable *table = memory_allocate(sizeof *table + capacity * sizeof(Binding));
    table->outgrown = old;
    table->capacity = capacity;
    for (uint32_t i = 0; old && i < old->capacity; i++)
        if (old->entries[i].function)
            put(table, old->entries[i].id, old->entries[i].function);
    return table;
}

static void *own_function(const Bindings *bindings, uint64_t id) {
    BindingTable *table = atomic_load_explicit(&bindings->table, memory_order_acquire);
    Binding *entry = table ? probe(table, id) : NULL;
    return entry && entry->id == id ? entry->function : NULL;
}

void binding_set(Thread *thread, Method *method, void *function) {
    NativeMethod *native = binding_describe(method);
    if (function && method->holder->origin == ORIGIN_BOOT && libraries_is_shared_code(function)) {
        native->shared_function = function;
        return;
    }
    TaskNatives *natives = thread->task->natives;
    pthread_mutex_lock(&natives->lock);
    BindingTable *table = natives->bindings.table;
    if (!table || table->count * 2 >= table->capacity)
        natives->bindings.table = table = grown(table);
    put(table, native->id, function);
    if (method->holder->origin == ORIGIN_BOOT)
        natives->bindings.shadows_shared = true;
    pthread_mutex_unlock(&natives->lock);
}

void bindings_drop_range(Task *task, uintptr_t start, uintptr_t end) {
    pthread_mutex_lock(&task->natives->lock);
    BindingTable *table = task->natives->bindings.table;
    for (uint32_t i = 0; table && i < table->capacity; i++)
        if ((uintptr_t)table->entries[i].function - start < end - start)
            table->entries[i].function = NULL;
    pthread_mutex_unlock(&task->natives->lock);
}

void bindings_release(Bindings *bindings) {
    for (BindingTable *table = bindings->table, *next; table; table = next) {
        next = table->outgrown;
        free(table);
    }
}

/* Appends `length` bytes of modified UTF-8, escaped as JNI's names are. */
static void mangle(FILE *name, const char *text, size_t length) {
    uint16_t *chars = memory_allocate((length + 1) * sizeof *chars);
    size_t count = utf8_decode(text, length, chars);
    for (size_t i = 0; i < count; i++) {
        static const char escaped[] = "_;[";
        unsigned c = chars[i];
        const char *escape = c != 0 && c < 0x80 ? strchr(escaped, (int)c) : NULL;
        if (c < 0x80 && isalnum(c))
            fputc((int)c, name);
        else if (c == '/')
            fputc('_', name);
        else if (escape)
            fprintf(name, "_%d", (int)(escape - escaped) + 1);
        else
            fprintf(name, "_0%04x", c);
    }
    free(chars);
}

/* The caller frees it. */
static char *function_name(const Method *method, bool with_parameters) {
    char *text;
    size_t length;
    FILE *name = open_memstream(&text, &length);
    CHECK(name);
    fputs("Java_", name);
    mangle(name, method->holder->name->text, method->holder->name->length);
    fputc('_', name);
    mangle(name, method->name->text, method->name->length);
    if (with_parameters) {
        const char *parameters = method->descriptor->text + 1;
        fputs("__", name);
        mangle(name, parameters, (size_t)(descriptor_result(method->descriptor->text) - 1 - parameters));
    }
    fclose(name);
    return text;
}

static void *find_in_loader(Thread *thread, const Class *class, const char *name) {
    Object *string = string_new(thread, name);
    if (!string)
        return NULL;
    Value address = call_by_name(thread, "java/lang/ClassLoader", "findNative",
                                 "(Ljava/lang/ClassLoader;Ljava/lang/String;)J",
                                 ARGS({.ref = class_loader(thread, class)}, {.ref = string}));
    return thread->exception ? NULL : (void *)address.bits;
}

/* The shared libraries come first, and need no Java code: the boot binds methods before there are loaders. */
static void *find_by_name(Thread *thread, const Method *method) {
    char *names[] = {function_name(method, false), function_name(method, true)};
    void *function = NULL;
    for (size_t i = 0; i < COUNT_OF(names) && !function && method->holder->origin == ORIGIN_BOOT; i++)
        function = libraries_find_shared(names[i]);
    for (size_t i = 0; i < COUNT_OF(names) && !function && !thread->exception; i++)
        function = find_in_loader(thread, method->holder, names[i]);
    free(names[0]);
    free(names[1]);
    return function;
}

static void *link_method(Thread *thread, Method *method) {
    void *function = libraries_prepare(thread) ? find_by_name(thread, method) : NULL;
    if (function) {
        binding_set(thread, method, function);
    } else if (!thread->exception) {
        char *name = method_external_name(method);
        throw_new(thread, KNOWN_UnsatisfiedLinkError, "'%s'", name);
        free(name);
    }
    return function;
}

void *binding_find_shared(const Method *method) {
    const NativeMethod *native = method->native;
    return native ? native->shared_function : NULL;
}

void *binding_find(Thread *thread, Method *method) {
    const NativeMethod *native = binding_describe(method);
    const Bindings *bindings = &thread->task->natives->bindings;
    void *shared = atomic_load_explicit(&native->shared_function, memory_order_acquire);
    if (LIKELY(shared && !atomic_load_explicit(&bindings->shadows_shared, memory_order_relaxed)))
        return shared;
    void *own = own_function(bindings, native->id);
    return own ? own : shared ? shared : link_method(thread, method);
}
