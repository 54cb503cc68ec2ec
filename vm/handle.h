/* Handles: references that survive a safepoint. Each thread has a stack of them, which JNI's local
 * references use too. A handle's slot never moves. All leaves. */
#pragma once

#include "vm/base.h"

typedef struct Handle {
    Object **slot;
} Handle;

typedef struct HandleStack {
    Object **top, **end;
    struct HandleBlock *block;
} HandleStack;

/* A mark on the stack. Closing it drops all handles made since. */
typedef HandleStack HandleScope;

Handle handle_new(Thread *thread, void *object);
HandleScope handle_scope_open(Thread *thread);
void handle_scope_close(Thread *thread, HandleScope scope);

void handles_create(HandleStack *handles);
void handles_visit_roots(const HandleStack *handles, RootVisitor *visitor);
void handles_release(HandleStack *handles);

static inline Object *handle_get(Handle handle) {
    return *handle.slot;
}

static inline Array *handle_array(Handle handle) {
    return (Array *)*handle.slot;
}

typedef struct HandleGuard {
    Thread *thread;
    HandleScope scope;
} HandleGuard;

static inline void handle_guard_close(HandleGuard *guard) {
    handle_scope_close(guard->thread, guard->scope);
}

/* Opens a scope that closes at the end of the enclosing block. */
#define HANDLE_SCOPE(thread)                             \
    __attribute__((cleanup(handle_guard_close), unused)) \
    HandleGuard handle_guard = {(thread), handle_scope_open(thread)}
