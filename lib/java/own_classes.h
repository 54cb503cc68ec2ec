/* The classes of mvm.jar, which every task's boot loader finds with no entry on any path. */
#pragma once

#include "vm/class.h"

/* The class file, which is never freed; `data` is NULL if the jar has no such class. Leaf. */
Bytes own_classes_find(const Symbol *name);

/* Whether the class has the bytes of one of them. Any loader may have defined it. Leaf. */
bool own_classes_include(const Class *class);
