/* The JVM_* functions whose job a builtin does. The VM calls the builtin itself, so these serve only native
 * code that calls them directly: each converts its arguments and runs the Java method. */
#include "lib/library.h"

#include "lib/jni/references.h"
#include "vm/descriptor.h"

/* How the C function's parameters, after the JNIEnv, relate to the method's. */
typedef enum Shape {
    SAME,
    EXTRA_CLASS, /* a jclass comes first, and means nothing */
    NOTHING,     /* there is not even a JNIEnv, and the method ignores its receiver */
} Shape;

enum { MAX_PARAMETERS = 6 };

/* Every parameter is an integer or a reference, so each arrives as one word. */
static void convert_words(Thread *thread, const Method *method, const uintptr_t *words, Value *slots) {
    if (!(method->access & ACC_STATIC))
        (slots++)->ref = jni_object(thread, (jobject)*words++);
    for (const char *p = method->descriptor->text + 1; *p != ')'; p = descriptor_skip(p), words++) {
        BasicType type = descriptor_type(*p);
        *slots = type == TYPE_REFERENCE ? reference_value(jni_object(thread, (jobject)*words))
                                        : value_load(words, type);
        slots += type_slots(type);
    }
}

static Value forward(JNIEnv *env, const char *class_name, const char *name, Shape shape,
                     const uintptr_t *words) {
    JNI_ENTRY(shape == NOTHING ? NULL : env);
    const Class *class = boot_class_initialized(thread, class_name);
    Method *method = class ? method_named(class, name, NULL) : NULL;
    if (!method)
        return NO_VALUE;
    Value slots[2 * MAX_PARAMETERS] = {0};
    if (shape == NOTHING)
        return vm.hooks.find_builtin(method)(thread, slots);
    convert_words(thread, method, words + (shape == EXTRA_CLASS), slots);
    if (!(method->access & ACC_STATIC) && !require_non_null(thread, slots[0].ref))
        return NO_VALUE;
    Value result = call_method(thread, method, slots);
    if (thread->exception)
        return NO_VALUE;
    return method->result == TYPE_REFERENCE ? (Value){.bits = (uintptr_t)jni_local(thread, result.ref)}
                                            : result;
}

