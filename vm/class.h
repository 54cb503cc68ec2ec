/* Classes, fields and methods: the part that all tasks share.
 *
 * Nothing here holds a heap address, names a loader or says whether a class is initialised: that is in
 * class_state.h. A Class stands for its bytes together with its supertypes. A task defines a given Class at
 * most once, so within a task a Class is a Java type. All three live in the metaspace. */
#pragma once

#include "vm/constant_pool.h"
#include "vm/symbol.h"
#include "vm/vector.h"

enum {
    ACC_PUBLIC = 0x0001,
    ACC_PRIVATE = 0x0002,
    ACC_PROTECTED = 0x0004,
    ACC_STATIC = 0x0008,
    ACC_FINAL = 0x0010,
    ACC_SYNCHRONIZED = 0x0020,
    ACC_SUPER = 0x0020,
    ACC_VOLATILE = 0x0040,
    ACC_BRIDGE = 0x0040,
    ACC_TRANSIENT = 0x0080,
    ACC_VARARGS = 0x0080,
    ACC_NATIVE = 0x0100,
    ACC_INTERFACE = 0x0200,
    ACC_ABSTRACT = 0x0400,
    ACC_STRICT = 0x0800,
    ACC_SYNTHETIC = 0x1000,
    ACC_ANNOTATION = 0x2000,
    ACC_ENUM = 0x4000,
    ACC_MODULE = 0x8000,
};

/* The flags that mean something. Others are ignored. */
enum {
    VISIBILITIES = ACC_PUBLIC | ACC_PRIVATE | ACC_PROTECTED,
    CLASS_MODIFIERS = ACC_PUBLIC | ACC_FINAL | ACC_SUPER | ACC_INTERFACE | ACC_ABSTRACT | ACC_SYNTHETIC |
                      ACC_ANNOTATION | ACC_ENUM,
    FIELD_MODIFIERS =
        VISIBILITIES | ACC_STATIC | ACC_FINAL | ACC_VOLATILE | ACC_TRANSIENT | ACC_SYNTHETIC | ACC_ENUM,
    METHOD_MODIFIERS = VISIBILITIES | ACC_STATIC | ACC_FINAL | ACC_SYNCHRONIZED | ACC_BRIDGE | ACC_VARARGS |
                       ACC_NATIVE | ACC_ABSTRACT | ACC_STRICT | ACC_SYNTHETIC,
};

enum { MAX_DIMENSIONS = 255 };

/* A stretch of the class file. */
typedef struct Bytes {
    const uint8_t *data;
    uint32_t length;
} Bytes;

/* The body of the attribute `name` in a checked attribute table, which starts at its count. `data` is NULL
 * when there is none, or when `table` is NULL. */
Bytes class_find_attribute(const Class *class, const uint8_t *table, const char *name);

struct Field {
    uint32_t offset; /* from the object; of a static, from the start of the task table */
    uint16_t access;
    BasicType type;
    bool is_injected; /* added by the VM, and hidden from Java */
    Class *holder;
    Symbol *name, *descriptor;
    const uint8_t *attributes;
    uint16_t constant_value; /* pool index, or 0 */
    bool is_stable;          /* @Stable, in a class of the JDK */
};

typedef enum __attribute__((packed)) MethodKind {
    METHOD_ORDINARY,
    /* The primitives of java.lang.invoke, made for each basic signature. They pass their arguments on. */
    METHOD_INVOKE_BASIC,
    METHOD_LINK_TO_STATIC,
    METHOD_LINK_TO_SPECIAL,
    METHOD_LINK_TO_VIRTUAL,
    METHOD_LINK_TO_INTERFACE,
} MethodKind;

/* The JDK's annotations on its own methods. */
enum {
    METHOD_HIDDEN = 1 << 0, /* left out of stack traces; also set on all methods of a hidden class */
    METHOD_CALLER_SENSITIVE = 1 << 1,
    METHOD_FORCE_INLINE = 1 << 2,
    METHOD_DONT_INLINE = 1 << 3,
    METHOD_LAMBDA_FORM = 1 << 4,
};

typedef struct Handler {
    uint16_t start, end, target; /* bytecode indices; `end` is exclusive */
    uint16_t catch_type;         /* pool index, or 0 for all */
} Handler;

/* A method written in C. It runs in THREAD_JAVA state inside a handle scope. `args` starts with the
 * receiver, and the collector keeps it up to date. */
typedef Value (*Builtin)(Thread *thread, Value *args);

enum { NO_VTABLE_INDEX = -1 };

