/* A task file, from its bytes to the description of each task. */
#include "isolate/cli/plan.h"
#include "tests/fuzz/no_vm.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const Api *api = &api_without_vm;
    Plan plan = {.api = api, .defaults = api->options_new()};
    api->options_set_environment(plan.defaults, (const char *[]){NULL}, NULL);
    TaskFile file;
    if (task_file_decode(&file, "tasks", memcpy(malloc(size), data, size), size)) {
        for (TaskLine line; task_file_next(&file, api, &line);) {
            MvmOptions *options = plan_task_options(&plan, &line);
            if (options && api->vm_accepts(NULL, options, NULL))
                api->task_start(NULL, options, NULL, NULL);
            api->options_free(options);
        }
    }
    free(file.text);
    api->options_free(plan.defaults);
    return 0;
}
