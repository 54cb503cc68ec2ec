/* A reference is a word whose low bits tell its kind:
 *
 *     LOCAL     the address of a handle's slot
 *     TOKEN     the address of a Class, with TOKEN_GLOBAL or TOKEN_WEAK if it was asked for as such
 *     GLOBAL    an index into one of the task's tables
 *     WEAK
 */
#include "lib/jni/references.h"

#include "classloader/loader.h"
#include "lib/jni/downcall.h"
#include "lib/jni/functions.h"
#include "lib/jni/globals.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/string.h"

typedef enum JniKind { LOCAL, TOKEN, GLOBAL, WEAK } JniKind;

enum { KIND_MASK = 3, TOKEN_GLOBAL = 4, TOKEN_WEAK = 8, TAG_BITS = 4, TAG_MASK = (1 << TAG_BITS) - 1 };

/* The token for no class. */
#define ENCODING_REFERENCE ((jobject)(uintptr_t)(TOKEN | TOKEN_GLOBAL))

static JniKind kind_of(jobject reference) {
    return (uintptr_t)reference & KIND_MASK;
}

static uint32_t index_of(jobject reference) {
    return (uint32_t)((uintptr_t)reference >> TAG_BITS);
}

static Class *token_class(jobject token) {
    return (Class *)((uintptr_t)token & ~(uintptr_t)TAG_MASK);
}

static GlobalTable *table_for(Thread *thread, JniKind kind) {
    return kind == GLOBAL ? &thread->task->natives->globals : &thread->task->natives->weak_globals;
}

/* Only a class that is never unloaded can do without a handle. */
static bool is_permanent(const Class *class) {
    class = class_element(class);
    return class->origin == ORIGIN_BOOT && !class->is_hidden;
}

jstring jni_encoding_reference(void) {
    return ENCODING_REFERENCE;
}

JNIEnv *jni_env(Thread *thread) {
    if (!thread->jni) {
        thread->jni = memory_allocate(sizeof(JniThread));
        thread->jni->env = &vm.natives->functions;
        thread->jni->thread = thread;
    }
    return &thread->jni->env;
}

Thread *jni_enter(JNIEnv *env) {
    Thread *thread = LIKELY(env) ? ((JniThread *)env)->thread : thread_current();
    thread_enter_java(thread);
    if (UNLIKELY(atomic_load_explicit(&thread->task->is_killed, memory_order_relaxed)))
        downcall_notice_kill(thread);
    return thread;
}

void jni_leave(Thread **thread) {
    if (UNLIKELY((*thread)->exception) && (*thread)->task->is_killed)
        downcall_notice_kill(*thread);
    thread_leave_java(*thread, THREAD_NATIVE);
}

/* A token may come from another task, and name a class that this one has never heard of. */
static Class *defined_in_task(Thread *thread, Class *class) {
    if (LIKELY(class->kind != CLASS_INSTANCE || class_state(thread, class)->status != CLASS_ABSENT))
        return class;
    return vm.hooks.load_boot_class(thread, class->name);
}

static Object *encoding_string(Thread *thread) {
    TaskNatives *natives = thread->task->natives;
    if (!natives->encoding_string)
        natives->encoding_string = string_new(thread, natives->encoding);
    return natives->encoding_string;
}

static Object *token_object(Thread *thread, jobject token) {
    if (token == ENCODING_REFERENCE)
        return encoding_string(thread);
    Class *class = defined_in_task(thread, token_class(token));
    return class ? class_mirror(thread, class) : NULL;
}

Object *jni_object(Thread *thread, jobject reference) {
    JniKind kind = kind_of(reference);
    if (LIKELY(kind == LOCAL))
        return reference ? *(Object **)reference : NULL;
    if (kind == TOKEN)
        return token_object(thread, reference);
    return globals_get(table_for(thread, kind), index_of(reference));
}

Class *jni_class(jclass reference) {
    Thread *thread = thread_current();
    if (kind_of(reference) == TOKEN)
        return defined_in_task(thread, token_class(reference));
    Object *mirror = jni_object(thread, reference);
    return mirror ? MIRROR_CLASS(mirror) : NULL;
}

static void *require(Thread *thread, void *pointer) {
    if (UNLIKELY(!pointer) && !thread->exception)
        throw_without_message(thread, KNOWN_NullPointerException);
    return pointer;
}

Object *jni_non_null(Thread *thread, jobject reference) {
    return require(thread, jni_object(thread, reference));
}

Class *jni_non_null_class(Thread *thread, jclass reference) {
    return require(thread, jni_class(reference));
}

jclass jni_class_token(Class *class) {
    return class ? (jclass)((uintptr_t) class | TOKEN) : NULL;
}

/* The token for `object`, or NULL if it needs a slot. */
static jobject token_for(const Object *object) {
    if (LIKELY(object_class(object)->instance_kind != INSTANCE_MIRROR))
        return NULL;
    Class *class = MIRROR_CLASS(object);
    return is_permanent(class) ? jni_class_token(class) : NULL;
}

