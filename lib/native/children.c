#include "lib/native/children.h"

#include "lib/native/state.h"
#include "vm/carrier.h"

#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

/* A process is stopped before its children are listed, so that it can neither start nor reap one meanwhile.
 */
static void kill_tree(pid_t root) {
    VECTOR(pid_t) tree = {0};
    vector_push(&tree, root);
    for (uint32_t next = 0; next < tree.count; next++) {
        kill(tree.items[next], SIGSTOP);
        char pattern[64], id[16];
        snprintf(pattern, sizeof pattern, "/proc/%d/task/*/children", tree.items[next]);
        glob_t lists = {0};
        glob(pattern, GLOB_NOSORT, NULL, &lists);
        for (size_t i = 0; i < lists.gl_pathc; i++) {
            FILE *list = fopen(lists.gl_pathv[i], "re");
            while (list && fscanf(list, "%15[0-9] ", id) == 1)
                vector_push(&tree, atoi(id));
            if (list)
                fclose(list);
        }
        globfree(&lists);
    }
    while (tree.count > 0)
        kill(vector_pop(&tree), SIGKILL);
    vector_free(&tree);
}

void children_add(Task *task, pid_t child) {
    TaskNatives *natives = task->natives;
    pthread_mutex_lock(&natives->lock);
    vector_push(&natives->children, child);
    if (natives->kills_children)
        kill_tree(child);
    pthread_mutex_unlock(&natives->lock);
}

static pid_t *find(TaskNatives *natives, pid_t child) {
    vector_each(item, &natives->children)
        if (*item == child)
            return item;
    return NULL;
}

bool children_contain(Task *task, pid_t child) {
    pthread_mutex_lock(&task->natives->lock);
    bool found = find(task->natives, child);
    pthread_mutex_unlock(&task->natives->lock);
    return found;
}

void children_reap(Task *task, pid_t child) {
    TaskNatives *natives = task->natives;
    pthread_mutex_lock(&natives->lock);
    pid_t *item = find(natives, child);
    if (item) {
        *item = vector_pop(&natives->children);
        waitpid(child, NULL, WNOHANG);
    }
    pthread_mutex_unlock(&natives->lock);
}

void children_kill(Task *task) {
    TaskNatives *natives = task->natives;
    pthread_mutex_lock(&natives->lock);
    natives->kills_children = true;
    vector_each(child, &natives->children)
        kill_tree(*child);
    pthread_mutex_unlock(&natives->lock);
}

/* It lets go of its creator's descriptors, which would keep a task's pipes open. */
static void *await_orphan(void *child) {
    close_range(0, ~0U, CLOSE_RANGE_UNSHARE);
    while (waitpid((pid_t)(intptr_t)child, NULL, 0) < 0 && errno == EINTR) {
    }
    return NULL;
}

void children_release(Task *task) {
    vector_each(child, &task->natives->children) {
        if (waitpid(*child, NULL, WNOHANG) == 0)
            native_thread_start(64 * KB, await_orphan, (void *)(intptr_t)*child);
    }
    vector_free(&task->natives->children);
}