struct Method {
    _Atomic(const void *) entry; /* where compiled code calls it; at first `vm.interpreter_entry` */
    Class *holder;
    Symbol *name, *descriptor;
    uint16_t access;
    uint16_t argument_slots; /* with the receiver */
    BasicType result;
    MethodKind kind;
    uint8_t annotations;
    _Atomic bool is_overridden; /* by any class of any task: a hint for the compiler */
    int32_t vtable_index;       /* none for a static, private or interface method, or a constructor */
    uint8_t interface_slot;     /* of an interface's method: its place in `interface_cache` */

    /* Once its class is verified, the code holds no jsr or ret: subroutines have been copied in. */
    const uint8_t *code;
    uint32_t code_length;
    uint16_t max_locals, max_stack;
    uint16_t handler_count;
    uint32_t first_call_site; /* its invokedynamic instructions take the class's sites from here, in order */
    Handler *handlers;
    const uint8_t *attributes, *code_attributes;
    const uint16_t *original_bci; /* for each index of rewritten code; NULL if it is as in the class file */

    _Atomic(struct Executable *) executable; /* made before the first run; see executable.h */
    _Atomic(struct NativeMethod *) native;   /* lib/'s record of a JNI method */
};

typedef enum __attribute__((packed)) ClassKind { CLASS_INSTANCE, CLASS_ARRAY, CLASS_PRIMITIVE } ClassKind;

/* Instances that a collector must treat specially. Inherited. */
typedef enum __attribute__((packed)) InstanceKind {
    INSTANCE_PLAIN,
    INSTANCE_MIRROR,
    INSTANCE_LOADER,
    INSTANCE_SOFT_REFERENCE,
    INSTANCE_WEAK_REFERENCE,
    INSTANCE_FINAL_REFERENCE,
    INSTANCE_PHANTOM_REFERENCE,
} InstanceKind;

/* The kind of loader that defines a class. Part of a Class's identity. */
typedef enum __attribute__((packed)) ClassOrigin {
    ORIGIN_BOOT, /* of the boot loader, and names only classes of the JDK's image: all tasks link it alike */
    ORIGIN_BUILTIN, /* any other class of the boot, platform or application loader */
    ORIGIN_CUSTOM,
} ClassOrigin;

/* Consecutive reference fields of an instance. */
typedef struct ReferenceRun {
    uint32_t offset, count;
} ReferenceRun;

/* Where a class's private state lies in every task's table, as byte offsets. See class_state.h. */
typedef struct StateLayout {
    uint32_t start, end;
    uint32_t constants, appendices; /* references */
    uint32_t references_end;
    uint32_t site_targets, links;
} StateLayout;

typedef struct __attribute__((aligned(8))) InterfaceCacheEntry {
    MetaRef resolved, selected;
} InterfaceCacheEntry;

enum { DISPLAY_DEPTH = 8, SUPERTYPE_CACHE_SIZE = 16, INTERFACE_CACHE_SIZE = 32 };

struct Class {
    /* What the collector reads for each object. */
    uint32_t instance_size; /* bytes, with the header; a multiple of 8 */
    ClassKind kind;
    InstanceKind instance_kind;
    BasicType element_type; /* of an array; for a primitive class, itself */
    uint8_t element_shift;
    uint32_t reference_run_count;
    ClassOrigin origin;
    bool is_hidden;
    bool has_finalizer;
    bool is_cloneable;
    ReferenceRun *reference_runs; /* inherited fields included, Reference.referent not */

    /* A subtype of this class holds this class's MetaRef at `check_offset` within itself: always if that is
     * in `display` (superclasses by depth), and perhaps if it is in `supertype_cache` (the other supertypes).
     */
    uint32_t check_offset;
    uint8_t interface_bit;   /* of an interface: its bit in `interface_bits` */
    uint64_t interface_bits; /* a Bloom filter of all interfaces */
    MetaRef display[DISPLAY_DEPTH];
    _Atomic MetaRef supertype_cache[SUPERTYPE_CACHE_SIZE];

    StateLayout state;
    /* Of a boot class, its links. Of any other, what some task last resolved: hints for the compiler. */
    Link *links;
    _Atomic bool initialized_by_boot; /* every task that runs compiled code has initialised it */
    bool super_has_same_loader;       /* and module. Part of a Class's identity */

    Symbol *name; /* with slashes; "[I" or "[Ljava/lang/String;" for an array */
    uint16_t access;
    uint16_t major_version, minor_version;
    uint16_t this_index;
    Class *super; /* Object for an interface or an array */
    Class *component;
    _Atomic(Class *) array_class;
    Class **interfaces; /* the direct ones */
    Field *fields;
    Method *methods;
    Constant *constants;
    uint32_t interface_count, field_count, method_count, constant_count;
    uint32_t link_count, heap_constant_count, call_site_count;
    Bytes bytes;
    const uint8_t *supertypes, *attributes; /* where the class file lists them */
    _Atomic(struct Verdict *) verdict;      /* the verifier's record */

