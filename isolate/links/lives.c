/* An isolate's ties to its task, and the host's ends of that task's links. */
#include "isolate/links/lives.h"

#include "isolate/api.h"
#include "isolate/links/channel.h"

#include <string.h>

enum { FROM_HOST, TO_HOST };

Isolate *lives_new_hosted(void) {
    links_lock();
    Isolate *isolate = isolate_new(NULL), *host = isolate_new(NULL);
    host->is_host = true;
    host->status.state = isolate->status.state = ISOLATE_STARTED;
    vector_push(&isolate->start_links, channel_new(host, isolate, false));
    vector_push(&isolate->start_links, channel_new(isolate, host, false));
    counted_release(&host->counted);
    links_unlock();
    return isolate;
}

void lives_note_birth(MvmTask *life, Isolate *isolate) {
    links_lock();
    life->isolate = isolate;
    isolate->life = life;
    if (isolate->parent) {
        life->parent = thread_current()->task->life;
        life_retain(life->parent);
        life->task.account.parent = &life->parent->task.account;
    } else {
        for (unsigned i = FROM_HOST; i <= TO_HOST; i++)
            life->host_links[i] = counted_retain(&isolate->start_links.items[i]->counted);
    }
    links_unlock();
}

static ExitReason reason_for(const Isolate *isolate, EndCause cause) {
    static const ExitReason reasons[] = {
        [END_RETURN] = EXIT_IMPLICIT,      [END_UNCAUGHT] = EXIT_UNCAUGHT,  [END_EXIT] = EXIT_SELF,
        [END_HALT] = EXIT_SELF_HALT,       [END_TIMEOUT] = EXIT_OTHER_HALT, [END_SIGNAL] = EXIT_OTHER_HALT,
        [END_CPU_LIMIT] = EXIT_OTHER_HALT, [END_KILLED] = EXIT_OTHER_HALT,
    };
    bool was_asked = isolate->status.state == ISOLATE_EXITING && isolate->status.reason == EXIT_OTHER;
    return cause == END_EXIT && was_asked ? EXIT_OTHER : reasons[cause];
}

static void advance(MvmTask *life, IsolateState state, EndCause cause, int exit_status) {
    if (life->isolate)
        isolate_advance(life->isolate, (IsolateStatus){state, reason_for(life->isolate, cause), exit_status});
}

void lives_note_shutdown(MvmTask *life) {
    links_lock();
    advance(life, ISOLATE_EXITING, life->main_has_thrown ? END_UNCAUGHT : END_RETURN, life->main_has_thrown);
    links_unlock();
}

/* A descendant that is starting another just now will take that along at its own end. */
static void kill_descendants(MvmTask *life) {
    Isolates descendants = {0};
    VECTOR(MvmTask *) victims = {0};
    links_lock();
    if (life->isolate)
        isolate_list_descendants(life->isolate, &descendants);
    vector_each(descendant, &descendants) {
        if ((*descendant)->life) {
            life_retain((*descendant)->life);
            vector_push(&victims, (*descendant)->life);
        }
    }
    links_unlock();
    vector_each(victim, &victims) {
        life_kill(*victim, life->task.end_cause, life->task.exit_status);
        life_release(*victim);
    }
    vector_free(&victims);
    vector_free(&descendants);
}

void lives_note_end(MvmTask *life, bool takes_descendants) {
    Task *task = &life->task;
    if (takes_descendants)
        kill_descendants(life);
    family_report(&task->account, FAMILY_CPU_NANOS, task_cpu_nanos(task));
    links_lock();
    advance(life, ISOLATE_EXITING, task->end_cause, task->whole_exit_status);
    advance(life, ISOLATE_EXITED, task->end_cause, task->whole_exit_status);
    links_unlock();
}

void lives_note_release(MvmTask *life) {
    for (FamilyResource resource = 0; resource < FAMILY_CPU_NANOS; resource++)
        family_report(&life->task.account, resource, 0);
    links_lock();
    if (life->isolate)
        isolate_drop_all(life->isolate);
    links_unlock();
}

void lives_note_free(MvmTask *life) {
    if (!life->isolate)
        return;
    links_lock();
    advance(life, ISOLATE_EXITED, END_HALT, EXIT_FAILURE); /* in case the task could not even be made */
    for (unsigned i = FROM_HOST; i <= TO_HOST && life->host_links[i]; i++)
        counted_release(&life->host_links[i]->counted);
    counted_release(&life->isolate->counted);
    links_unlock();
    if (life->parent)
        life_release(life->parent);
}

static bool has_host_links(const MvmTask *life, MvmError *error) {
    return life->host_links[FROM_HOST] ||
           error_set(error, MVM_ERROR_STATE, "task %s was started without host links", life->spec->name);
}

static bool succeeded(LinkResult result, const MvmTask *life, MvmError *error) {
    if (result == LINK_TIMED_OUT)
        return error_set(error, MVM_ERROR_TIMEOUT, "task %s did not come to the link in time",
                         life->spec->name);
    return result == LINK_DONE ||
           error_set(error, MVM_ERROR_STATE, "the link of task %s is closed", life->spec->name);
}

bool mvm_task_send(MvmTask *life, const void *bytes, size_t length, int64_t timeout_ms, MvmError *error) {
    if (!has_host_links(life, error))
        return false;
    if (length > INT32_MAX)
        return error_set(error, MVM_ERROR_OPTION, "a message of %zu bytes does not fit a Java array", length);
    void *copy = malloc(length + 1);
    if (!copy)
        return error_set(error, MVM_ERROR_SYSTEM, "no memory for a message of %zu bytes", length);
    Message *message = message_new(length ? memcpy(copy, bytes, length) : copy, length, true);
    links_lock();
    LinkResult result = channel_send(NULL, life->host_links[FROM_HOST], message, api_deadline(timeout_ms));
    message_release(message);
    links_unlock();
    return succeeded(result, life, error);
}

void *mvm_task_receive(MvmTask *life, size_t *length, int64_t timeout_ms, MvmError *error) {
    if (!has_host_links(life, error))
        return NULL;
    Message *message;
    char *bytes = NULL;
    links_lock();
    LinkResult result = channel_receive(NULL, life->host_links[TO_HOST], &message, api_deadline(timeout_ms));
    if (result == LINK_DONE) {
        bytes = message->bytes;
        bytes[message->size] = '\0';
        if (length)
            *length = message->size;
        message->bytes = NULL;
        message_release(message);
    }
    links_unlock();
    return succeeded(result, life, error) ? bytes : NULL;
}
