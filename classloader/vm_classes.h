/* The class loader's state that all tasks share, behind `vm.classes`. */
#pragma once

#include "classloader/cache.h"
#include "classloader/jimage.h"
#include "vm/ranges.h"
#include "vm/vm.h"

typedef struct VmClasses {
    Jimage *jimage;
    Ranges ranges;
    ClassCache cache;

    pthread_mutex_t boot_lock; /* guards this group */
    Table boot_classes;        /* name -> Class, for the jimage's classes of the boot loader */
    bool has_booted;           /* some task has, and so `initialized` is final */
    ClassList initialized;     /* those that are `initialized_by_boot` */

    Table known_names; /* name -> KnownClass + 1; never changes */
    Symbol *finalize, *no_arguments, *java_base;

    /* These deal out places in turn, so that classes loaded together rarely collide. */
    _Atomic uint32_t next_supertype_slot, next_interface_slot;
} VmClasses;

static inline bool lies_in_jimage(Bytes bytes) {
    return (uintptr_t)bytes.data - (uintptr_t)jimage_base(vm.classes->jimage) <
           jimage_size(vm.classes->jimage);
}
