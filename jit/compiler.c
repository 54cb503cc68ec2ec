/* One compilation, from start to installed code. */
#include "jit/intrinsics.h"
#include "jit/state.h"
#include "jit/templates.h"

void *compiler_allocate(Compiler *c, size_t bytes) {
    enum { CHUNK = 32 * KB };
    bytes = align_up(bytes, sizeof(Value));
    if (bytes > c->chunk_left) {
        c->chunk_left = MAX_OF(bytes, (size_t)CHUNK);
        vector_push(&c->chunks, memory_allocate(c->chunk_left));
    }
    c->chunk_left -= bytes;
    return (char *)c->chunks.items[c->chunks.count - 1] + c->chunk_left;
}

static void enter_loop_scope(Compiler *c, Method *method, uint32_t bci) {
    Kind *kinds = compiler_allocate(c, method_frame_slots(method));
    emit_loop_entry(c, kinds, flow_frame_kinds(method, bci, kinds));
    scope_open(c, method, 0, bci);
}

static bool finish(Compiler *c) {
    Code *code = c->code;
    code->frame_size = (c->spill_count | 1) * sizeof(Value);
    code->hot_size = c->buffer->sections[SECTION_HOT].bytes.count;
    buffer_finish(c->buffer);
    sites_finish(c);
    return code_cache_install(&vm.jit->cache, code, c->buffer);
}

Code *compile(Thread *thread, Method *method, int32_t entry_bci, const CompiledMethod *history) {
    Code *code = memory_allocate(sizeof(Code));
    code->method = method;
    code->entry_bci = entry_bci;
    Buffer buffer;
    buffer_init(&buffer);
    Compiler compiler = {.thread = thread,
                         .history = history,
                         .code = code,
                         .buffer = &buffer,
                         .is_reachable = true},
             *c = &compiler;
    c->state = memory_resize(NULL, sizeof(State) + MAX_SLOTS * sizeof(Slot));
    *c->state = (State){0};
    c->moves = memory_resize(NULL, sizeof(Move) * 2 * MAX_SLOTS);

    if (entry_bci == METHOD_ENTRY) {
        emit_method_entry(c, method);
        try_own_routine(c, method);
        enter_method_scope(c, method);
    } else {
        enter_loop_scope(c, method, entry_bci);
    }
    translate_scope(c);
    bool is_installed = finish(c);

    vector_each(chunk, &c->chunks)
        free(*chunk);
    vector_free(&c->chunks);
    vector_free(&c->sites);
    vector_free(&c->guards);
    free(c->state);
    free(c->moves);
    buffer_free(&buffer);
    if (is_installed)
        return code;
    code_free(code);
    return NULL;
}
