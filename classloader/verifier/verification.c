#include "classloader/verifier/context.h"

#include <stdarg.h>
#include <stdio.h>

/* No class of the JDK needs a thousandth of either. */
enum { BASE_STEPS = 1 << 28, STEPS_PER_BYTE = 64, MAX_ARENA_SIZE = 256 << 20 };

/* Memory. */

enum { ARENA_CHUNK_SIZE = 32 << 10 };

typedef struct ArenaChunk {
    struct ArenaChunk *older;
    uint8_t bytes[];
} ArenaChunk;

void *verify_allocate(Verifier *verifier, Arena *arena, size_t bytes) {
    bytes = align_up(bytes, sizeof(void *));
    if (bytes >= (size_t)(arena->end - arena->top)) {
        size_t size = bytes + ARENA_CHUNK_SIZE;
        arena->size += size;
        VERIFY(verifier, arena->size <= MAX_ARENA_SIZE,
               "Class is too complex: verifying it takes too much memory");
        ArenaChunk *chunk = memory_resize(NULL, sizeof(ArenaChunk) + size);
        chunk->older = arena->chunks;
        *arena = (Arena){chunk, chunk->bytes, chunk->bytes + size, arena->size};
    }
    verify_spend(verifier, bytes / 64);
    arena->top += bytes;
    return memset(arena->top - bytes, 0, bytes);
}

static void free_chunks(ArenaChunk *chunk) {
    for (ArenaChunk *older; chunk; chunk = older) {
        older = chunk->older;
        free(chunk);
    }
}

/* Keeps one chunk, which is all that most methods need. */
static void arena_clear(Arena *arena) {
    if (!arena->chunks)
        return;
    free_chunks(arena->chunks->older);
    arena->chunks->older = NULL;
    arena->top = arena->chunks->bytes;
    arena->size = arena->end - arena->top;
}

/* Failure. */

static _Noreturn void fail(Verifier *verifier, KnownClass class, const char *problem, const char *reason) {
    VerifyFailure *failure = verifier->failure;
    const Method *method = verifier->method;
    uint32_t bci = verifier->instruction.bci;
    unsigned opcode = bci < verifier->code.code.length ? verifier->code.code.data[bci] : OPCODE_COUNT;
    failure->class = class;
    if (!method)
        snprintf(failure->message, sizeof failure->message, "%s in class %s", problem,
                 verifier->class->name->text);
    else if (class == KNOWN_ClassFormatError)
        snprintf(failure->message, sizeof failure->message, "%s in method %s.%s%s", problem,
                 verifier->class->name->text, method->name->text, method->descriptor->text);
    else
        snprintf(failure->message, sizeof failure->message,
                 "%s\nException Details:\n  Location:\n    %s.%s%s @%u: %s\n%s", problem,
                 verifier->class->name->text, method->name->text, method->descriptor->text, bci,
                 opcode < OPCODE_COUNT ? opcode_info[opcode].name : "<illegal>", reason);
    longjmp(verifier->escape, 1);
}

#define FORMAT_PROBLEM(problem, format)                     \
    char problem[128];                                      \
    va_list arguments;                                      \
    va_start(arguments, format);                            \
    vsnprintf(problem, sizeof(problem), format, arguments); \
    va_end(arguments)

void verify_fail(Verifier *verifier, const char *format, ...) {
    FORMAT_PROBLEM(problem, format);
    fail(verifier, KNOWN_VerifyError, problem, "");
}

void verify_fail_format(Verifier *verifier, const char *format, ...) {
    FORMAT_PROBLEM(problem, format);
    fail(verifier, KNOWN_ClassFormatError, problem, "");
}

void verify_fail_type(Verifier *verifier, const char *problem, Type found, Type wanted) {
    char found_text[200], wanted_text[200], reason[512];
    type_describe(verifier, found, found_text, sizeof found_text);
    type_describe(verifier, wanted, wanted_text, sizeof wanted_text);
    snprintf(reason, sizeof reason, "  Reason:\n    Type %s is not assignable to %s\n", found_text,
             wanted_text);
    fail(verifier, KNOWN_VerifyError, problem, reason);
}

/* Methods. */

