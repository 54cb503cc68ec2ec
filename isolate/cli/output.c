#include "isolate/cli/output.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

enum { MESSAGE_CAPACITY = 4096 };

FILE *draft_begin(Draft *draft) {
    draft->file = open_memstream(&draft->text, &draft->length);
    return draft->file ? draft->file : stderr; /* without memory, better there than nowhere */
}

bool draft_send(Draft *draft, int descriptor) {
    if (!draft->file)
        return false;
    bool sent = fclose(draft->file) == 0 && output_write(descriptor, draft->text, draft->length);
    free(draft->text);
    return sent;
}

bool output_write(int descriptor, const void *bytes, size_t length) {
    for (const char *next = bytes, *end = next + length; next < end;) {
        ssize_t written = write(descriptor, next, (size_t)(end - next));
        if (written >= 0)
            next += written;
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = descriptor, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool complain_to(int descriptor, const char *format, ...) {
    char message[MESSAGE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    Draft draft;
    FILE *out = draft_begin(&draft);
    fputs("mvm: ", out);
    output_plain(out, message);
    fputc('\n', out);
    draft_send(&draft, descriptor);
    return false;
}

size_t utf8_length(const char *text) {
    static const uint32_t least_of_length[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8)
        return 0;
    size_t length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least_of_length[length] || code > 0x10FFFF || is_surrogate ? 0 : length;
}

/* The code of the control character (C0, DEL or C1) at the start of well-formed `text`, or -1. */
static int control_code(const char *text) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < ' ' || bytes[0] == 0x7F)
        return bytes[0];
    return bytes[0] == 0xC2 && bytes[1] < 0xA0 ? bytes[1] : -1;
}

void output_plain(FILE *out, const char *text) {
    for (size_t length; *text; text += length ? length : 1) {
        length = utf8_length(text);
        int code = length ? control_code(text) : (unsigned char)*text;
        if (code >= 0)
            fprintf(out, "\\x%02X", code);
        else
            fwrite(text, 1, length, out);
    }
}

void output_json(FILE *out, const char *text) {
    fputc('"', out);
    for (size_t length; *text; text += length ? length : 1) {
        length = utf8_length(text);
        int code = length ? control_code(text) : 0xFFFD;
        if (code >= 0)
            fprintf(out, "\\u%04x", code);
        else if (*text == '"' || *text == '\\')
            fprintf(out, "\\%c", *text);
        else
            fwrite(text, 1, length, out);
    }
    fputc('"', out);
}
