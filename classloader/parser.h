/* The class file parser: from bytes to the part of a Class that they alone decide.
 *
 * It copies nothing. Code, attributes and the text of the pool stay in the class file, which must outlive the
 * class. It loads no other class and runs no Java code, so all functions are thread-safe leaves.
 *
 * Once a class file has passed the checks, every index and length in its pool and in the attributes that the
 * specification defines is sound. Not so its instructions and StackMapTable, which are left to the verifier,
 * nor the bodies of annotations and the names in MethodParameters, which are left to reflection. */
#pragma once

#include "vm/class.h"
#include "vm/well_known.h"

typedef struct ParseOptions {
    const char *name;         /* for messages, or NULL. The caller compares it with the class's own */
    bool is_well_formed;      /* the JDK made these bytes: check nothing */
    bool is_privileged;       /* the JDK's annotations on methods and fields count */
    bool is_hidden;           /* sets `is_hidden`, and METHOD_HIDDEN on each method */
    bool allows_preview;      /* --enable-preview */
    uint32_t injected_fields; /* blank fields to append, counted in `field_count` and marked `is_injected` */
} ParseOptions;

/* ClassFormatError, UnsupportedClassVersionError, NoClassDefFoundError (for a module descriptor), or
 * OutOfMemoryError (the metaspace is full). */
typedef struct ParseError {
    KnownClass class;
    char message[512];
} ParseError;

/* Overwrites `draft`, which may lie on the stack. Fills in `name` (a reference of its own), `access`, the
 * versions, `this_index`, `bytes`, `attributes`, `supertypes`, `is_hidden`, the pool, the fields, the methods
 * and all their counts, with `interface_count`. Members are in class file order. Left to the caller are each
 * field's `offset`, and each method's `vtable_index` (none) and `interface_slot`.
 * After a failure there is nothing to release. */
bool parser_parse(Class *draft, Bytes bytes, const ParseOptions *options, ParseError *error);

/* Copies a draft to its final place, which has room for the vtable, and makes that the members' holder. */
void parser_move(Class *class, const Class *draft);

/* Frees what `parser_parse` made, from a draft or from the class that it moved to. Not the Class itself, its
 * bytes, or the names of injected fields. */
void parser_release(Class *class);

/* The bytes of memory that `parser_release` would free. */
size_t parser_footprint(const Class *class);

/* Borrowed from the class. Object has no superclass, and gives NULL. */
Symbol *parser_super_name(const Class *class);
Symbol *parser_interface_name(const Class *class, uint32_t index);
