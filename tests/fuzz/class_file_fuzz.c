/* Class files, through the format checks, the parser and the verifier. Whatever passes also goes through the
 * flow analysis, which trusts the verifier, and must keep the promises of verifier.h. */
#include "tests/unit/class_world.h"
#include "vm/executable.h"
#include "vm/flow.h"
#include "vm/metaspace.h"
#include "vm/vm.h"

#include <stdarg.h>
#include <stdio.h>

/* In place of the rest of the VM. Metadata comes from malloc, where the sanitizer watches it. */

Vm vm;

void fatal(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    abort();
}

void metaspace_start(void) {
}

void *metaspace_allocate(size_t bytes) {
    return memory_allocate(bytes);
}

void metaspace_free(void *memory, UNUSED size_t bytes) {
    free(memory);
}

static void check_flow(Method method) {
    enum { MAX_ANALYZED_SLOTS = 1 << 22 };
    if ((size_t)method.code_length * method.max_locals > MAX_ANALYZED_SLOTS)
        return;
    Executable executable = {0};
    method.executable = &executable;
    const Flow *flow = method_flow(&method);
    Kind *kinds = memory_allocate(method_frame_slots(&method));
    for (const FlowBlock *block = flow->blocks; block < flow->blocks + flow->block_count; block++) {
        if (!block->stack)
            continue;
        CHECK(flow_frame_kinds(&method, block->last, kinds) < method_frame_slots(&method));
        CHECK(method.code[block->last] != OP_jsr && method.code[block->last] != OP_ret);
        for (uint32_t i = 1; i < block->successor_count; i++)
            CHECK(flow->blocks[block->successors[i]].stack_depth ==
                  flow->blocks[block->successors[0]].stack_depth);
        method_line_number(&method, block->last);
    }
    for (uint32_t i = method.argument_slots; i < method.max_locals; i++)
        CHECK(flow->blocks[0].locals[i] == KIND_NONE);
    free(kinds);
    flow_free(executable.flow);
}

static void check_method(const Method *original, const Verdict *verdict) {
    Method method = *original;
    vector_each(rewrite, &verdict->rewrites) {
        if (rewrite->method != original)
            continue;
        method.code = rewrite->code;
        method.code_length = rewrite->code_length;
        method.handlers = rewrite->handlers;
        method.handler_count = rewrite->handler_count;
        method.original_bci = rewrite->original_bci;
    }
    if (method.code)
        check_flow(method);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static ClassWorld world;
    if (!world.image)
        class_world_open(&world);
    world.host.has_failed = false;
    char problem[512];
    Class *class = class_world_parse(&world, (Bytes){data, (uint32_t)size}, problem);
    if (!class)
        return 0;
    VerifyFailure failure;
    Verdict *verdict = verification_run(class, &world.host, &failure);
    for (uint32_t i = 0; verdict && i < class->method_count; i++)
        check_method(&class->methods[i], verdict);
    CHECK(!verdict || questions_replay(&verdict->questions, class, &world.host));
    verdict_free(verdict);
    class_world_discard(class);
    return 0;
}
