#include "lib/native/children.h"

#include "lib/native/state.h"
#include "vm/carrier.h"

#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

typedef VECTOR(pid_t) Processes;

static void add_children_of(Processes *tree, pid_t parent) {
    char pattern[64], id[16];
    snprintf(pattern, sizeof pattern, "/proc/%d/task/*/children", parent);
    glob_t lists = {0};
    glob(pattern, GLOB_NOSORT, NULL, &lists);
    for (size_t i = 0; i < lists.gl_pathc; i++) {
        FILE *list = fopen(lists.gl_pathv[i], "re");
        while (list && fscanf(list, "%15[0-9] ", id) == 1)
            vector_push(tree, atoi(id));
        if (list)
            fclose(list);
    }
    globfree(&lists);
}

/* A process is stopped before its children are listed, so that it can neither start nor reap one meanwhile.
 */
static void kill_tree(pid_t root) {
    Processes tree = {0};
    vector_push(&tree, root);
    for (uint32_t next = 0; next < tree.count; next++) {
        kill(tree.items[next], SIGSTOP);
        add_children_of(&tree, tree.items[next]);
    }
    while (tree.count > 0)
        kill(vector_pop(&tree), SIGKILL);
    vector_free(&tree);
}

/* All are listed first, since one that ends loses its children. Parents go first, so that a shell has its
 * own signal before it sees what that did to its command. */
static void signal_tree(pid_t root, int signal_number) {
    Processes tree = {0};
    vector_push(&tree, root);
    for (uint32_t next = 0; next < tree.count; next++)
        add_children_of(&tree, tree.items[next]);
    vector_each(process, &tree)
        if (getpgid(*process) == getpgrp())
            kill(*process, signal_number);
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

void children_signal(Task *task, int signal_number) {
    TaskNatives *natives = task->natives;
    pthread_mutex_lock(&natives->lock);
    vector_each(child, &natives->children)
        signal_tree(*child, signal_number);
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
