/* Verification types: making them from names and descriptors, and their order.
 * A class is loaded only when names alone cannot decide, and just where `java` would load it. */
#include "classloader/verifier/context.h"

#include "vm/descriptor.h"

#include <stdio.h>
#include <xxhash.h>

enum { MAX_NAMES = 1 << (32 - NAME_SHIFT) };

/* Returns the number of a class name, which it gives to `fresh` if it is new. */
static uint32_t intern_name(Verifier *verifier, Text name, uint32_t fresh) {
    for (uintptr_t key = XXH3_64bits(name.chars, name.length) | 1;; key += 2) {
        uint32_t number = (uint32_t)(uintptr_t)table_get(&verifier->names_by_hash, key);
        if (!number) {
            table_put(&verifier->names_by_hash, key, (void *)(uintptr_t)fresh);
            return fresh;
        }
        if (text_equals(verifier->names.items[number], name))
            return number;
    }
}

void types_start(Verifier *verifier) {
    const Class *class = verifier->class;
    verifier->signatures =
        verify_allocate(verifier, &verifier->class_arena, class->constant_count * sizeof(Signature *));
    verifier->class_types =
        verify_allocate(verifier, &verifier->class_arena, class->constant_count * sizeof(Type));
    for (BasicType type = 0; type < TYPE_REFERENCE; type++)
        vector_push(&verifier->names, (Text){&"ZBCSIFJD"[type], 1});
    vector_push(&verifier->names, TEXT("java/lang/Object"));
    vector_push(&verifier->names, text_of_symbol(class->name));
    intern_name(verifier, verifier->names.items[NAME_OBJECT], NAME_OBJECT);
    /* No name finds a hidden class: only its own entry in the pool means it. */
    if (class->is_hidden)
        verifier->class_types[class->this_index] = THIS_TYPE;
    else
        intern_name(verifier, verifier->names.items[NAME_THIS], NAME_THIS);
}

Type type_named(Verifier *verifier, Text name) {
    uint32_t number = intern_name(verifier, name, verifier->names.count);
    if (number == verifier->names.count)
        vector_push(&verifier->names, name);
    VERIFY(verifier, number < MAX_NAMES, "Class is too complex: it names too many classes");
    return OBJECT_TYPE(number, 0);
}

/* Reads one field descriptor, or V. */
static Type parse_type(Verifier *verifier, const char **cursor) {
    static const Type on_stack[TYPE_COUNT] = {INT, INT, INT, INT, INT, FLOAT, LONG, DOUBLE, TOP, VOID};
    const char *start = *cursor, *element = start;
    while (*element == '[')
        element++;
    unsigned dimensions = element - start;
    if (*element != 'L') {
        *cursor = element + 1;
        return dimensions ? OBJECT_TYPE(descriptor_type(*element), dimensions)
                          : on_stack[descriptor_type(*element)];
    }
    *cursor = (const char *)rawmemchr(element, ';') + 1;
    return type_named(verifier, (Text){element + 1, (uint32_t)(*cursor - element - 2)}) +
           dimensions * ONE_DIMENSION;
}

Type type_of_class(Verifier *verifier, unsigned index) {
    Type *type = &verifier->class_types[index];
    if (*type == TOP) {
        Text name = constant_class_text(verifier->class, index);
        verify_spend(verifier, name.length);
        *type = text_starts_with(name, '[') ? parse_type(verifier, &name.chars) : type_named(verifier, name);
    }
    return *type;
}

const Signature *signature_parse(Verifier *verifier, Text descriptor) {
    Type parameters[UINT8_MAX];
    Signature head = {0};
    const char *cursor = descriptor.chars;
    verify_spend(verifier, descriptor.length);
    if (*cursor == '(') {
        for (cursor++; *cursor != ')';) {
            Type type = parse_type(verifier, &cursor);
            head.slots += 1 + type_is_wide(type);
            VERIFY(verifier, head.slots <= UINT8_MAX, "Too many arguments in method signature");
            parameters[head.count++] = type;
        }
        cursor++;
    }
    head.result = parse_type(verifier, &cursor);
    Signature *signature =
        verify_allocate(verifier, &verifier->class_arena, sizeof head + head.count * sizeof(Type));
    *signature = head;
    memcpy(signature->parameters, parameters, head.count * sizeof(Type));
    return signature;
}

const Signature *signature_of_member(Verifier *verifier, unsigned index) {
    const Constant *constants = verifier->class->constants;
    unsigned descriptor = constants[constants[index].second].second;
    if (!verifier->signatures[descriptor])
        verifier->signatures[descriptor] =
            (Signature *)signature_parse(verifier, constant_text(verifier->class, descriptor));
    return verifier->signatures[descriptor];
}

/* Asking the loader. */

static Symbol *name_symbol(const Verifier *verifier, uint32_t name) {
    Text text = verifier->names.items[name];
    return name == NAME_THIS ? NULL : symbol_intern(text.chars, text.length);
}