    Symbol *package;        /* with slashes; of an array, its elements' */
    Class *package_peer;    /* the nearest superclass in its run-time package. Part of a Class's identity */
    Class **all_interfaces; /* those it declares, each before its own, and then the superclass's */
    uint32_t all_interface_count, own_interface_count; /* with and without the superclass's */
    uint32_t fields_end;                               /* `instance_size` before padding */
    uint16_t *method_index;                            /* a hash table of method numbers plus one */
    uint32_t method_index_mask;
    bool is_sealed;
    bool has_default_methods, inherits_default_methods; /* of an interface; the second counts its own too */
    bool is_trusted;                                    /* the JDK made it, so it needs no verifying */
    bool is_reflection_stub;                            /* a MagicAccessorImpl, to which nothing is denied */

    /* Its place in the class cache; see classloader/cache.h. */
    bool is_evicted;     /* about to be freed */
    uint32_t users;      /* tasks that have defined it */
    uint32_t footprint;  /* bytes, as the limits count them */
    struct Mould *mould; /* NULL for an array, and for a class of the jimage that the boot loader defines */
    uint64_t last_used;
    uint64_t parsed_by; /* a task's id */

    _Atomic(_Atomic InterfaceCacheEntry *) interface_overflow; /* for those whose place below is taken */
    /* Filled where empty and never replaced, so that tasks do not fight over a line. */
    _Atomic InterfaceCacheEntry interface_cache[INTERFACE_CACHE_SIZE];
    uint32_t vtable_length;
    MetaRef vtable[];
};

typedef VECTOR(Class *) ClassList;

/* All functions below are thread-safe leaves. */

static inline bool class_is_interface(const Class *class) {
    return class->access & ACC_INTERFACE;
}

/* Whether it is the JDK's own class of that name, which no other loader's class can pass for. */
static inline bool class_is_jdk(const Class *class, const char *name) {
    return class->origin == ORIGIN_BOOT && symbol_equals(class->name, name);
}

/* Whether it came through the class cache, and so enters a task only when that defines it. */
static inline bool class_is_cached(const Class *class) {
    return class->mould;
}

static inline bool class_is_in_display(const Class *class) {
    return class->check_offset < offsetof(Class, supertype_cache);
}

bool class_is_subtype_slow(Class *class, const Class *super);

static inline bool class_is_subtype(Class *class, const Class *super) {
    if (*(const MetaRef *)((const char *)class + super->check_offset) == meta_ref(super))
        return true;
    return !class_is_in_display(super) && class_is_subtype_slow(class, super);
}

/* The class itself, or an array's innermost component. */
static inline Class *class_element(const Class *class) {
    while (class->component)
        class = class->component;
    return (Class *)class;
}

/* Speeds up `class_find_method`. The caller frees `method_index`. */
void class_index_methods(Class *class);

/* Members declared by the class itself, or NULL. */
Method *class_find_method(const Class *class, const Symbol *name, const Symbol *descriptor);
Field *class_find_field(const Class *class, const Symbol *name, const Symbol *descriptor);

/* What a call of the interface method `resolved` runs on an instance of `class`. NULL if the call must throw.
 */
Method *class_select_interface_method(Class *class, Method *resolved);

/* The maximally specific methods that a class inherits from its interfaces (JVMS 5.4.3.3). */
typedef struct InheritedMethods {
    Method *any, *concrete, *second_concrete;
} InheritedMethods;

InheritedMethods class_inherited_methods(const Class *class, const Symbol *name, const Symbol *descriptor);

/* The nearest method in the class or a superclass that could implement an interface's, or NULL. */
Method *class_find_overrider(const Class *class, const Method *resolved);

/* What a virtual or interface call of `resolved` runs on an instance of `class`. It may be abstract. */
static inline Method *class_select_method(Class *class, Method *resolved) {
    if (LIKELY(resolved->vtable_index != NO_VTABLE_INDEX))
        return meta_pointer(class->vtable[resolved->vtable_index]);
    if (!class_is_interface(resolved->holder) || (resolved->access & ACC_PRIVATE))
        return resolved;
    InterfaceCacheEntry cached =
        atomic_load_explicit(&class->interface_cache[resolved->interface_slot], memory_order_relaxed);
    if (LIKELY(cached.resolved == meta_ref(resolved)))
        return meta_pointer(cached.selected);
    return class_select_interface_method(class, resolved);
}

/* -1 if unknown. */
int method_line_number(const Method *method, uint32_t bci);

/* Names as Java prints them, such as "java.lang.String" and "void p.C.m(int)". The caller frees them. */
char *class_external_name(const Class *class);
char *method_external_name(const Method *method);

/* The same for any member. With no holder it is "void m(int)", and with no name "void(int)". */
char *descriptor_external_name(const Class *holder, const Symbol *name, const Symbol *descriptor);
