/* Taking out of a class file what keeps equal classes apart and means nothing to this VM.
 *
 * That is the body of SourceDebugExtension, which only a debugger can read. Compilers that run inside a
 * program put absolute paths there, so their classes would differ with the directory that the program runs
 * in. */
#pragma once

#include "vm/class.h"

/* A copy with the first such body empty, which the caller frees; `data` is NULL if there is nothing to take
 * out. The bytes need not have been checked, and the copy is as sound or as damaged as they are. Leaf. */
Bytes trim_class_file(Bytes file);
