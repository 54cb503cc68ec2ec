/* One verification of one class. It reads the code from the class file, changes nothing in the Class, and
 * reaches the rest of the VM only through a VerifierHost. */
#pragma once

#include "classloader/verifier/question.h"
#include "vm/well_known.h"

/* A method's code with its subroutines copied in. The three arrays are C memory. */
typedef struct Rewrite {
    Method *method;
    uint8_t *code;
    uint16_t *original_bci;
    Handler *handlers;
    uint32_t code_length, handler_count;
} Rewrite;

typedef struct Verdict {
    Questions questions;
    VECTOR(Rewrite) rewrites;
} Verdict;

typedef struct VerifyFailure {
    KnownClass class; /* VerifyError or ClassFormatError */
    bool is_final;    /* a stack map cannot even be read, so type inference gets no second try */
    char message[1024];
} VerifyFailure;

/* The class needs its `super`. NULL if it is refused: then either the host has failed or `failure` says why.
 */
Verdict *verification_run(Class *class, VerifierHost *host, VerifyFailure *failure);

void verdict_free(Verdict *verdict);
