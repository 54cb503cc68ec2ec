/* The method for a string concatenation. It turns objects into strings, adds up the lengths, and fills one
 * array of the exact size from its end, with the helpers that the library's own method handles call. */
#include "classloader/spin/site.h"

#include "vm/descriptor.h"
#include "vm/string.h"
#include "vm/vm.h"

#include <stdio.h>
#include <string.h>

enum { TAG_ARGUMENT = 1, TAG_CONSTANT = 2, MAX_SLOTS = 200 };

/* The helpers keep a length in the lower half of a long, and this above it if any character needs 16 bits. */
#define NEEDS_UTF16 ((int64_t)CODER_UTF16 << 32)

#define STRING "Ljava/lang/String;"

static const char HELPER[] = "java/lang/StringConcatHelper";

typedef struct Concatenation {
    unsigned count;
    BasicType types[MAX_SLOTS];
    unsigned locals[MAX_SLOTS];
    Output texts[MAX_SLOTS + 1]; /* before each argument, and after the last */
} Concatenation;

static bool read_recipe(CallSite *site, Concatenation *concatenation) {
    const Class *caller = site->caller;
    unsigned recipe = site_take(site, CONSTANT_STRING), position = 0;
    if (!recipe)
        return false;
    for (const char *p = constant_utf8(caller, caller->constants[recipe].first)->text; *p; p++) {
        if (*p == TAG_ARGUMENT) {
            if (++position > concatenation->count)
                return false;
        } else if (*p == TAG_CONSTANT) {
            unsigned constant = site_take(site, CONSTANT_STRING);
            if (!constant)
                return false;
            output_append_text(&concatenation->texts[position],
                               constant_utf8(caller, caller->constants[constant].first)->text);
        } else {
            output_append(&concatenation->texts[position], p, 1);
        }
    }
    return position == concatenation->count && site_is_used_up(site);
}

/* The length and coder of the constant parts. The last is left out of the length, as the helpers want. */
static int64_t measure_texts(const Concatenation *concatenation) {
    int64_t length = 0, coder = 0;
    for (unsigned i = 0; i <= concatenation->count; i++) {
        const Output *text = &concatenation->texts[i];
        uint16_t *chars = memory_allocate((text->count + 1) * sizeof *chars);
        size_t count = utf8_decode(output_text(text), text->count, chars);
        for (size_t j = 0; j < count; j++)
            coder |= chars[j] > UINT8_MAX ? NEEDS_UTF16 : 0;
        length += i < concatenation->count ? (int64_t)count : 0;
        free(chars);
    }
    return length | coder;
}

/* Replaces each argument that the helpers cannot take as it is by its string, from left to right. */
static void write_stringifiers(Writer *writer, Concatenation *concatenation) {
    for (unsigned i = 0; i < concatenation->count; i++) {
        BasicType type = concatenation->types[i];
        if (type != TYPE_REFERENCE && type != TYPE_FLOAT && type != TYPE_DOUBLE)
            continue;
        write_load(writer, type, concatenation->locals[i]);
        if (type == TYPE_REFERENCE)
            write_call(writer, OP_invokestatic, HELPER, "stringOf", "(Ljava/lang/Object;)" STRING);
        else
            write_call(writer, OP_invokestatic, "java/lang/String", "valueOf",
                       type == TYPE_FLOAT ? "(F)" STRING : "(D)" STRING);
        write_store(writer, TYPE_REFERENCE, concatenation->locals[i]);
        concatenation->types[i] = TYPE_REFERENCE;
    }
}

/* Calls the overload of a helper for `type`, which stands between `before` and `after` in its descriptor. */
static void write_helper(Writer *writer, const char *name, const char *before, BasicType type,
                         const char *after) {
    static const char *const parameters[TYPE_COUNT] = {
        [TYPE_BOOLEAN] = "Z", [TYPE_BYTE] = "I", [TYPE_CHAR] = "C",         [TYPE_SHORT] = "I",
        [TYPE_INT] = "I",     [TYPE_LONG] = "J", [TYPE_REFERENCE] = STRING,
    };
    char descriptor[64];
    snprintf(descriptor, sizeof descriptor, "(%s%s%s)J", before, parameters[type], after);
    write_call(writer, OP_invokestatic, HELPER, name, descriptor);
}

static void write_body(Writer *writer, Concatenation *concatenation, unsigned array_local) {
    unsigned count = concatenation->count, length_local = array_local + 1;
    write_stringifiers(writer, concatenation);
    const Output *suffix = &concatenation->texts[count];
    if (suffix->count > 0)
        write_string(writer, output_text(suffix));
    write_op_with(writer, OP_ldc2_w, entry_long(writer, measure_texts(concatenation)));
    for (unsigned i = 0; i < count; i++) {
        write_load(writer, concatenation->types[i], concatenation->locals[i]);
        write_helper(writer, "mix", "J", concatenation->types[i], "");
    }
    write_op(writer, OP_dup2);
    write_store(writer, TYPE_LONG, length_local);
    if (suffix->count > 0)
        write_call(writer, OP_invokestatic, HELPER, "newArrayWithSuffix", "(" STRING "J)[B");
    else
        write_call(writer, OP_invokestatic, HELPER, "newArray", "(J)[B");
    write_op(writer, OP_dup);
    write_store(writer, TYPE_REFERENCE, array_local);

    write_load(writer, TYPE_LONG, length_local);
    for (unsigned i = count; i-- > 0;) {
        write_load(writer, TYPE_REFERENCE, array_local);
        write_load(writer, concatenation->types[i], concatenation->locals[i]);
        if (concatenation->texts[i].count > 0)
            write_string(writer, output_text(&concatenation->texts[i]));
        else
            write_op(writer, OP_aconst_null);
        write_helper(writer, "prepend", "J[B", concatenation->types[i], STRING);
    }
    write_call(writer, OP_invokestatic, HELPER, "newString", "([BJ)" STRING);
    write_return(writer, TYPE_REFERENCE);
}

bool spin_concatenation(CallSite *site, Writer *writer) {
    if (site->type.result != vm.known.classes[KNOWN_String] ||
        descriptor_parameter_slots(site->type.descriptor) > MAX_SLOTS)
        return false;
    Concatenation *concatenation = memory_allocate(sizeof *concatenation);
    Output descriptor = {0};
    unsigned slots = 0;
    output_append_text(&descriptor, "(");
    for (const char *p = site->type.descriptor + 1; *p != ')'; p = descriptor_skip(p)) {
        BasicType type = descriptor_type(*p);
        concatenation->types[concatenation->count] = type;
        concatenation->locals[concatenation->count++] = slots;
        slots += type_slots(type);
        output_append_text(&descriptor, type == TYPE_REFERENCE ? "Ljava/lang/Object;" : (char[]){*p, '\0'});
    }
    output_append_text(&descriptor, ")" STRING);

    bool is_valid = read_recipe(site, concatenation);
    if (is_valid) {
        write_body(writer, concatenation, slots);
        writer_add_method(writer, (MethodShape){PLUMBING, SPIN_TARGET, output_text(&descriptor),
                                                .max_stack = 7, .extra_locals = 3});
    }
    for (unsigned i = 0; i <= concatenation->count; i++)
        vector_free(&concatenation->texts[i]);
    vector_free(&descriptor);
    free(concatenation);
    return is_valid;
}
