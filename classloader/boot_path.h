/* -Xbootclasspath/a: the boot loader's classes that are not in the JDK's image. The library reads the files.
 */
#pragma once

#include "vm/class.h"

/* NULL with nothing thrown if the task has no such path, or the path no such class. */
Class *boot_path_load(Thread *thread, Symbol *name);
