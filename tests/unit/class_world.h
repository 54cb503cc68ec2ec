/* Enough of a loader to verify classes with no task: it knows the JDK's image, and nothing else. */
#pragma once

#include "classloader/jimage.h"
#include "classloader/verifier/verification.h"
#include "vm/table.h"

typedef struct ClassWorld {
    VerifierHost host;
    Jimage *image;
    Table classes; /* by name */
} ClassWorld;

/* Also starts the symbols and the metaspace. The JDK is that of JAVA_HOME, or else that on the PATH. */
void class_world_open(ClassWorld *world);

/* Parses with all checks, and sets `super`. NULL if it is refused, and then `problem` says why. */
Class *class_world_parse(ClassWorld *world, Bytes bytes, char problem[static 512]);
void class_world_discard(Class *class);
