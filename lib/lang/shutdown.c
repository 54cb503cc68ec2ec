/* java.lang.Shutdown: the library has run the hooks, if any are due, and halting ends only the task. */
#include "lib/library.h"

static Value halt(Thread *thread, Value *args) {
    bool has_run_hooks = call_by_name(thread, "jdk/internal/misc/VM", "isShutdown", "()Z", NULL).i;
    task_end(thread->task, has_run_hooks && !thread->exception ? END_EXIT : END_HALT, args[0].i);
    throw_kill(thread);
    return NO_VALUE;
}

BUILTINS(shutdown, "java/lang/Shutdown", {"beforeHalt", "()V", builtin_do_nothing}, {"halt0", "(I)V", halt});
