/* Soft, weak, final and phantom references, for both collectors.
 *
 * While it traces, a collector hands over each Reference that it meets and leaves the referent alone. When
 * all that is strongly reachable has been traced, the references are decided in the order of their strength.
 */
#pragma once

#include "gc/space.h"

typedef enum ReferenceMode {
    REFERENCES_KEEP_ALL, /* for a collection from outside the task, which cannot wake its Reference Handler */
    REFERENCES_KEEP_SOFT,
    REFERENCES_CLEAR_SOFT,
} ReferenceMode;

typedef VECTOR(Object *) ReferenceList;

typedef struct References {
    TaskHeap *heap;
    ReferenceMode mode;
    ReferenceList weak, final, phantom;

    /* The collector's part. `keep` traces all that the slot leads to, and brings the slot up to date. */
    void *collector;
    bool (*is_live)(void *collector, Object *object);
    void (*keep)(void *collector, Object **slot);
} References;

/* False if the referent, which is not null, is to be traced like any other field. */
bool references_discover(References *references, Object *reference);

/* Clears or keeps each referent, and chains the references that Java must hear of onto the pending list. */
void references_decide(References *references);
