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
    X(AccessControlContext, "java/security/") \
    X(AccessController, "java/security/") \
    X(ArithmeticException, "java/lang/") \
    X(ArrayIndexOutOfBoundsException, "java/lang/") \
    X(ArrayStoreException, "java/lang/") \
    X(Boolean, "java/lang/") \
    X(BootstrapMethodError, "java/lang/") \
    X(Buffer, "java/nio/") \
    X(Byte, "java/lang/") \
    X(CallSite, "java/lang/invoke/") \
    X(Character, "java/lang/") \
    X(Class, "java/lang/") \
    X(ClassCastException, "java/lang/") \
    X(ClassCircularityError, "java/lang/") \
    X(ClassFormatError, "java/lang/") \
    X(ClassLoader, "java/lang/") \
    X(ClassLoaders$AppClassLoader, "jdk/internal/loader/") \
    X(ClassLoaders$PlatformClassLoader, "jdk/internal/loader/") \
    X(ClassNotFoundException, "java/lang/") \
    X(CloneNotSupportedException, "java/lang/") \
    X(Cloneable, "java/lang/") \
    X(Constructor, "java/lang/reflect/") \
    X(DelegatingClassLoader, "jdk/internal/reflect/") \
    X(Double, "java/lang/") \
    X(Error, "java/lang/") \
    X(ExceptionInInitializerError, "java/lang/") \
    X(Field, "java/lang/reflect/") \
    X(FinalReference, "java/lang/ref/") \
    X(Finalizer, "java/lang/ref/") \
    X(Float, "java/lang/") \
    X(IOException, "java/io/") \
    X(IllegalAccessError, "java/lang/") \
    X(IllegalArgumentException, "java/lang/") \
    X(IllegalMonitorStateException, "java/lang/") \
    X(IllegalStateException, "java/lang/") \
    X(IncompatibleClassChangeError, "java/lang/") \
    X(IndexOutOfBoundsException, "java/lang/") \
    X(InstantiationError, "java/lang/") \
    X(InstantiationException, "java/lang/") \
    X(Integer, "java/lang/") \
    X(InternalError, "java/lang/") \
    X(InterruptedException, "java/lang/") \
    X(InvocationTargetException, "java/lang/reflect/") \
    X(LambdaForm, "java/lang/invoke/") \
    X(LinkageError, "java/lang/") \
    X(Long, "java/lang/") \
    X(MagicAccessorImpl, "jdk/internal/reflect/") \
    X(MemberName, "java/lang/invoke/") \
    X(Method, "java/lang/reflect/") \
    X(MethodHandle, "java/lang/invoke/") \
    X(MethodHandleNatives, "java/lang/invoke/") \
    X(MethodType, "java/lang/invoke/") \
    X(Module, "java/lang/") \
    X(NegativeArraySizeException, "java/lang/") \
    X(NoClassDefFoundError, "java/lang/") \
    X(NoSuchFieldError, "java/lang/") \
    X(NoSuchMethodError, "java/lang/") \
    X(NullPointerException, "java/lang/") \
    X(Object, "java/lang/") \
    X(OutOfMemoryError, "java/lang/") \
    X(Parameter, "java/lang/reflect/") \
    X(PhantomReference, "java/lang/ref/") \
    X(PrivilegedAction, "java/security/") \
    X(PrivilegedExceptionAction, "java/security/") \
    X(ProtectionDomain, "java/security/") \
    X(RecordComponent, "java/lang/reflect/") \
    X(Reference, "java/lang/ref/") \
    X(RuntimeException, "java/lang/") \
    X(SecurityException, "java/lang/") \
    X(Serializable, "java/io/") \
    X(Short, "java/lang/") \
    X(SoftReference, "java/lang/ref/") \
    X(StackFrameInfo, "java/lang/") \
    X(StackOverflowError, "java/lang/") \
    X(StackTraceElement, "java/lang/") \
    X(String, "java/lang/") \
    X(System, "java/lang/") \
    X(Thread, "java/lang/") \
    X(Throwable, "java/lang/") \
    X(UnsatisfiedLinkError, "java/lang/") \
    X(UnsupportedClassVersionError, "java/lang/") \
    X(UnsupportedOperationException, "java/lang/") \
    X(VerifyError, "java/lang/") \
    X(VirtualMachineError, "java/lang/") \
    X(WeakReference, "java/lang/ref/")

