/* The command's help. */
#pragma once

#include "isolate/cli/api.h"

/* The forms of the command, in a few lines. */
void usage_print(int descriptor);

/* Those, the command's own flags and, unless `api` is NULL, the options of the VM and of tasks. */
void usage_print_help(const Api *api, int descriptor);
