/* Collecting a segment. Every peer's agent stops its own task, and all copy in parallel, stealing each
 * other's work.
 *
 * The old space is left as it was, but for a word before each object that says where this attempt has copied
 * it. Roots change only after the commit. So if a peer dies, or joins, the others just start a new attempt.
 */
#pragma once

#include "gc/shared/peer.h"

/* Returns when the task has been through a collection. A thorough one starts with a major one in each task.
 */
bool collector_request(Thread *thread, bool is_thorough);

/* The agent's part, up to the commit. */
void collector_take_part(Peer *peer);

/* Abandons any copying, since the peers have changed. The caller holds the lock. */
void collector_start_again(Segment *segment);