#define FORWARD_AS(member, function, class_name, method, shape)                                             \
    EXPORTED __typeof__(NO_VALUE.member) JVM_##function(JNIEnv *env, uintptr_t a, uintptr_t b, uintptr_t c, \
                                                        uintptr_t d, uintptr_t e, uintptr_t f) {            \
        return forward(env, class_name, #method, shape, (uintptr_t[MAX_PARAMETERS]){a, b, c, d, e, f})      \
            .member;                                                                                        \
    }

#define FORWARD(function, class_name, method, shape) FORWARD_AS(bits, function, class_name, method, shape)

/* clang-format off */
#define CLASS(function, method) FORWARD(function, "java/lang/Class", method, SAME)
CLASS(GetClassAnnotations, getRawAnnotations)
CLASS(GetClassConstantPool, getConstantPool)
CLASS(GetClassDeclaredConstructors, getDeclaredConstructors0)
CLASS(GetClassDeclaredFields, getDeclaredFields0)
CLASS(GetClassDeclaredMethods, getDeclaredMethods0)
CLASS(GetClassInterfaces, getInterfaces0)
CLASS(GetClassModifiers, getModifiers)
CLASS(GetClassSignature, getGenericSignature0)
CLASS(GetClassSigners, getSigners)
CLASS(GetClassTypeAnnotations, getRawTypeAnnotations)
CLASS(GetDeclaredClasses, getDeclaredClasses0)
CLASS(GetDeclaringClass, getDeclaringClass0)
CLASS(GetEnclosingMethodInfo, getEnclosingMethod0)
CLASS(GetNestHost, getNestHost0)
CLASS(GetNestMembers, getNestMembers0)
CLASS(GetPermittedSubclasses, getPermittedSubclasses0)
CLASS(GetProtectionDomain, getProtectionDomain0)
CLASS(GetRecordComponents, getRecordComponents0)
CLASS(GetSimpleBinaryName, getSimpleBinaryName0)
CLASS(InitClassName, initClassName)
CLASS(IsArrayClass, isArray)
CLASS(IsHiddenClass, isHidden)
CLASS(IsInterface, isInterface)
CLASS(IsPrimitiveClass, isPrimitive)
CLASS(IsRecord, isRecord0)
CLASS(SetClassSigners, setSigners)

#define POOL_AS(member, name) \
    FORWARD_AS(member, ConstantPoolGet##name, "jdk/internal/reflect/ConstantPool", get##name##0, SAME)
#define POOL(name) POOL_AS(bits, name)
POOL(ClassAt) POOL(ClassAtIfLoaded) POOL(ClassRefIndexAt) POOL(FieldAt) POOL(FieldAtIfLoaded) POOL(IntAt)
POOL(LongAt) POOL(MemberRefInfoAt) POOL(MethodAt) POOL(MethodAtIfLoaded) POOL(NameAndTypeRefIndexAt)
POOL(NameAndTypeRefInfoAt) POOL(Size) POOL(StringAt) POOL(TagAt) POOL(UTF8At)
POOL_AS(f, FloatAt) POOL_AS(d, DoubleAt)

FORWARD(ActiveProcessorCount, "java/lang/Runtime", availableProcessors, NOTHING)
FORWARD(AddModuleExports, "java/lang/Module", addExports0, SAME)
FORWARD(AddModuleExportsToAll, "java/lang/Module", addExportsToAll0, SAME)
FORWARD(AddModuleExportsToAllUnnamed, "java/lang/Module", addExportsToAllUnnamed0, SAME)
FORWARD(AddReadsModule, "java/lang/Module", addReads0, SAME)
FORWARD(AreNestMates, "jdk/internal/reflect/Reflection", areNestMates, SAME)
FORWARD(ArrayCopy, "java/lang/System", arraycopy, EXTRA_CLASS)
FORWARD(AssertionStatusDirectives, "java/lang/ClassLoader", retrieveDirectives, EXTRA_CLASS)
FORWARD(CurrentTimeMillis, "java/lang/System", currentTimeMillis, NOTHING)
FORWARD(DefineModule, "java/lang/Module", defineModule0, SAME)
FORWARD(DesiredAssertionStatus, "java/lang/Class", desiredAssertionStatus0, EXTRA_CLASS)
FORWARD(FindLoadedClass, "java/lang/ClassLoader", findLoadedClass0, SAME)
FORWARD(FreeMemory, "java/lang/Runtime", freeMemory, NOTHING)
FORWARD(GC, "java/lang/Runtime", gc, NOTHING)
FORWARD(GetAndClearReferencePendingList, "java/lang/ref/Reference", getAndClearReferencePendingList, SAME)
FORWARD(GetArrayElement, "java/lang/reflect/Array", get, SAME)
FORWARD(GetArrayLength, "java/lang/reflect/Array", getLength, SAME)
FORWARD(GetClassAccessFlags, "jdk/internal/reflect/Reflection", getClassAccessFlags, SAME)
FORWARD(GetFieldTypeAnnotations, "java/lang/reflect/Field", getTypeAnnotationBytes0, SAME)
FORWARD(GetInheritedAccessControlContext, "java/security/AccessController", getInheritedAccessControlContext, SAME)
FORWARD(GetMethodParameters, "java/lang/reflect/Executable", getParameters0, SAME)
FORWARD(GetMethodTypeAnnotations, "java/lang/reflect/Executable", getTypeAnnotationBytes0, SAME)
FORWARD(GetNanoTimeAdjustment, "jdk/internal/misc/VM", getNanoTimeAdjustment, EXTRA_CLASS)
FORWARD(GetProperties, "jdk/internal/util/SystemProps$Raw", vmProperties, SAME)
FORWARD(GetRandomSeedForDumping, "jdk/internal/misc/CDS", getRandomSeedForDumping, NOTHING)
FORWARD(GetExtendedNPEMessage, "java/lang/NullPointerException", getExtendedNPEMessage, SAME)
FORWARD(GetStackAccessControlContext, "java/security/AccessController", getStackAccessControlContext, SAME)
FORWARD(GetSystemPackage, "jdk/internal/loader/BootLoader", getSystemPackageLocation, SAME)
FORWARD(GetSystemPackages, "jdk/internal/loader/BootLoader", getSystemPackageNames, SAME)
FORWARD(GetVmArguments, "jdk/internal/misc/VM", getRuntimeArguments, SAME)
FORWARD(HasReferencePendingList, "java/lang/ref/Reference", hasReferencePendingList, SAME)
FORWARD(IHashCode, "java/lang/System", identityHashCode, SAME)
FORWARD(InitStackTraceElement, "java/lang/StackTraceElement", initStackTraceElement, SAME)
FORWARD(InitStackTraceElementArray, "java/lang/StackTraceElement", initStackTraceElements, SAME)
FORWARD(InitializeFromArchive, "jdk/internal/misc/CDS", initializeFromArchive, SAME)
FORWARD(InternString, "java/lang/String", intern, SAME)
FORWARD(InvokeMethod, "jdk/internal/reflect/NativeMethodAccessorImpl", invoke0, SAME)
FORWARD(IsCDSDumpingEnabled, "jdk/internal/misc/CDS", isDumpingArchive0, SAME)
FORWARD(IsDumpingClassList, "jdk/internal/misc/CDS", isDumpingClassList0, SAME)
FORWARD(IsSharingEnabled, "jdk/internal/misc/CDS", isSharingEnabled0, SAME)
FORWARD(LatestUserDefinedLoader, "jdk/internal/misc/VM", latestUserDefinedLoader0, SAME)
FORWARD(MaxMemory, "java/lang/Runtime", maxMemory, NOTHING)
FORWARD(NanoTime, "java/lang/System", nanoTime, NOTHING)
FORWARD(NewArray, "java/lang/reflect/Array", newArray, SAME)
FORWARD(NewInstanceFromConstructor, "jdk/internal/reflect/NativeConstructorAccessorImpl", newInstance0, SAME)
FORWARD(NewMultiArray, "java/lang/reflect/Array", multiNewArray, SAME)
FORWARD(PhantomReferenceRefersTo, "java/lang/ref/PhantomReference", refersTo0, SAME)
FORWARD(ReferenceClear, "java/lang/ref/Reference", clear0, SAME)
FORWARD(ReferenceRefersTo, "java/lang/ref/Reference", refersTo0, SAME)
FORWARD(SetArrayElement, "java/lang/reflect/Array", set, SAME)
FORWARD(SetBootLoaderUnnamedModule, "jdk/internal/loader/BootLoader", setBootLoaderUnnamedModule0, SAME)
FORWARD(SupportsCX8, "java/util/concurrent/atomic/AtomicLong", VMSupportsCS8, NOTHING)
FORWARD(TotalMemory, "java/lang/Runtime", totalMemory, NOTHING)
