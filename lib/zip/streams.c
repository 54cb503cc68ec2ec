/* Inflater and Deflater. zlib reads an array in short stretches, and writes one through a buffer, since it is
 * quick only with room ahead of it. The thread stays in THREAD_JAVA and polls between steps. */
#include "lib/builtin.h"
#include "lib/native/resources.h"
#include "lib/zip/memo.h"
#include "lib/zip/span.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/safepoint.h"
#include "vm/task.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

/* What zlib will come to hold for a stream. It is charged at once, so only a constructor meets the limit. */
enum { INFLATER_BYTES = 40 * 1024, DEFLATER_BYTES = 264 * 1024 };

enum { GATHERED_SIZE = 16 * 1024 };

typedef struct Stream {
    z_stream zlib;
    int level;
    uint8_t *entry; /* MEMO_LARGEST bytes, if the stream may use the memo */
    Bytes replay;   /* what is left to hand out of `entry`; `data` is NULL while zlib does the work */
} Stream;

typedef struct Transfer {
    Stream *stream;
    Span input, output; /* what is left of each */
    size_t input_size, output_size;
} Transfer;

static void *allocate_workspace(void *task, uInt count, uInt size) {
    void *memory = malloc((size_t)count * size);
    if (!memory || resources_add(task, RESOURCE_WORKSPACE, memory, 0))
        return memory;
    free(memory);
    return NULL;
}

static void free_workspace(void *task, void *memory) {
    resources_free(task, memory);
}

static Stream *stream_new(Thread *thread, size_t charge) {
    Stream *stream = memory_allocate(sizeof *stream);
    stream->zlib = (z_stream){.zalloc = allocate_workspace, .zfree = free_workspace, .opaque = thread->task};
    for (unsigned attempt = 0; !resources_add(thread->task, RESOURCE_MEMORY, stream, charge); attempt++) {
        if (!resources_reclaim(thread, attempt)) {
            free(stream);
            if (!thread->exception)
                throw_out_of_memory(thread, "the task's zip streams exceed its limit on native memory");
            return NULL;
        }
    }
    return stream;
}

static Stream *stream_of(Value address) {
    return (Stream *)address.bits;
}

static void throw_status(Thread *thread, KnownClass class, const Stream *stream, int status) {
    if (status == Z_MEM_ERROR)
        throw_out_of_memory(thread, "no native memory for a zip stream");
    else
        throw_with_cause(thread, class, stream->zlib.msg, NULL);
}

static Value finish_init(Thread *thread, Stream *stream, int status) {
    if (status == Z_OK)
        return (Value){.bits = (uintptr_t)stream};
    throw_status(thread, KNOWN_IllegalArgumentException, stream, status);
    resources_free(thread->task, stream);
    return NO_VALUE;
}

static Transfer transfer_new(Value *args, Span input, Span output) {
    return (Transfer){stream_of(args[1]), input, output, input.size, output.size};
}

static void offer(Transfer *transfer, ArrayRun input, ArrayRun output) {
    z_stream *zlib = &transfer->stream->zlib;
    zlib->next_in = input.data;
    zlib->avail_in = (uInt)input.size;
    zlib->next_out = output.data;
    zlib->avail_out = (uInt)output.size;
}

/* Accounts for what zlib did with an offer. If the output went to a buffer, this copies it on. */
static bool settle(Thread *thread, Transfer *transfer, ArrayRun input, ArrayRun output, bool is_buffered) {
    const z_stream *zlib = &transfer->stream->zlib;
    size_t written = output.size - zlib->avail_out, offset = transfer->output.offset;
    span_skip(&transfer->input, input.size - zlib->avail_in);
    span_skip(&transfer->output, written);
    return !is_buffered || written == 0 ||
           array_write(thread, handle_array(transfer->output.array), offset, output.data, written);
}

/* Each call of zlib has its price, so arraylets are gathered, but never more than the output could need. */
static ArrayRun next_input(const Transfer *transfer, uint8_t gathered[GATHERED_SIZE]) {
    Span input = transfer->input;
    ArrayRun run = span_head(input);
    size_t size = MIN_OF(MIN_OF(input.size, transfer->output.size), GATHERED_SIZE);
    if (run.size >= size)
        return run;
    array_read(handle_array(input.array), input.offset, gathered, size);
    return (ArrayRun){gathered, size};
}

