/* The phrases of linkage errors, worded as HotSpot words them, since programs print and parse them.
 *
 * A Wording owns each text that it returns, until its block ends. All functions are leaves. Those that speak
 * of modules take the loaders' lock. */
#pragma once

#include "vm/class.h"
#include "vm/vector.h"

typedef struct Wording {
    Thread *thread;
    VECTOR(char *) texts;
} Wording;

void wording_release(Wording *words);

/* Declares `words`. */
#define WORDING(on_thread)                                                             \
    __attribute__((cleanup(wording_release))) Wording wording = {.thread = on_thread}; \
    Wording *words = &wording

const char *wording_format(Wording *words, const char *format, ...) PRINTF_LIKE(2);

/* "" for null. */
const char *wording_string(Wording *words, const Object *string);

/* With dots for slashes. */
const char *wording_name(Wording *words, const Symbol *name);
const char *wording_class(Wording *words, const Class *class);

/* "class", "abstract class" or "interface". */
const char *wording_kind(const Class *class);

/* As `descriptor_external_name`. */
const char *wording_member(Wording *words, const Class *holder, const Symbol *name, const Symbol *descriptor);
const char *wording_method(Wording *words, const Method *method);

/* Such as "'app'" or "p.MyLoader @1f2e3d". */
const char *wording_loader(Wording *words, Object *loader);
const char *wording_loader_of(Wording *words, const Class *class);

/* "module m", or "unnamed module @0x1f2e3d". */
const char *wording_module(Wording *words, const Class *class);

/* "p.C is in module m of loader 'app'", perhaps followed by the parent loader; and the same of two classes.
 */
const char *wording_place(Wording *words, const Class *class, bool with_parent);
const char *wording_places(Wording *words, const Class *a, const Class *b);
