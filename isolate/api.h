/* What the files that implement mvm.h have in common. */
#pragma once

#include "isolate/life.h"
#include "isolate/options.h"

static inline uint64_t api_deadline(int64_t timeout_ms) {
    return timeout_ms < 0 ? NO_DEADLINE : deadline_after_millis(timeout_ms);
}

/* A descriptor for the host to poll, or -1. */
int api_open_descriptor(bool is_readable, MvmError *error);