/* X(Class, name, descriptor, DECLARED by the class or INJECTED by the VM) */
#define KNOWN_FIELDS(X) \
    X(AccessControlContext, context, "[Ljava/security/ProtectionDomain;", DECLARED) \
    X(AccessControlContext, isAuthorized, "Z", DECLARED) \
    X(AccessControlContext, isPrivileged, "Z", DECLARED) \
    X(AccessControlContext, privilegedContext, "Ljava/security/AccessControlContext;", DECLARED) \
    X(Boolean, value, "Z", DECLARED) \
    X(Buffer, address, "J", DECLARED) \
    X(Byte, value, "B", DECLARED) \
    X(CallSite, target, "Ljava/lang/invoke/MethodHandle;", DECLARED) \
    X(Character, value, "C", DECLARED) \
    X(Class, classData, "Ljava/lang/Object;", DECLARED) \
    X(Class, classLoader, "Ljava/lang/ClassLoader;", DECLARED) \
    X(Class, componentType, "Ljava/lang/Class;", DECLARED) \
    X(Class, module, "Ljava/lang/Module;", DECLARED) \
    X(Class, name, "Ljava/lang/String;", DECLARED) \
    X(Class, vm_class, "J", INJECTED) \
    X(Class, vm_modifiers, "I", INJECTED) /* their complement, once they have been asked for */ \
    X(Class, vm_failure, "Ljava/lang/Object;", INJECTED) /* why it could not be initialised */ \
    X(Class, vm_nest_host, "Ljava/lang/Object;", INJECTED) \
    X(Class, vm_outcomes, "Ljava/lang/Object;", INJECTED) /* see classloader/dynamic.c */ \
    X(Class, vm_protection_domain, "Ljava/lang/Object;", INJECTED) \
    X(Class, vm_signers, "Ljava/lang/Object;", INJECTED) \
    X(ClassLoader, name, "Ljava/lang/String;", DECLARED) \
    X(ClassLoader, nameAndId, "Ljava/lang/String;", DECLARED) \
    X(ClassLoader, parallelLockMap, "Ljava/util/concurrent/ConcurrentHashMap;", DECLARED) \
    X(ClassLoader, parent, "Ljava/lang/ClassLoader;", DECLARED) \
    X(ClassLoader, unnamedModule, "Ljava/lang/Module;", DECLARED) \
    X(ClassLoader, vm_modules, "Ljava/lang/Object;", INJECTED) /* chained through Module.vm_next */ \
    X(ClassLoader, vm_number, "I", INJECTED) \
    X(Constructor, annotations, "[B", DECLARED) \
    X(Constructor, clazz, "Ljava/lang/Class;", DECLARED) \
    X(Constructor, exceptionTypes, "[Ljava/lang/Class;", DECLARED) \
    X(Constructor, modifiers, "I", DECLARED) \
    X(Constructor, parameterAnnotations, "[B", DECLARED) \
    X(Constructor, parameterTypes, "[Ljava/lang/Class;", DECLARED) \
    X(Constructor, signature, "Ljava/lang/String;", DECLARED) \
    X(Constructor, slot, "I", DECLARED) \
    X(Double, value, "D", DECLARED) \
    X(Field, annotations, "[B", DECLARED) \
    X(Field, clazz, "Ljava/lang/Class;", DECLARED) \
    X(Field, modifiers, "I", DECLARED) \
    X(Field, name, "Ljava/lang/String;", DECLARED) \
    X(Field, signature, "Ljava/lang/String;", DECLARED) \
    X(Field, slot, "I", DECLARED) \
    X(Field, trustedFinal, "Z", DECLARED) \
    X(Field, type, "Ljava/lang/Class;", DECLARED) \
    X(Float, value, "F", DECLARED) \
    X(Integer, value, "I", DECLARED) \
    X(LambdaForm, vmentry, "Ljava/lang/invoke/MemberName;", DECLARED) \
    X(Long, value, "J", DECLARED) \
    X(MemberName, clazz, "Ljava/lang/Class;", DECLARED) \
    X(MemberName, flags, "I", DECLARED) \
    X(MemberName, name, "Ljava/lang/String;", DECLARED) \
    X(MemberName, type, "Ljava/lang/Object;", DECLARED) \
    X(MemberName, vm_target, "J", INJECTED) /* the resolved Method or Field */ \
    X(Method, annotationDefault, "[B", DECLARED) \
    X(Method, annotations, "[B", DECLARED) \
    X(Method, clazz, "Ljava/lang/Class;", DECLARED) \
    X(Method, exceptionTypes, "[Ljava/lang/Class;", DECLARED) \
    X(Method, modifiers, "I", DECLARED) \
    X(Method, name, "Ljava/lang/String;", DECLARED) \
    X(Method, parameterAnnotations, "[B", DECLARED) \
    X(Method, parameterTypes, "[Ljava/lang/Class;", DECLARED) \
    X(Method, returnType, "Ljava/lang/Class;", DECLARED) \
    X(Method, signature, "Ljava/lang/String;", DECLARED) \
    X(Method, slot, "I", DECLARED) \
    X(MethodHandle, form, "Ljava/lang/invoke/LambdaForm;", DECLARED) \
    X(MethodType, ptypes, "[Ljava/lang/Class;", DECLARED) \
    X(MethodType, rtype, "Ljava/lang/Class;", DECLARED) \
    X(Module, descriptor, "Ljava/lang/module/ModuleDescriptor;", DECLARED) \
    X(Module, loader, "Ljava/lang/ClassLoader;", DECLARED) \
    X(Module, name, "Ljava/lang/String;", DECLARED) \
    X(Module, vm_next, "Ljava/lang/Object;", INJECTED) \
    X(Module, vm_number, "I", INJECTED) \
    X(RecordComponent, accessor, "Ljava/lang/reflect/Method;", DECLARED) \
    X(RecordComponent, annotations, "[B", DECLARED) \
    X(RecordComponent, clazz, "Ljava/lang/Class;", DECLARED) \
    X(RecordComponent, name, "Ljava/lang/String;", DECLARED) \
    X(RecordComponent, signature, "Ljava/lang/String;", DECLARED) \
    X(RecordComponent, type, "Ljava/lang/Class;", DECLARED) \
    X(RecordComponent, typeAnnotations, "[B", DECLARED) \
    X(Reference, discovered, "Ljava/lang/ref/Reference;", DECLARED) \
    X(Reference, next, "Ljava/lang/ref/Reference;", DECLARED) \
    X(Reference, referent, "Ljava/lang/Object;", DECLARED) \
    X(Short, value, "S", DECLARED) \
    X(StackFrameInfo, bci, "I", DECLARED) \
    X(StackFrameInfo, memberName, "Ljava/lang/Object;", DECLARED) \
    X(StackTraceElement, classLoaderName, "Ljava/lang/String;", DECLARED) \
    X(StackTraceElement, declaringClass, "Ljava/lang/String;", DECLARED) \
    X(StackTraceElement, declaringClassObject, "Ljava/lang/Class;", DECLARED) \
    X(StackTraceElement, fileName, "Ljava/lang/String;", DECLARED) \
    X(StackTraceElement, lineNumber, "I", DECLARED) \
    X(StackTraceElement, methodName, "Ljava/lang/String;", DECLARED) \
    X(StackTraceElement, moduleName, "Ljava/lang/String;", DECLARED) \
    X(StackTraceElement, moduleVersion, "Ljava/lang/String;", DECLARED) \
    X(String, coder, "B", DECLARED) \
    X(String, value, "[B", DECLARED) \
    X(System, security, "Ljava/lang/SecurityManager;", DECLARED) \
    X(Thread, daemon, "Z", DECLARED) \
    X(Thread, eetop, "J", DECLARED) \
    X(Thread, inheritedAccessControlContext, "Ljava/security/AccessControlContext;", DECLARED) \
    X(Thread, interrupted, "Z", DECLARED) \
    X(Thread, name, "Ljava/lang/String;", DECLARED) \
    X(Thread, priority, "I", DECLARED) \
    X(Thread, stackSize, "J", DECLARED) \
    X(Thread, stillborn, "Z", DECLARED) \
    X(Thread, target, "Ljava/lang/Runnable;", DECLARED) \
    X(Thread, threadStatus, "I", DECLARED) \
    X(Throwable, backtrace, "Ljava/lang/Object;", DECLARED) \
    X(Throwable, cause, "Ljava/lang/Throwable;", DECLARED) \
    X(Throwable, depth, "I", DECLARED) \
    X(Throwable, detailMessage, "Ljava/lang/String;", DECLARED) \
    X(Throwable, stackTrace, "[Ljava/lang/StackTraceElement;", DECLARED)

