/* Making the shared Class: from a parsed class file and its supertypes, or for an array or a primitive type.
 * Nothing here depends on a task, so all functions are thread-safe leaves. */
#pragma once

#include "vm/class.h"

/* With the class file, all that decides what a Class is like. Compared as bytes, so it has no padding. */
typedef struct Lineage {
    MetaRef super, package_peer;
    uint32_t super_has_same_loader;
    uint32_t interface_count;
    MetaRef interfaces[];
} Lineage;

/* Blank. The caller frees it. */
Lineage *lineage_new(uint32_t interface_count);

static inline size_t lineage_size(const Lineage *lineage) {
    return sizeof(Lineage) + lineage->interface_count * sizeof(MetaRef);
}

/* The package of a class name, as a new reference. */
Symbol *package_of_name(const Symbol *name);

/* Takes over the draft, also when it fails; the caller has set its `origin`, `is_trusted`, and the
 * `instance_kind` that it does not inherit. NULL if memory is short, or if the class overrides a final
 * method, which is then left in `*final_method`. */
Class *class_build(Class *draft, const Lineage *lineage, const Method **final_method);

/* NULL if memory is short. An array class is made once, and lives as long as its component. */
Class *class_build_array(Class *component);
Class *class_build_primitive(BasicType type);

/* Frees a class and its arrays. No task may use them, and no other class have them as supertypes. */
void class_destroy(Class *class);
