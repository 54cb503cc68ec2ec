#include "classloader/verifier/question.h"

static Class *load(Class *class, VerifierHost *host, Symbol *name) {
    return name ? host->load(host, name, false) : class;
}

static bool is_subclass(const Class *class, const Class *super) {
    while (class && class != super)
        class = class->super;
    return class != NULL;
}

/* The verifier knows a type only by its name. So it may not use a superclass whose name means another class,
 * or none, to this loader. */
static const Class *common_superclass(Class *class, VerifierHost *host, const Class *a, const Class *b) {
    const Class *common = a;
    while (!is_subclass(b, common))
        common = common->super;
    if (common == a || common == b)
        return common;
    while (common->super && common != class && !host->has_failed &&
           host->load(host, common->name, true) != common)
        common = common->super;
    return common;
}

static bool shares_package(const Class *class, VerifierHost *host, const Symbol *name) {
    for (const Class *super = class->super; super; super = super->super)
        if (super->name == name && !host->shares_package(host, class, super))
            return false;
    return true;
}

bool question_ask(Question *question, Class *class, VerifierHost *host) {
    if (question->kind == ASK_SHARES_PACKAGE) {
        question->answer = shares_package(class, host, question->first);
        return true;
    }
    const Class *first = load(class, host, question->first);
    if (!first)
        return false;
    if (question->kind == ASK_IS_INTERFACE) {
        question->answer = class_is_interface(first);
        return true;
    }
    const Class *second = load(class, host, question->second);
    if (!second)
        return false;
    if (question->kind == ASK_IS_SUBCLASS) {
        question->answer = is_subclass(first, second);
        return true;
    }
    const Class *common = common_superclass(class, host, first, second);
    question->common = common == class ? NULL : symbol_retain(common->name);
    return !host->has_failed;
}

bool questions_replay(const Questions *questions, Class *class, VerifierHost *host) {
    vector_each(recorded, questions) {
        Question again = {.kind = recorded->kind, .first = recorded->first, .second = recorded->second};
        bool is_same = question_ask(&again, class, host) && again.answer == recorded->answer &&
                       again.common == recorded->common;
        if (again.common)
            symbol_release(again.common);
        if (!is_same)
            return false;
    }
    return true;
}

void questions_free(Questions *questions) {
    vector_each(question, questions) {
        Symbol *symbols[] = {question->first, question->second, question->common};
        for (size_t i = 0; i < COUNT_OF(symbols); i++)
            if (symbols[i])
                symbol_release(symbols[i]);
    }
    vector_free(questions);
}
