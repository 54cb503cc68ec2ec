/* Symbols: interned modified-UTF-8 strings, shared by all tasks. Equal text means equal address.
 *
 * Symbols are counted. A class owns those of its constant pool, and others borrow them for as long as the
 * class lives. All functions here are leaves and thread-safe. */
#pragma once

#include "vm/base.h"

struct Symbol {
    Symbol *next; /* in its bucket */
    uint32_t hash;
    _Atomic uint32_t references;
    uint32_t length;
    char text[]; /* ends with a NUL, which modified UTF-8 never holds */
};

/* Once for the VM, before any other. */
void symbols_start(void);

/* Both return a new reference. */
Symbol *symbol_intern(const char *text, size_t length);
Symbol *symbol_of(const char *text);

Symbol *symbol_retain(Symbol *symbol);
void symbol_release(Symbol *symbol); /* accepts NULL */

bool symbol_equals(const Symbol *symbol, const char *text);
bool symbol_starts_with(const Symbol *symbol, const char *prefix);
