/* The command with real options and no VM, for fuzzing its parsers.
 *
 * A task's options are resolved, and then it fails to start. The command can open no file, so no input can
 * make it write one. */
#pragma once

#include "isolate/cli/api.h"

extern const Api api_without_vm;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
