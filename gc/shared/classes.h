/* The segment's table of classes.
 *
 * Before a class has a shared instance, every peer finds a class of that name through its application loader,
 * checks that its hash is the same, and initialises it. So whatever object a peer meets, it knows the class.
 * A peer that joins later does the same for the whole table before it is given any object. The hash covers
 * the bytes of the class and of all its supertypes. Statics stay private. */
#pragma once

#include "gc/shared/peer.h"

/* The word for the header of a shared instance. It waits for the peers, and gives 0 if one refuses. */
uint32_t classes_share(Thread *thread, Class *class);

/* Deals with the classes that others have proposed. It throws if the task cannot match one that is in use. */
bool classes_catch_up(Thread *thread);

/* Does that whenever there is a new one, until the task ends. */
void classes_serve(Thread *thread);

static inline const GlobalClass *global_class(const Segment *segment, uint32_t word) {
    return &segment->classes[(uint16_t)word];
}