jobject jni_local(Thread *thread, void *object) {
    if (!object)
        return NULL;
    jobject token = token_for(object);
    if (token)
        return token;
    JniThread *jni = jni_thread(thread);
    if (jni->unused.count == jni->first_unused)
        return (jobject)handle_new(thread, object).slot;
    Object **slot = vector_pop(&jni->unused);
    *slot = object;
    return (jobject)slot;
}

static jobject new_local(JNIEnv *env, jobject reference) {
    JNI_ENTRY(env);
    return jni_local(thread, jni_object(thread, reference));
}

static void delete_local(JNIEnv *env, jobject reference) {
    if (!reference || kind_of(reference) != LOCAL)
        return;
    JNI_ENTRY(env);
    Object **slot = (Object **)reference;
    if (*slot)
        vector_push(&thread->jni->unused, slot);
    *slot = NULL;
}

static jobject new_lasting(JNIEnv *env, jobject reference, JniKind kind) {
    if (reference == ENCODING_REFERENCE)
        return reference;
    JNI_ENTRY(env);
    /* The JDK stores the result in a C global, so a token must not fail for want of a mirror. */
    bool has_token = kind_of(reference) == TOKEN && is_permanent(token_class(reference));
    Object *object = has_token ? NULL : jni_object(thread, reference);
    jobject token = has_token ? reference : object ? token_for(object) : NULL;
    if (token)
        return (jobject)((uintptr_t)token_class(token) | TOKEN |
                         (kind == GLOBAL ? TOKEN_GLOBAL : TOKEN_WEAK));
    if (!object)
        return NULL;
    return (jobject)((uintptr_t)globals_add(thread->task, table_for(thread, kind), object) << TAG_BITS |
                     kind);
}

static jobject new_global(JNIEnv *env, jobject reference) {
    return new_lasting(env, reference, GLOBAL);
}

static jweak new_weak(JNIEnv *env, jobject reference) {
    return new_lasting(env, reference, WEAK);
}

static void delete_lasting(JNIEnv *env, jobject reference) {
    JniKind kind = kind_of(reference);
    if (kind != GLOBAL && kind != WEAK)
        return;
    JNI_ENTRY(env);
    globals_remove(thread->task, table_for(thread, kind), index_of(reference));
}

static jboolean is_same_object(JNIEnv *env, jobject first, jobject second) {
    JNI_ENTRY(env);
    HANDLE_SCOPE(thread);
    Handle first_object = handle_new(thread, jni_object(thread, first));
    Object *second_object = jni_object(thread, second);
    return handle_get(first_object) == second_object;
}

static jobjectRefType reference_type(JNIEnv *env UNUSED, jobject reference) {
    JniKind kind = kind_of(reference);
    if (kind == TOKEN)
        kind = (uintptr_t)reference & TOKEN_GLOBAL ? GLOBAL
               : (uintptr_t)reference & TOKEN_WEAK ? WEAK
                                                   : LOCAL;
    if (kind == LOCAL)
        return reference ? JNILocalRefType : JNIInvalidRefType;
    return kind == GLOBAL ? JNIGlobalRefType : JNIWeakGlobalRefType;
}

static jint ensure_capacity(JNIEnv *env UNUSED, jint capacity) {
    return capacity >= 0 ? JNI_OK : JNI_ERR;
}

static jint push_frame(JNIEnv *env, jint capacity) {
    if (capacity < 0)
        return JNI_ERR;
    JNI_ENTRY(env);
    JniThread *jni = thread->jni;
    vector_push(&jni->frames, (LocalFrame){handle_scope_open(thread), jni->first_unused});
    jni->first_unused = jni->unused.count;
    return JNI_OK;
}

static jobject pop_frame(JNIEnv *env, jobject result) {
    JNI_ENTRY(env);
    JniThread *jni = thread->jni;
    Object *object = jni_object(thread, result);
    if (jni->frames.count > (jni->call ? jni->call->frame_count : 0)) {
        LocalFrame frame = vector_pop(&jni->frames);
        handle_scope_close(thread, frame.handles);
        jni->unused.count = jni->first_unused;
        jni->first_unused = frame.first_unused;
    }
    return jni_local(thread, object);
}

void jni_fill_references(JniFunctions *table) {
    table->NewLocalRef = new_local;
    table->DeleteLocalRef = delete_local;
    table->NewGlobalRef = new_global;
    table->DeleteGlobalRef = delete_lasting;
    table->NewWeakGlobalRef = new_weak;
    table->DeleteWeakGlobalRef = delete_lasting;
    table->IsSameObject = is_same_object;
    table->GetObjectRefType = reference_type;
    table->EnsureLocalCapacity = ensure_capacity;
    table->PushLocalFrame = push_frame;
    table->PopLocalFrame = pop_frame;
}
