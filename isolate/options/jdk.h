/* Finding the JDK whose class library the VM runs. */
#pragma once

#include "isolate/options/arena.h"

/* The real path of `requested` (--java-home), else of JAVA_HOME, else of the home of `java` on the PATH.
 * The first of these that is given decides: it must be a JDK 17. Release the result with free(). */
char *jdk_find(const char *requested, const StringList *environment, MvmError *error);
