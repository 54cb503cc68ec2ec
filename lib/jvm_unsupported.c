/* The JVM_* functions that the JDK's libraries import but never reach here. A library does not load without
 * them, so each exists, and throws an error that names it. docs/compatibility.md lists them. */
#include "lib/builtin.h"
#include "lib/jni/references.h"
#include "vm/exception.h"

static void *refuse(const char *name) {
    if (!thread_current())
        fatal("%s was called on a thread that belongs to no task", name);
    JNI_ENTRY(NULL);
    throw_new(thread, KNOWN_InternalError, "mvm does not support %s", name);
    return NULL;
}

#define UNSUPPORTED(name)             \
    EXPORTED void *JVM_##name(void) { \
        return refuse("JVM_" #name);  \
    }

/* clang-format off */
UNSUPPORTED(BeforeHalt) UNSUPPORTED(CallStackWalk) UNSUPPORTED(CurrentThread)
UNSUPPORTED(DefineArchivedModules) UNSUPPORTED(DefineClassWithSource) UNSUPPORTED(DumpClassListToFile)
UNSUPPORTED(DumpDynamicArchive) UNSUPPORTED(DumpThreads) UNSUPPORTED(FillInStackTrace)
UNSUPPORTED(FindClassFromCaller) UNSUPPORTED(FindClassFromClass) UNSUPPORTED(FindPrimitiveClass)
UNSUPPORTED(FindSignal) UNSUPPORTED(GetAllThreads) UNSUPPORTED(GetCPClassNameUTF)
UNSUPPORTED(GetCPFieldClassNameUTF) UNSUPPORTED(GetCPFieldModifiers) UNSUPPORTED(GetCPFieldSignatureUTF)
UNSUPPORTED(GetCPMethodClassNameUTF) UNSUPPORTED(GetCPMethodModifiers) UNSUPPORTED(GetCPMethodNameUTF)
UNSUPPORTED(GetCPMethodSignatureUTF) UNSUPPORTED(GetCallerClass) UNSUPPORTED(GetClassCPEntriesCount)
UNSUPPORTED(GetClassCPTypes) UNSUPPORTED(GetClassContext) UNSUPPORTED(GetClassFieldsCount)
UNSUPPORTED(GetClassMethodsCount) UNSUPPORTED(GetClassNameUTF) UNSUPPORTED(GetFieldIxModifiers)
UNSUPPORTED(GetManagement) UNSUPPORTED(GetMethodIxArgsSize) UNSUPPORTED(GetMethodIxByteCode)
UNSUPPORTED(GetMethodIxByteCodeLength) UNSUPPORTED(GetMethodIxExceptionIndexes)
UNSUPPORTED(GetMethodIxExceptionTableEntry) UNSUPPORTED(GetMethodIxExceptionTableLength)
UNSUPPORTED(GetMethodIxExceptionsCount) UNSUPPORTED(GetMethodIxLocalsCount) UNSUPPORTED(GetMethodIxMaxStack)
UNSUPPORTED(GetMethodIxModifiers) UNSUPPORTED(GetMethodIxNameUTF) UNSUPPORTED(GetMethodIxSignatureUTF)
UNSUPPORTED(GetPrimitiveArrayElement) UNSUPPORTED(Halt) UNSUPPORTED(HoldsLock) UNSUPPORTED(Interrupt)
UNSUPPORTED(IsConstructorIx) UNSUPPORTED(IsSameClassPackage) UNSUPPORTED(IsVMGeneratedMethodIx)
UNSUPPORTED(LoadLibrary) UNSUPPORTED(LogLambdaFormInvoker) UNSUPPORTED(LookupDefineClass)
UNSUPPORTED(LookupLambdaProxyClassFromArchive) UNSUPPORTED(MoreStackWalk) UNSUPPORTED(RaiseSignal)
UNSUPPORTED(RegisterLambdaProxyClassForArchiving) UNSUPPORTED(RegisterSignal) UNSUPPORTED(ReleaseUTF)
UNSUPPORTED(ResumeThread) UNSUPPORTED(SetNativeThreadName) UNSUPPORTED(SetPrimitiveArrayElement)
UNSUPPORTED(SetThreadPriority) UNSUPPORTED(Sleep) UNSUPPORTED(StartThread) UNSUPPORTED(StopThread)
UNSUPPORTED(SuspendThread) UNSUPPORTED(UnloadLibrary) UNSUPPORTED(WaitForReferencePendingList)
UNSUPPORTED(Yield)
    /* clang-format on */

    static Value refuse_foreign_calls(Thread *thread, Value *args UNUSED) {
    throw_new(thread, KNOWN_InternalError, "mvm does not support the calls of jdk.incubator.foreign.CLinker");
    return NO_VALUE;
}

BUILTINS(downcalls, "jdk/internal/foreign/abi/ProgrammableInvoker",
         {"registerNatives", NULL, refuse_foreign_calls});
BUILTINS(upcalls, "jdk/internal/foreign/abi/ProgrammableUpcallHandler",
         {"registerNatives", NULL, refuse_foreign_calls});
