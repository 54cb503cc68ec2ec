/* The interpreter, and the one way from C into a Java method of any kind. */
#pragma once

#include "vm/base.h"

/* Sets the hooks. */
void interpreter_start(void);

/* Frees what running a method has attached to it, when its class is destroyed. */
void interpreter_release_method(Method *method);
