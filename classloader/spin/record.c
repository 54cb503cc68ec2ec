/* A record's equals, hashCode and toString, as a nestmate that reads the record's fields. */
#include "classloader/spin/site.h"

#include "classloader/resolve.h"
#include "classloader/spin/conversion.h"
#include "vm/vm.h"

#include <stdio.h>
#include <string.h>

#define OBJECT "Ljava/lang/Object;"
#define STRING "Ljava/lang/String;"

static const char BUILDER[] = "java/lang/StringBuilder";

typedef struct Record {
    Writer *writer;
    const char *name;
    const char *labels; /* the components' names, with semicolons between them */
    unsigned count;
    const Field *fields[MAX_PARAMETERS];
} Record;

static void write_component(const Record *record, const Field *field, unsigned local) {
    write_load(record->writer, TYPE_REFERENCE, local);
    if (local > 0)
        write_op_with(record->writer, OP_checkcast, entry_class(record->writer, record->name));
    write_field(record->writer, OP_getfield, record->name, field->name->text, field->descriptor->text);
}

/* Calls a static method of the field's box, or of Objects, that takes one or two of the field's values. */
static void write_utility(Writer *writer, const Field *field, const char *name, unsigned arity,
                          const char *result) {
    bool is_reference = field->type == TYPE_REFERENCE;
    const char *parameter = is_reference ? OBJECT : field->descriptor->text;
    char descriptor[80];
    snprintf(descriptor, sizeof descriptor, "(%s%s)%s", parameter, arity == 2 ? parameter : "", result);
    write_call(writer, OP_invokestatic, is_reference ? "java/util/Objects" : conversion_box_name(field->type),
               name, descriptor);
}

static void write_hash_code(const Record *record) {
    write_op(record->writer, OP_iconst_0);
    for (unsigned i = 0; i < record->count; i++) {
        write_op_with(record->writer, OP_sipush, 31);
        write_op(record->writer, OP_imul);
        write_component(record, record->fields[i], 0);
        write_utility(record->writer, record->fields[i], "hashCode", 1, "I");
        write_op(record->writer, OP_iadd);
    }
    write_return(record->writer, TYPE_INT);
}

/* Compares the two values on the stack, and returns a branch that is taken if they differ. */
static unsigned write_unless_equal(Writer *writer, const Field *field) {
    if (field->type <= TYPE_INT)
        return write_branch(writer, OP_if_icmpne);
    if (field->type == TYPE_REFERENCE) {
        write_utility(writer, field, "equals", 2, "Z");
        return write_branch(writer, OP_ifeq);
    }
    write_utility(writer, field, "compare", 2, "I");
    return write_branch(writer, OP_ifne);
}

/* Like the library, it compares the last component first. */
static void write_equals(const Record *record) {
    Writer *writer = record->writer;
    unsigned unequal[MAX_PARAMETERS + 1], count = 0;
    write_load(writer, TYPE_REFERENCE, 0);
    write_load(writer, TYPE_REFERENCE, 1);
    unsigned same = write_branch(writer, OP_if_acmpeq);
    write_load(writer, TYPE_REFERENCE, 1);
    write_op_with(writer, OP_instanceof, entry_class(writer, record->name));
    unequal[count++] = write_branch(writer, OP_ifeq);
    for (unsigned i = record->count; i-- > 0;) {
        write_component(record, record->fields[i], 0);
        write_component(record, record->fields[i], 1);
        unequal[count++] = write_unless_equal(writer, record->fields[i]);
    }
    writer_land(writer, &same, 1);
    write_op(writer, OP_iconst_1);
    write_return(writer, TYPE_INT);
    writer_land(writer, unequal, count);
    write_op(writer, OP_iconst_0);
    write_return(writer, TYPE_INT);
}

static void write_append(Writer *writer) {
    write_call(writer, OP_invokevirtual, BUILDER, "append", "(" STRING ")Ljava/lang/StringBuilder;");
}

static void write_to_string(const Record *record) {
    Writer *writer = record->writer;
    write_new(writer, BUILDER);
    write_op_with(writer, OP_ldc_w, entry_class(writer, record->name));
    write_call(writer, OP_invokevirtual, "java/lang/Class", "getSimpleName", "()" STRING);
    write_call(writer, OP_invokespecial, BUILDER, "<init>", "(" STRING ")V");
    const char *label = record->labels;
    for (unsigned i = 0; i < record->count; i++) {
        size_t length = strcspn(label, ";");
        Output text = {0};
        output_append_text(&text, i == 0 ? "[" : ", ");
        output_append(&text, label, length);
        output_append_text(&text, "=");
        write_string(writer, output_text(&text));
        vector_free(&text);
        label += length + 1;
        write_append(writer);
        write_component(record, record->fields[i], 0);
        write_utility(writer, record->fields[i], "toString", 1, STRING);
        write_append(writer);
    }
    write_string(writer, record->count > 0 ? "]" : "[]");
    write_append(writer);
    write_call(writer, OP_invokevirtual, BUILDER, "toString", "()" STRING);
    write_return(writer, TYPE_REFERENCE);
}

/* Whether `labels` holds just `count` names, none of which means something to a format string. */
static bool labels_are_plain(const char *labels, unsigned count) {
    unsigned found = 0;
    for (const char *p = labels; *p; found++) {
        size_t length = strcspn(p, ";%");
        if (length == 0)
            return false;
        p += length + (p[length] == ';');
    }
    return found == count;
}

static bool take_components(CallSite *site, Record *record) {
    Class *caller = site->caller;
    unsigned class = site_take(site, CONSTANT_CLASS), labels = site_take(site, CONSTANT_STRING);
    if (!class || !labels || constant_class_name(caller, class) != caller->name)
        return false;
    while (!site_is_used_up(site)) {
        unsigned index = site_take(site, CONSTANT_METHOD_HANDLE);
        const Constant *getter = &caller->constants[index];
        if (!index || getter->first != REF_GET_FIELD || record->count == MAX_PARAMETERS ||
            constant_class_name(caller, constant_member(caller, getter->second).owner) != caller->name)
            return false;
        const Field *field = resolve_link(site->thread, caller, getter->second, USE_GET_FIELD);
        if (!field || field->holder != caller)
            return false;
        record->fields[record->count++] = field;
    }
    record->labels = constant_utf8(caller, caller->constants[labels].first)->text;
    return labels_are_plain(record->labels, record->count);
}

bool spin_record_method(CallSite *site, Writer *writer) {
    const Signature *type = &site->type;
    Record record = {.writer = writer, .name = site->caller->name->text};
    if (type->count == 0 || type->parameters[0] != site->caller || !take_components(site, &record))
        return false;
    MethodShape shape = {PLUMBING, SPIN_TARGET, type->descriptor, .max_stack = 4};
    if (strcmp(site->name, "hashCode") == 0 && type->count == 1 && basic_type(type->result) == TYPE_INT)
        write_hash_code(&record);
    else if (strcmp(site->name, "toString") == 0 && type->count == 1 &&
             type->result == vm.known.classes[KNOWN_String])
        write_to_string(&record);
    else if (strcmp(site->name, "equals") == 0 && type->count == 2 &&
             type->parameters[1] == vm.known.classes[KNOWN_Object] &&
             basic_type(type->result) == TYPE_BOOLEAN)
        write_equals(&record);
    else
        return false;
    writer_add_method(writer, shape);
    return true;
}
