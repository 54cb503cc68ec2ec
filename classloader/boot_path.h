/* The boot loader's classes that are not in the JDK's image: those of mvm.jar, and those of
 * -Xbootclasspath/a, whose files the library reads. */
#pragma once

#include "vm/class.h"

/* NULL with nothing thrown if neither has such a class. */
Class *boot_path_load(Thread *thread, Symbol *name);
