/* The classes, fields and methods of the class library that the VM uses by name.
 *
 * A class is loaded on first use. Its fields and methods are looked up as the boot loader creates it, so they
 * are there whenever an instance is. Each table is sorted by class. */
#pragma once

#include "vm/base.h"

/* clang-format off */

/* X(Name, package) */
#define KNOWN_CLASSES(X) \
    X(AbstractMethodError, "java/lang/") \
    X(ArithmeticException, "java/lang/") \
    X(ArrayIndexOutOfBoundsException, "java/lang/") \
    X(ArrayStoreException, "java/lang/") \
    X(BootstrapMethodError, "java/lang/") \
    X(Class, "java/lang/") \
    X(ClassCastException, "java/lang/") \
    X(ClassCircularityError, "java/lang/") \
    X(ClassFormatError, "java/lang/") \
    X(ClassLoader, "java/lang/") \
    X(ClassNotFoundException, "java/lang/") \
    X(CloneNotSupportedException, "java/lang/") \
    X(Cloneable, "java/lang/") \
    X(Error, "java/lang/") \
    X(ExceptionInInitializerError, "java/lang/") \
    X(FinalReference, "java/lang/ref/") \
    X(Finalizer, "java/lang/ref/") \
    X(IOException, "java/io/") \
    X(IllegalAccessError, "java/lang/") \
    X(IllegalArgumentException, "java/lang/") \
    X(IllegalMonitorStateException, "java/lang/") \
    X(IllegalStateException, "java/lang/") \
    X(IncompatibleClassChangeError, "java/lang/") \
    X(IndexOutOfBoundsException, "java/lang/") \
    X(InstantiationError, "java/lang/") \
    X(InstantiationException, "java/lang/") \
    X(InternalError, "java/lang/") \
    X(InterruptedException, "java/lang/") \
    X(LambdaForm, "java/lang/invoke/") \
    X(LinkageError, "java/lang/") \
    X(MemberName, "java/lang/invoke/") \
    X(MethodHandle, "java/lang/invoke/") \
    X(MethodHandleNatives, "java/lang/invoke/") \
    X(Module, "java/lang/") \
    X(NegativeArraySizeException, "java/lang/") \
    X(NoClassDefFoundError, "java/lang/") \
    X(NoSuchFieldError, "java/lang/") \
    X(NoSuchMethodError, "java/lang/") \
    X(NullPointerException, "java/lang/") \
    X(Object, "java/lang/") \
    X(OutOfMemoryError, "java/lang/") \
    X(PhantomReference, "java/lang/ref/") \
    X(Reference, "java/lang/ref/") \
    X(SecurityException, "java/lang/") \
    X(Serializable, "java/io/") \
    X(SoftReference, "java/lang/ref/") \
    X(StackOverflowError, "java/lang/") \
    X(String, "java/lang/") \
    X(System, "java/lang/") \
    X(Thread, "java/lang/") \
    X(Throwable, "java/lang/") \
    X(UnsatisfiedLinkError, "java/lang/") \
    X(UnsupportedClassVersionError, "java/lang/") \
    X(UnsupportedOperationException, "java/lang/") \
    X(VerifyError, "java/lang/") \
    X(WeakReference, "java/lang/ref/")

/* X(Class, name, descriptor, DECLARED by the class or INJECTED by the VM) */
#define KNOWN_FIELDS(X) \
    X(Class, classLoader, "Ljava/lang/ClassLoader;", DECLARED) \
    X(Class, componentType, "Ljava/lang/Class;", DECLARED) \
    X(Class, module, "Ljava/lang/Module;", DECLARED) \
    X(Class, vm_class, "J", INJECTED) \
    X(LambdaForm, vmentry, "Ljava/lang/invoke/MemberName;", DECLARED) \
    X(MemberName, vm_target, "J", INJECTED) /* the resolved Method or Field */ \
    X(MethodHandle, form, "Ljava/lang/invoke/LambdaForm;", DECLARED) \
    X(Reference, discovered, "Ljava/lang/ref/Reference;", DECLARED) \
    X(Reference, next, "Ljava/lang/ref/Reference;", DECLARED) \
    X(Reference, referent, "Ljava/lang/Object;", DECLARED) \
    X(String, coder, "B", DECLARED) \
    X(String, value, "[B", DECLARED) \
    X(Thread, eetop, "J", DECLARED) \
    X(Throwable, detailMessage, "Ljava/lang/String;", DECLARED)

/* X(Class, identifier, name, descriptor) */
#define KNOWN_METHODS(X) \
    X(ClassLoader, loadClass, "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;") \
    X(Finalizer, register, "register", "(Ljava/lang/Object;)V")

typedef enum KnownClass {
#define X(name, package) KNOWN_##name,
    KNOWN_CLASSES(X)
#undef X
    KNOWN_CLASS_COUNT
} KnownClass;

typedef enum KnownField {
#define X(class, name, descriptor, source) FIELD_##class##_##name,
    KNOWN_FIELDS(X)
#undef X
    KNOWN_FIELD_COUNT
} KnownField;

typedef enum KnownMethod {
#define X(class, identifier, name, descriptor) METHOD_##class##_##identifier,
    KNOWN_METHODS(X)
#undef X
    KNOWN_METHOD_COUNT
} KnownMethod;

/* clang-format on */

typedef struct WellKnown {
    _Atomic(Class *) classes[KNOWN_CLASS_COUNT];
    uint32_t offsets[KNOWN_FIELD_COUNT];
    Method *methods[KNOWN_METHOD_COUNT];
    Symbol *init, *clinit; /* "<init>" and "<clinit>" */
} WellKnown;

/* Loaded but perhaps not initialised. */
Class *known_class(Thread *thread, KnownClass class);

/* A field as an lvalue, such as FIELD(int8_t, string, String_coder). Store references with SET_REFERENCE. */
#define FIELD(Type, object, name) (*(Type *)((char *)(object) + vm.known.offsets[FIELD_##name]))
#define STATIC_FIELD(Type, thread, name) FIELD(Type, (thread)->table, name)

/* `value` must not reach a safepoint. */
#define SET_REFERENCE(thread, object, name, value) \
    heap_store(thread, &FIELD(Object *, object, name), (Object *)(value))

/* The class that a java.lang.Class stands for. */
#define MIRROR_CLASS(mirror) FIELD(Class *, mirror, Class_vm_class)