/* X(Class, identifier, name, descriptor) */
#define KNOWN_METHODS(X) \
    X(AccessController, checkContext, "checkContext", "(Ljava/security/AccessControlContext;Ljava/lang/Class;)Ljava/security/AccessControlContext;") \
    X(ClassLoader, loadClass, "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;") \
    X(Finalizer, register, "register", "(Ljava/lang/Object;)V") \
    X(MethodHandleNatives, findMethodHandleType, "findMethodHandleType", "(Ljava/lang/Class;[Ljava/lang/Class;)Ljava/lang/invoke/MethodType;") \
    X(MethodHandleNatives, linkCallSite, "linkCallSite", "(Ljava/lang/Object;ILjava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;[Ljava/lang/Object;)Ljava/lang/invoke/MemberName;") \
    X(MethodHandleNatives, linkDynamicConstant, "linkDynamicConstant", "(Ljava/lang/Object;ILjava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;") \
    X(MethodHandleNatives, linkMethod, "linkMethod", "(Ljava/lang/Class;ILjava/lang/Class;Ljava/lang/String;Ljava/lang/Object;[Ljava/lang/Object;)Ljava/lang/invoke/MemberName;") \
    X(MethodHandleNatives, linkMethodHandleConstant, "linkMethodHandleConstant", "(Ljava/lang/Class;ILjava/lang/Class;Ljava/lang/String;Ljava/lang/Object;)Ljava/lang/invoke/MethodHandle;") \
    X(PrivilegedAction, run, "run", "()Ljava/lang/Object;") \
    X(PrivilegedExceptionAction, run, "run", "()Ljava/lang/Object;") \
    X(Thread, dispatchUncaughtException, "dispatchUncaughtException", "(Ljava/lang/Throwable;)V") \
    X(Thread, exit, "exit", "()V") \
    X(Thread, run, "run", "()V")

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

/* For the boot loader, as it creates one of them: name the blank fields at the end of the class, and when it
 * is laid out, fill in `vm.known`. Leaves. */
const char *known_class_name(KnownClass class);
uint32_t known_injected_count(KnownClass class);
void known_inject_fields(KnownClass known, Class *class);
void known_bind(KnownClass known, Class *class);

/* A field as an lvalue, such as FIELD(int8_t, string, String_coder). Store references with SET_REFERENCE. */
#define FIELD(Type, object, name) (*(Type *)((char *)(object) + vm.known.offsets[FIELD_##name]))
#define STATIC_FIELD(Type, thread, name) FIELD(Type, (thread)->table, name)

/* `value` must not reach a safepoint. */
#define SET_REFERENCE(thread, object, name, value) \
    heap_store(thread, &FIELD(Object *, object, name), (Object *)(value))

/* The class that a java.lang.Class stands for. */
#define MIRROR_CLASS(mirror) FIELD(Class *, mirror, Class_vm_class)