/* Does what one call of `step` would do on contiguous memory, and returns its status. */
static int run_in_steps(Thread *thread, Transfer *transfer, int (*step)(z_stream *, int), int flush) {
    z_stream *zlib = &transfer->stream->zlib;
    uint8_t gathered[GATHERED_SIZE], buffer[SPAN_STEP];
    bool is_buffered = !span_is_contiguous(transfer->output) || transfer->output.size == 0;
    for (;;) {
        ArrayRun input = next_input(transfer, gathered);
        ArrayRun output = is_buffered ? (ArrayRun){buffer, MIN_OF(transfer->output.size, sizeof buffer)}
                                      : span_head(transfer->output);
        offer(transfer, input, output);
        int status = step(zlib, input.size == transfer->input.size ? flush : Z_NO_FLUSH);
        if (!settle(thread, transfer, input, output, is_buffered) || status != Z_OK)
            return status;
        bool wants_input = zlib->avail_in == 0 && transfer->input.size > 0;
        bool wants_room = zlib->avail_out == 0 && transfer->output.size > 0;
        if (!(wants_input || wants_room) || !safepoint_poll(thread))
            return status;
    }
}

/* The first bytes of a span, in one piece that does not move. The caller frees it if the span is an array's.
 */
static ArrayRun stage(Thread *thread, Span span, size_t limit, bool copies) {
    ArrayRun run = {(uint8_t *)span.offset, MIN_OF(span.size, limit)};
    if (!span.array.slot)
        return run;
    run.data = malloc(run.size + 1);
    if (!run.data)
        throw_out_of_memory(thread, "no native memory for a zip stream");
    else if (copies)
        array_read(handle_array(span.array), span.offset, run.data, run.size);
    return run;
}

static void unstage(Span span, ArrayRun run) {
    if (span.array.slot)
        free(run.data);
}

/* What the Java side unpacks: bytes read and written, whether the stream has ended, and one more flag. */
static Value pack_result(const Transfer *transfer, int status, bool flag) {
    uint64_t read = transfer->input_size - transfer->input.size;
    uint64_t written = transfer->output_size - transfer->output.size;
    return (Value){.bits = read | written << 31 | (uint64_t)(status == Z_STREAM_END) << 62 |
                           (uint64_t)flag << 63};
}

static Value set_dictionary(Thread *thread, int (*set)(z_stream *, const Bytef *, uInt), Value address,
                            Span span) {
    ArrayRun dictionary = stage(thread, span, SIZE_MAX, true);
    int status =
        thread->exception ? Z_OK : set(&stream_of(address)->zlib, dictionary.data, (uInt)dictionary.size);
    unstage(span, dictionary);
    if (status != Z_OK)
        throw_status(thread, KNOWN_IllegalArgumentException, stream_of(address), status);
    return NO_VALUE;
}

static Value get_adler(Thread *thread UNUSED, Value *args) {
    return (Value){.j = (int32_t)stream_of(args[0])->zlib.adler};
}

static bool note_zip_file(Method *method, UNUSED uint32_t bci, void *answer) {
    *(bool *)answer = symbol_starts_with(method->holder->name, "java/util/zip/ZipFile$");
    return symbol_equals(method->holder->name, "java/util/zip/Inflater");
}

/* ZipFile keeps its Inflaters to itself, so no one sees that a replay reads its input only at the end. A
 * process with one task would gain nothing. */
static bool may_use_memo(const Thread *thread) {
    bool is_for_zip_file = false;
    if (thread->task->id > 1)
        frames_walk(thread, note_zip_file, &is_for_zip_file);
    return is_for_zip_file;
}

static Value inflater_init(Thread *thread, Value *args) {
    bool uses_memo = may_use_memo(thread);
    Stream *stream = stream_new(thread, INFLATER_BYTES + (uses_memo ? MEMO_LARGEST : 0));
    if (stream && uses_memo)
        stream->entry = allocate_workspace(thread->task, 1, MEMO_LARGEST);
    return stream
               ? finish_init(thread, stream, inflateInit2(&stream->zlib, args[0].i ? -MAX_WBITS : MAX_WBITS))
               : NO_VALUE;
}

static void throw_bad_data(Thread *thread, Object *inflater, const Transfer *transfer) {
    *(int32_t *)field_by_name(inflater, "inputConsumed") =
        (int32_t)(transfer->input_size - transfer->input.size);
    *(int32_t *)field_by_name(inflater, "outputConsumed") =
        (int32_t)(transfer->output_size - transfer->output.size);
    throw_by_name(thread, "java/util/zip/DataFormatException", transfer->stream->zlib.msg);
}

