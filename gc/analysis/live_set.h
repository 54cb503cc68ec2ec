/* The live objects of a stopped task, found without collecting, and told apart by whose they are.
 *
 * An object is the library's if the statics of the library's classes lead to it without passing through an
 * instance of an application's class. All else is the application's. A weak or phantom referent is not live.
 */
#pragma once

#include "gc/collectors.h"

typedef enum Share { SHARE_LIBRARY, SHARE_APPLICATION, SHARE_COUNT } Share;

typedef VECTOR(Object *) ObjectList;

/* It uses the heap's mark bits, so it is good only until the task goes on. */
typedef struct LiveSet {
    TaskHeap *heap;
    ObjectList objects[SHARE_COUNT];
} LiveSet;

LiveSet live_set_find(TaskHeap *heap);
void live_set_free(LiveSet *set);

/* A number for each live object, from 0 without gaps. */
size_t live_set_rank(const LiveSet *set, const Object *object);

/* Passes on the slots that keep other objects live, those in arraylets too. */
void live_set_each_slots(Object *object, void (*visit)(void *context, Slots slots), void *context);