void verify_read_handlers(Verifier *verifier) {
    const CodeAttribute *code = &verifier->code;
    verifier->handlers = METHOD_ARRAY(verifier, Handler, code->handler_count);
    verifier->catch_types = METHOD_ARRAY(verifier, Type, code->handler_count);
    for (uint32_t i = 0; i < code->handler_count; i++) {
        Handler handler = verifier->handlers[i] = attribute_read_handler(code, i);
        if (!verify_is_instruction(verifier, handler.start) ||
            !(handler.end == code->code.length || verify_is_instruction(verifier, handler.end)))
            verify_fail_format(verifier, "Illegal exception table range");
        if (!verify_is_instruction(verifier, handler.target) ||
            (verifier->is_inferring && handler.target == 0))
            verify_fail_format(verifier, "Illegal exception table handler");
        verifier->marks[handler.start] |= MARK_TRY_START;

        Type throwable = type_named(verifier, TEXT("java/lang/Throwable"));
        Type caught = verifier->catch_types[i] =
            handler.catch_type ? type_of_class(verifier, handler.catch_type) : throwable;
        verifier->instruction.bci = handler.target;
        if (!type_is_assignable(verifier, caught, throwable))
            verify_fail_type(verifier, "Catch type is not a subclass of Throwable", caught, throwable);
    }
}

static void make_entry_frame(Verifier *verifier) {
    const Method *method = verifier->method;
    TypeFrame *frame = &verifier->frame;
    *frame = (TypeFrame){METHOD_ARRAY(verifier, Type, verifier->code.max_locals),
                         METHOD_ARRAY(verifier, Type, verifier->code.max_stack), .depth = 0};
    if (!(method->access & ACC_STATIC)) {
        frame->is_this_uninitialized = verifier->class->super && symbol_equals(method->name, "<init>");
        frame->locals[frame->local_count++] = frame->is_this_uninitialized ? UNINITIALIZED_THIS : THIS_TYPE;
    }
    const Signature *signature = signature_parse(verifier, text_of_symbol(method->descriptor));
    for (uint32_t i = 0; i < signature->count; i++) {
        frame->locals[frame->local_count] = signature->parameters[i];
        frame->local_count += 1 + type_is_wide(signature->parameters[i]);
    }
    verifier->result = signature->result;
}

static void verify_method(Verifier *verifier, Method *method) {
    Bytes body = class_find_attribute(verifier->class, method->attributes, "Code");
    if (!body.data)
        return;
    arena_clear(&verifier->method_arena);
    verifier->method = method;
    verifier->code = attribute_read_code(body.data);
    verifier->marks = METHOD_ARRAY(verifier, uint8_t, verifier->code.code.length + 1);
    verify_each_instruction(verifier) {
        verifier->marks[verifier->instruction.bci] = MARK_INSTRUCTION;
    }
    make_entry_frame(verifier);
    if (verifier->is_inferring)
        inference_verify(verifier);
    else
        stack_map_verify(verifier);
}

/* Apart from its caller, whose variables a longjmp would leave undefined. */
static __attribute__((noinline)) bool passes(Verifier *verifier) {
    if (setjmp(verifier->escape))
        return false;
    verifier->steps_left = BASE_STEPS + (int64_t)STEPS_PER_BYTE * verifier->class->bytes.length;
    if (!verifier->class_types)
        types_start(verifier);
    for (uint32_t i = 0; i < verifier->class->method_count; i++)
        verify_method(verifier, &verifier->class->methods[i]);
    return true;
}

Verdict *verification_run(Class *class, VerifierHost *host, VerifyFailure *failure) {
    Verifier verifier = {.class = class,
                         .host = host,
                         .failure = failure,
                         .verdict = memory_allocate(sizeof(Verdict)),
                         .is_inferring = class->major_version < JAVA_6};
    failure->is_final = false;
    bool is_safe = passes(&verifier);
    /* Stack maps were optional in the version that brought them in. */
    if (!is_safe && !host->has_failed && !failure->is_final && class->major_version == JAVA_6) {
        verifier.is_inferring = true;
        is_safe = passes(&verifier);
    }
    free_chunks(verifier.class_arena.chunks);
    free_chunks(verifier.method_arena.chunks);
    vector_free(&verifier.names);
    table_free(&verifier.names_by_hash);
    table_free(&verifier.asked);
    if (is_safe)
        return verifier.verdict;
    verdict_free(verifier.verdict);
    return NULL;
}

void verdict_free(Verdict *verdict) {
    if (!verdict)
        return;
    questions_free(&verdict->questions);
    vector_each(rewrite, &verdict->rewrites) {
        free(rewrite->code);
        free(rewrite->original_bci);
        free(rewrite->handlers);
    }
    vector_free(&verdict->rewrites);
    free(verdict);
}
