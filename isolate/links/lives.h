/* What an isolate needs to hear of its task's life. The caller does not hold `links_lock`. */
#pragma once

#include "isolate/life.h"

/* An isolate with the two links of `mvm_options_set_host_links`, for `life_start`. */
Isolate *lives_new_hosted(void);

/* Joins a task that is about to start to its isolate and its family. It takes over one count of `isolate`. */
void lives_note_birth(MvmTask *life, Isolate *isolate);

/* Its threads have finished, and its shutdown hooks are about to run. */
void lives_note_shutdown(MvmTask *life);

/* It has ended. With `takes_descendants`, they are killed. */
void lives_note_end(MvmTask *life, bool takes_descendants);

/* None of its threads is left. */
void lives_note_release(MvmTask *life);

/* Its MvmTask is about to be freed. The caller may hold the VM's lock. */
void lives_note_free(MvmTask *life);
