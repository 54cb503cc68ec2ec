#include "isolate/cli/family.h"

#include "isolate/cli/signals.h"

#include <stdlib.h>

/* Most tasks are, and then the VM's list need not be searched. */
static bool is_alone(Family family) {
    return family.root && !api_statistics(family.api, family.root).has_descendants;
}

static bool includes(Family family, MvmTask *task) {
    return !family.root ||
           api_statistics(family.api, task).root_id == api_statistics(family.api, family.root).id;
}

MvmTask *family_find_survivor(Family family) {
    MvmTask **tasks = is_alone(family) ? NULL : family.api->vm_tasks(family.vm, NULL);
    MvmTask *survivor = NULL;
    for (MvmTask **task = tasks; task && *task; task++) {
        if (!survivor && includes(family, *task))
            survivor = *task;
        else
            family.api->task_release(*task);
    }
    free(tasks);
    return survivor;
}

void family_signal(Family family, int signal_number) {
    const Api *api = family.api;
    if (is_alone(family)) {
        api->task_signal(family.root, signal_number, NULL);
        return;
    }
    bool is_for_all =
        signal_asks_to_stop(signal_number) || signal_number == SIGQUIT || signal_number == SIGKILL;
    MvmTask **tasks = api->vm_tasks(family.vm, NULL);
    for (MvmTask **task = tasks; task && *task; task++) {
        if (includes(family, *task) && (is_for_all || api_statistics(api, *task).parent_id == 0))
            api->task_signal(*task, signal_number, NULL);
        api->task_release(*task);
    }
    free(tasks);
}

void family_signal_children(Family family, int signal_number) {
    MvmTask **tasks = family.api->vm_tasks(family.vm, NULL);
    for (MvmTask **task = tasks; task && *task; task++) {
        if (includes(family, *task))
            family.api->task_signal_children(*task, signal_number, NULL);
        family.api->task_release(*task);
    }
    free(tasks);
}
