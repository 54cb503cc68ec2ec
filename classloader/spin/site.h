/* What the writers of lambda, concatenation and record classes have in common. See spin.h.
 *
 * A function here that returns false or NULL gives the site up, whether or not it has thrown. */
#pragma once

#include "classloader/bootstrap.h"
#include "classloader/spin/writer.h"

/* The members of a spun class that the VM looks for. */
#define SPIN_TARGET "vm$target"
#define SPIN_INSTANCE "vm$instance" /* if there is one, the VM puts an instance in it */

enum { PLUMBING = ACC_PRIVATE | ACC_STATIC | ACC_SYNTHETIC, MAX_PARAMETERS = 256 };

/* A method descriptor with its classes resolved. The caller's loader keeps them loaded. */
typedef struct Signature {
    const char *descriptor;
    Class *result;
    unsigned count;
    Class *parameters[MAX_PARAMETERS];
} Signature;

typedef struct CallSite {
    Thread *thread;
    Class *caller;
    Bootstrap bootstrap;
    unsigned next_argument;
    const char *name;
    Signature type;
} CallSite;

/* Fails unless the caller may name each class, as resolving a method type would. */
bool site_resolve(const CallSite *site, const char *descriptor, Signature *signature);

/* The pool index of the next static argument, or 0 if there is none or it does not have this tag. */
unsigned site_take(CallSite *site, ConstantTag tag);

static inline bool site_is_used_up(const CallSite *site) {
    return site->next_argument == site->bootstrap.argument_count;
}

static inline BasicType basic_type(const Class *class) {
    return class->kind == CLASS_PRIMITIVE ? class->element_type : TYPE_REFERENCE;
}

/* Each writes the members of its class. */
bool spin_lambda(CallSite *site, Writer *writer);
bool spin_flagged_lambda(CallSite *site, Writer *writer);
bool spin_concatenation(CallSite *site, Writer *writer);
bool spin_record_method(CallSite *site, Writer *writer);