static void begin_replay(Thread *thread, Stream *stream, Span span) {
    ArrayRun input = stage(thread, span, MEMO_LARGEST, true);
    size_t size = input.data ? memo_inflate((Bytes){input.data, input.size}, stream->entry) : 0;
    stream->replay = (Bytes){size ? stream->entry : NULL, size};
    unstage(span, input);
}

static Value continue_replay(Thread *thread, Transfer *transfer) {
    Bytes *left = &transfer->stream->replay;
    size_t size = MIN_OF(left->length, transfer->output.size);
    if (!array_write(thread, handle_array(transfer->output.array), transfer->output.offset, left->data, size))
        return NO_VALUE;
    *left = (Bytes){left->data + size, left->length - size};
    span_skip(&transfer->output, size);
    span_skip(&transfer->input, left->length ? 0 : transfer->input.size);
    return pack_result(transfer, left->length ? Z_OK : Z_STREAM_END, false);
}

static Value inflate_spans(Thread *thread, Value *args, Span input, Span output) {
    Transfer transfer = transfer_new(args, input, output);
    Stream *stream = transfer.stream;
    bool is_fresh = stream->zlib.total_in == 0 && !stream->replay.data;
    if (stream->entry && is_fresh && input.size > 0 && input.size <= MEMO_LARGEST)
        begin_replay(thread, stream, input);
    if (stream->replay.data)
        return continue_replay(thread, &transfer);
    int status = run_in_steps(thread, &transfer, inflate, Z_SYNC_FLUSH);
    if (thread->exception)
        return NO_VALUE;
    if (status == Z_DATA_ERROR)
        throw_bad_data(thread, args[0].ref, &transfer);
    else if (status < 0 && status != Z_BUF_ERROR)
        throw_status(thread, KNOWN_InternalError, transfer.stream, status);
    return pack_result(&transfer, status, status == Z_NEED_DICT);
}

static Value deflater_init(Thread *thread, Value *args) {
    enum { MEMORY_LEVEL = 8 };
    Stream *stream = stream_new(thread, DEFLATER_BYTES);
    if (!stream)
        return NO_VALUE;
    stream->level = args[0].i;
    int window_bits = args[2].i ? -MAX_WBITS : MAX_WBITS;
    return finish_init(
        thread, stream,
        deflateInit2(&stream->zlib, args[0].i, Z_DEFLATED, window_bits, MEMORY_LEVEL, args[1].i));
}

/* Where stored blocks end, and where new parameters take effect, depends on how much zlib is offered. So for
 * these it gets one piece on each side, as large as can make a difference. */
static int deflate_in_one_step(Thread *thread, Transfer *transfer, int flush, int parameters) {
    enum { WINDOWS = 128 * 1024 };
    Span from = transfer->input, to = transfer->output;
    ArrayRun input = stage(thread, from, to.size + WINDOWS, true);
    ArrayRun output = stage(thread, to, input.size + input.size / 8 + 2 * (size_t)WINDOWS, false);
    int status = Z_BUF_ERROR;
    if (!thread->exception) {
        z_stream *zlib = &transfer->stream->zlib;
        offer(transfer, input, output);
        status = parameters & 1 ? deflateParams(zlib, parameters >> 3, parameters >> 1 & 3)
                                : deflate(zlib, input.size == from.size ? flush : Z_NO_FLUSH);
        settle(thread, transfer, input, output, to.array.slot);
    }
    unstage(from, input);
    unstage(to, output);
    return status;
}

/* A new stream that is offered whole blocks stores them all, so a large input needs no copy as large. */
static int store(Thread *thread, Transfer *transfer, int flush) {
    enum { PIECE = 65535, PIECE_ROOM = 2 * PIECE };
    bool is_new = transfer->stream->zlib.total_in == 0;
    while (is_new && transfer->input.size > PIECE && transfer->output.size > PIECE_ROOM) {
        Transfer piece = *transfer;
        piece.input.size = PIECE;
        piece.output.size = PIECE_ROOM;
        int status = deflate_in_one_step(thread, &piece, Z_NO_FLUSH, 0);
        span_skip(&transfer->input, PIECE - piece.input.size);
        span_skip(&transfer->output, PIECE_ROOM - piece.output.size);
        if (status != Z_OK || thread->exception || !safepoint_poll(thread))
            return status;
    }
    return deflate_in_one_step(thread, transfer, flush, 0);
}

