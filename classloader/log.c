#include "classloader/log.h"

#include "classloader/loader.h"
#include "classloader/modules.h"
#include "classloader/vm_classes.h"
#include "classloader/wording.h"
#include "vm/task_spec.h"

#include <stdio.h>
#include <unistd.h>

static const char *source_of(Wording *words, const Class *class) {
    if (!lies_in_jimage(class->bytes))
        return wording_format(words, "loader %s", wording_loader_of(words, class));
    const Symbol *module = class_module(words->thread, class).name;
    return wording_format(words, "jrt:/%s", module ? module->text : "");
}

void log_class(Thread *thread, const Class *class) {
    const TaskSpec *spec = thread->task->spec;
    if (LIKELY(!spec || !spec->verbose_class))
        return;
    WORDING(thread);
    dprintf(STDOUT_FILENO, "[info][class,load] %s source: %s\n", wording_class(words, class),
            source_of(words, class));
}
