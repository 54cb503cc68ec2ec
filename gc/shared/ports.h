/* Ports: where a peer receives the first shared object of a conversation. A port is free once its peer has
 * gone. */
#pragma once

#include "vm/base.h"

/* These say whether they could, and throw nothing. Leaves. */
bool port_bind(Thread *thread, int32_t number);
bool port_unbind(Thread *thread, int32_t number);

/* The serial of the peer that has bound the port, or 0. */
uint32_t port_owner(Thread *thread, int32_t number);

/* Waits while the port's queue is full. */
bool port_connect(Thread *thread, int32_t number, Object *object);

/* Without `waits`, an empty queue gives NULL. */
Object *port_accept(Thread *thread, int32_t number, bool waits);