/* Each question is asked once. The result is valid until the next. */
static const Question *ask(Verifier *verifier, QuestionKind kind, uint32_t first, uint32_t second) {
    Questions *questions = &verifier->verdict->questions;
    uintptr_t key = table_pair_key(first << 2 | kind, second);
    uintptr_t place = (uintptr_t)table_get(&verifier->asked, key);
    if (place)
        return &questions->items[place - 1];
    verify_spend(verifier, 256);
    vector_push(questions, (Question){kind, .first = name_symbol(verifier, first),
                                      .second = name_symbol(verifier, second)});
    table_put(&verifier->asked, key, (void *)(uintptr_t)questions->count);
    Question *question = &questions->items[questions->count - 1];
    if (!question_ask(question, verifier->class, verifier->host))
        longjmp(verifier->escape, 1);
    return question;
}

static bool is_interface(Verifier *verifier, uint32_t name) {
    return name == NAME_THIS ? class_is_interface(verifier->class)
                             : ask(verifier, ASK_IS_INTERFACE, name, NAME_THIS)->answer;
}

bool type_shares_package(Verifier *verifier, const Class *super) {
    return ask(verifier, ASK_SHARES_PACKAGE, type_name(type_named(verifier, text_of_symbol(super->name))),
               NAME_THIS)
        ->answer;
}

/* The order of types. */

static bool is_interface_of_arrays(const Verifier *verifier, uint32_t name) {
    Text text = verifier->names.items[name];
    return name != NAME_THIS && (text_equals(text, TEXT("java/lang/Cloneable")) ||
                                 text_equals(text, TEXT("java/io/Serializable")));
}

/* Any object may stand for an interface, since invokeinterface checks its receiver when it runs. */
bool type_is_assignable_slow(Verifier *verifier, Type from, Type to) {
    if (type_sort(to) != SORT_OBJECT || type_sort(from) != SORT_OBJECT)
        return type_sort(to) == SORT_OBJECT && from == NULL_TYPE;
    uint32_t source = type_name(from), target = type_name(to);
    bool is_from_array = type_dimensions(from) > type_dimensions(to);
    if (type_dimensions(from) < type_dimensions(to) || target < NAME_OBJECT ||
        (source < NAME_OBJECT && !is_from_array))
        return false;
    if (target == NAME_OBJECT)
        return true;
    if (is_interface(verifier, target))
        return !is_from_array || is_interface_of_arrays(verifier, target) ||
               (verifier->is_inferring && source < NAME_OBJECT &&
                type_dimensions(from) == type_dimensions(to) + 1);
    return !is_from_array && ask(verifier, ASK_IS_SUBCLASS, source, target)->answer;
}

/* An array of primitives has only Object in common with any other type. */
static Type without_primitives(Type type) {
    return type_name(type) < NAME_OBJECT ? OBJECT_TYPE(NAME_OBJECT, type_dimensions(type) - 1) : type;
}

Type type_merge(Verifier *verifier, Type a, Type b) {
    if (a == b)
        return a;
    if (!type_is_object_or_null(a) || !type_is_object_or_null(b))
        return TOP;
    if (a == NULL_TYPE || b == NULL_TYPE)
        return a == NULL_TYPE ? b : a;
    a = without_primitives(a);
    b = without_primitives(b);
    unsigned dimensions = MIN_OF(type_dimensions(a), type_dimensions(b));
    if (type_dimensions(a) != type_dimensions(b) || type_name(a) == NAME_OBJECT ||
        type_name(b) == NAME_OBJECT || is_interface(verifier, type_name(a)))
        return OBJECT_TYPE(NAME_OBJECT, dimensions);
    const Symbol *common = ask(verifier, ASK_COMMON_SUPERCLASS, type_name(a), type_name(b))->common;
    return (common ? type_named(verifier, text_of_symbol(common)) : THIS_TYPE) + dimensions * ONE_DIMENSION;
}

void type_describe(const Verifier *verifier, Type type, char *buffer, size_t size) {
    static const char *const sorts[] = {
        "top",    "integer",       "float",         "double", "long", "null", "uninitializedThis",
        "object", "uninitialized", "returnAddress", "void"};
    if (type_sort(type) != SORT_OBJECT) {
        snprintf(buffer, size, "%s", sorts[type_sort(type)]);
        return;
    }
    char brackets[MAX_DIMENSIONS];
    int dimensions = (int)type_dimensions(type);
    bool is_wrapped = dimensions > 0 && type_name(type) >= NAME_OBJECT;
    memset(brackets, '[', sizeof brackets);
    snprintf(buffer, size, "'%.*s%s%.*s%s'", dimensions, brackets, is_wrapped ? "L" : "",
             TEXT_ARGUMENTS(verifier->names.items[type_name(type)]), is_wrapped ? ";" : "");
}