/* After the spans come the flush mode, and the level and strategy if those are to change. */
static Value deflate_spans(Thread *thread, Value *args, Span input, Span output) {
    Transfer transfer = transfer_new(args, input, output);
    int flush = args[3 + 2 * SPAN_SLOTS].i, parameters = args[4 + 2 * SPAN_SLOTS].i;
    bool sets_parameters = parameters & 1;
    int status;
    if (sets_parameters)
        status = deflate_in_one_step(thread, &transfer, flush, parameters);
    else if (transfer.stream->level == Z_NO_COMPRESSION)
        status = store(thread, &transfer, flush);
    else
        status = run_in_steps(thread, &transfer, deflate, flush);
    if (sets_parameters && status == Z_OK)
        transfer.stream->level = parameters >> 3;
    if (status < 0 && status != Z_BUF_ERROR && !thread->exception)
        throw_status(thread, KNOWN_InternalError, transfer.stream, status);
    return pack_result(&transfer, status, sets_parameters && status != Z_OK);
}

/* The natives that differ between the two classes only in which of zlib's functions they call. */
#define STREAM_BUILTINS(verb)                                                                               \
    static Value verb##_array_to_array(Thread *thread, Value *args) {                                       \
        return verb##_spans(thread, args, span_of_array(args + 3), span_of_array(args + 3 + SPAN_SLOTS));   \
    }                                                                                                       \
    static Value verb##_array_to_memory(Thread *thread, Value *args) {                                      \
        return verb##_spans(thread, args, span_of_array(args + 3), span_of_memory(args + 3 + SPAN_SLOTS));  \
    }                                                                                                       \
    static Value verb##_memory_to_array(Thread *thread, Value *args) {                                      \
        return verb##_spans(thread, args, span_of_memory(args + 3), span_of_array(args + 3 + SPAN_SLOTS));  \
    }                                                                                                       \
    static Value verb##_memory_to_memory(Thread *thread, Value *args) {                                     \
        return verb##_spans(thread, args, span_of_memory(args + 3), span_of_memory(args + 3 + SPAN_SLOTS)); \
    }                                                                                                       \
    static Value verb##_dictionary_array(Thread *thread, Value *args) {                                     \
        return set_dictionary(thread, verb##SetDictionary, args[0], span_of_array(args + 2));               \
    }                                                                                                       \
    static Value verb##_dictionary_memory(Thread *thread, Value *args) {                                    \
        return set_dictionary(thread, verb##SetDictionary, args[0], span_of_memory(args + 2));              \
    }                                                                                                       \
    static Value verb##_reset(Thread *thread UNUSED, Value *args) {                                         \
        stream_of(args[0])->replay = (Bytes){0};                                                            \
        verb##Reset(&stream_of(args[0])->zlib);                                                             \
        return NO_VALUE;                                                                                    \
    }                                                                                                       \
    static Value verb##_end(Thread *thread, Value *args) {                                                  \
        if (stream_of(args[0])->entry)                                                                      \
            free_workspace(thread->task, stream_of(args[0])->entry);                                        \
        verb##End(&stream_of(args[0])->zlib);                                                               \
        resources_free(thread->task, stream_of(args[0]));                                                   \
        return NO_VALUE;                                                                                    \
    }

#define STREAM_METHODS(verb)                                                                                \
    {#verb "BytesBytes", NULL, verb##_array_to_array}, {#verb "BytesBuffer", NULL, verb##_array_to_memory}, \
        {#verb "BufferBytes", NULL, verb##_memory_to_array},                                                \
        {#verb "BufferBuffer", NULL, verb##_memory_to_memory},                                              \
        {"setDictionary", "(J[BII)V", verb##_dictionary_array},                                             \
        {"setDictionaryBuffer", NULL, verb##_dictionary_memory}, {"reset", "(J)V", verb##_reset},           \
        {"end", "(J)V", verb##_end}, {                                                                      \
        "getAdler", "(J)I", get_adler                                                                       \
    }

STREAM_BUILTINS(inflate)
STREAM_BUILTINS(deflate)

BUILTINS(inflater, "java/util/zip/Inflater", {"initIDs", NULL, builtin_do_nothing},
         {"init", NULL, inflater_init}, STREAM_METHODS(inflate));
BUILTINS(deflater, "java/util/zip/Deflater", {"init", NULL, deflater_init}, STREAM_METHODS(deflate));
