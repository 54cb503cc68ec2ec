/* A copy of a shared object in a memory file, to be edited before the dynamic linker sees it.
 *
 * The file may be damaged or no shared object at all: every access is checked against its size. */
#pragma once

#include "vm/base.h"

#include <elf.h>

typedef struct ElfCopy {
    int descriptor;
    uint8_t *data;
    size_t size;
    Elf64_Dyn *dynamic;
    size_t dynamic_count;
} ElfCopy;

/* False, with `errno` set, if it cannot be copied; ENOEXEC if it is no shared object for this machine. */
bool elf_copy_open(ElfCopy *copy, const char *path);
void elf_copy_close(ElfCopy *copy);

/* The first dynamic entry with this tag, or NULL; and its value, or 0. */
Elf64_Dyn *elf_copy_entry(const ElfCopy *copy, Elf64_Sxword tag);
uint64_t elf_copy_value(const ElfCopy *copy, Elf64_Sxword tag);

/* The string that a dynamic entry names, which may be changed in place. NULL for no entry or a bad one. */
char *elf_copy_string(const ElfCopy *copy, const Elf64_Dyn *entry);

/* Whether it imports a symbol whose name starts with `prefix`. */
bool elf_copy_imports(const ElfCopy *copy, const char *prefix);

/* Binds each import for which `find` gives an address to that address, past the dynamic linker's search. */
void elf_copy_bind_imports(ElfCopy *copy, void *(*find)(void *context, const char *name), void *context);

/* C++ marks some statics as unique in the process. That would join the copies, and keep them loaded. */
void elf_copy_weaken_unique_symbols(ElfCopy *copy);
