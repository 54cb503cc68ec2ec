#include "isolate/options.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool error_set(MvmError *error, MvmErrorCode code, const char *format, ...) {
    if (!error)
        return false;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    if (length >= (int)sizeof error->message)
        memcpy(error->message + sizeof error->message - sizeof "...", "...", sizeof "...");
    error->code = code;
    return false;
}
