/* All that verifying a class learns from outside its own bytes, as questions that can be asked again.
 *
 * Questions and answers hold names, never other Classes, so they stay meaningful in any task. */
#pragma once

#include "vm/class.h"
#include "vm/vector.h"

/* The loader of the class under verification. */
typedef struct VerifierHost {
    /* NULL if there is no such class, which ends the verification unless the class `is_optional`. */
    Class *(*load)(struct VerifierHost *host, Symbol *name, bool is_optional);
    bool (*shares_package)(struct VerifierHost *host, const Class *a, const Class *b);
    bool has_failed; /* set by `load`: the host has an error of its own to report */
} VerifierHost;

typedef enum __attribute__((packed)) QuestionKind {
    ASK_IS_INTERFACE,      /* is `first` an interface? */
    ASK_IS_SUBCLASS,       /* is `first` a subclass of `second`? */
    ASK_COMMON_SUPERCLASS, /* what is the nearest superclass of both that the loader knows by its name? */
    ASK_SHARES_PACKAGE,    /* is the superclass named `first` in the same run-time package? */
} QuestionKind;

/* It owns its symbols. NULL names the class under verification. */
typedef struct Question {
    QuestionKind kind;
    bool answer;
    Symbol *first, *second, *common;
} Question;

typedef VECTOR(Question) Questions;

/* Fills in the answer. False if the host has failed. */
bool question_ask(Question *question, Class *class, VerifierHost *host);

/* Whether all are answered as before. False too if the host has failed. */
bool questions_replay(const Questions *questions, Class *class, VerifierHost *host);

void questions_free(Questions *questions);
