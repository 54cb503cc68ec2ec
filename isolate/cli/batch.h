/* `mvm batch`: many tasks in this process, one a line.
 *
 * One thread starts the tasks and collects them. Without --tag it holds no descriptor and no thread for a
 * task, so their number is bounded only by what they need themselves. */
#pragma once

#include "isolate/cli/flags.h"

int batch_main(Words words);
