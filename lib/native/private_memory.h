/* The blocks that a task's libraries take with `malloc`, so that they go when the task does, as they would
 * with a process.
 *
 * That is safe only while no shared library can have kept or freed one of them. So the libraries must need
 * nothing but each other and the C runtime, and use none of its functions that take a block over. Once that
 * is in doubt the memory is *exposed*, and is left alone for good. Thread-safe leaves. */
#pragma once

#include "lib/native/elf_copy.h"
#include "vm/table.h"

#include <pthread.h>

typedef struct PrivateMemory {
    pthread_mutex_t lock;
    Table blocks; /* by address */
    _Atomic bool is_exposed;
    uint64_t stray_frees; /* the VM's count when these libraries came */
} PrivateMemory;

void private_memory_create(PrivateMemory *memory);

/* Frees the blocks. The libraries have been unloaded. */
void private_memory_release(PrivateMemory *memory);

void private_memory_expose(PrivateMemory *memory);

/* These expose it unless the library that they are told of is harmless. */
void private_memory_check_shared_library(PrivateMemory *memory, const char *soname);
void private_memory_check_imports(PrivateMemory *memory, const ElfCopy *copy);

/* For a block that the VM is about to free on a Java program's behalf. */
void private_memory_forget(PrivateMemory *memory, void *block);

/* An ImportChooser for `malloc` and its kin. */
void *private_memory_replacement(const char *name);
