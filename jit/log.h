/* What --jit-log and --perf-map write. */
#pragma once

#include "jit/code.h"

/* `start` is when the compilation began. */
void log_compiled(const Code *code, uint64_t start);
void log_retired(const Code *code, const Site *exit);
