/* The message of a NullPointerException that the VM threw: what failed, and where the null came from.
 *
 * It is worked out from the bytecode only when it is asked for. Programs print and compare these messages, so
 * they are worded as HotSpot words them, and give up where it gives up. */
#include "lib/builtin.h"
#include "vm/attributes.h"
#include "vm/backtrace.h"
#include "vm/bytecode.h"
#include "vm/descriptor.h"
#include "vm/flow.h"
#include "vm/string.h"
#include "vm/task.h"
#include "vm/task_spec.h"
#include "vm/thread.h"

#include <stdio.h>

/* Tracing values back. */

enum { NO_SOURCE = UINT16_MAX, MAX_TRACED_SLOTS = 1 << 20 };

/* What is known before an instruction. */
typedef struct Sources {
    uint64_t written; /* which of the first locals no longer hold their arguments */
    uint32_t depth;
    uint16_t stack[]; /* for each slot, the bci that pushed it, if it is the same on all paths */
} Sources;

typedef struct Trace {
    const Method *method;
    Sources **before; /* by bci */
    size_t slots;
    FILE *out;
} Trace;

static Instruction instruction_at(const Trace *trace, uint32_t bci) {
    Instruction instruction;
    CHECK(bytecode_decode(trace->method->code, trace->method->code_length, bci, &instruction));
    return instruction;
}

static MemberRef member_of(const Trace *trace, const Instruction *instruction) {
    return constant_member(trace->method->holder, instruction->index);
}

static void apply(const Trace *trace, const Instruction *instruction, Sources *sources) {
    const OpcodeInfo *info = &opcode_info[instruction->opcode];
    if (instruction->opcode == OP_checkcast)
        return;
    StackEffect effect = flow_stack_effect(trace->method->holder, instruction);
    unsigned pops = effect.pops, pushes = effect.pushes;
    uint16_t popped[4];
    sources->depth -= pops;
    if (info->flags & OP_SHUFFLE)
        memcpy(popped, sources->stack + sources->depth, pops * sizeof *popped);
    for (unsigned i = 0; i < pushes; i++)
        sources->stack[sources->depth++] =
            info->flags & OP_SHUFFLE ? popped[info->pushes[i] - 'a'] : instruction->bci;
    if ((info->flags & OP_STORE) && instruction->index < 64)
        sources->written |= (pops == 2 ? 3ULL : 1ULL) << instruction->index;
}

static size_t sources_size(uint32_t depth) {
    return offsetof(Sources, stack) + depth * sizeof(uint16_t);
}

static void flow(Trace *trace, Sources *sources, uint32_t bci) {
    Sources **known = &trace->before[bci];
    for (uint32_t i = 0; *known && i < sources->depth; i++)
        if ((*known)->stack[i] != sources->stack[i])
            sources->stack[i] = NO_SOURCE;
    if (*known)
        sources->written |= (*known)->written;
    else
        *known = memory_allocate(sizeof(Sources) + sources->depth * sizeof(uint16_t));
    memcpy(*known, sources, sources_size(sources->depth));
    trace->slots += sources->depth + 1;
}

/* Goes through the code in order, and again if need be, until it has come to `goal`. */
static void trace_to(Trace *trace, uint32_t goal) {
    const Method *method = trace->method;
    Sources *sources = memory_allocate(sizeof(Sources) + (method->max_stack + 1U) * sizeof(uint16_t));
    flow(trace, sources, 0);
    sources->stack[sources->depth++] = NO_SOURCE;
    for (uint32_t i = 0; i < method->handler_count; i++)
        if (!trace->before[method->handlers[i].target])
            flow(trace, sources, method->handlers[i].target);

    for (uint32_t bci = 0; !(bci == goal && trace->before[bci]) && trace->slots < MAX_TRACED_SLOTS;
         trace->slots++) {
        Instruction instruction = instruction_at(trace, bci);
        uint32_t next = bci + instruction.length;
        if (trace->before[bci]) {
            memcpy(sources, trace->before[bci], sources_size(trace->before[bci]->depth));
            apply(trace, &instruction, sources);
            if (!(opcode_info[instruction.opcode].flags & OP_STOPS) && next < method->code_length)
                flow(trace, sources, next);
            for (uint32_t i = 0; i < bytecode_target_count(&instruction); i++)
                flow(trace, sources, bytecode_target(&instruction, i));
        }
        bci = next < method->code_length ? next : 0;
    }
    free(sources);
}

/* Wording. */

enum { MAX_DETAIL = 5, MAX_NESTING = 64 };

static void print_class(FILE *out, Text name, bool is_parameter) {
    static const char package[] = "java/lang/";
    Text start = {name.chars,
                  is_parameter ? MIN_OF(name.length, sizeof "java/lang/Object" - 1) : name.length};
    bool is_common =
        text_equals(start, TEXT("java/lang/Object")) || text_equals(start, TEXT("java/lang/String"));
    for (uint32_t i = is_common ? sizeof package - 1 : 0; i < name.length; i++)
        fputc(name.chars[i] == '/' ? '.' : name.chars[i], out);
}

static void print_parameter(FILE *out, const char *type) {
    size_t dimensions = strspn(type, "[");
    const char *element = type + dimensions;
    if (*element == 'L')
        print_class(out, (Text){element + 1, (uint32_t)(descriptor_skip(element) - element - 2)}, true);
    else
        fputs(basic_type_name(descriptor_type(*element)), out);
    for (; dimensions > 0; dimensions--)
        fputs("[]", out);
}

static void print_member(const Trace *trace, const Instruction *instruction) {
    MemberRef member = member_of(trace, instruction);
    print_class(trace->out, constant_class_text(trace->method->holder, member.owner), false);
    fprintf(trace->out, ".%s", member.name->text);
    const char *parameters = member.descriptor->text;
    if (*parameters++ != '(')
        return;
    fputc('(', trace->out);
    for (const char *type = parameters; *type != ')'; type = descriptor_skip(type)) {
        fputs(type == parameters ? "" : ", ", trace->out);
        print_parameter(trace->out, type);
    }
    fputc(')', trace->out);
}

static const Symbol *variable_name(const Method *method, uint32_t bci, uint32_t slot) {
    enum { ENTRY_SIZE = 10 };
    bci = method->original_bci ? method->original_bci[bci] : bci;
    attribute_each(attribute, method->code_attributes) {
        if (!text_equals(constant_text(method->holder, attribute.name), TEXT("LocalVariableTable")))
            continue;
        for (uint32_t at = 2; at < attribute.body.length; at += ENTRY_SIZE) {
            const uint8_t *entry = attribute.body.data + at;
            if (read_u16(entry + 8) == slot && bci - read_u16(entry) <= read_u16(entry + 2))
                return constant_utf8(method->holder, read_u16(entry + 4));
        }
    }
    return NULL;
}

static void print_local(const Trace *trace, const Instruction *load, uint64_t written) {
    const Method *method = trace->method;
    const Symbol *name = variable_name(method, load->bci, load->index);
    bool is_argument = load->index < MIN_OF(method->argument_slots, 64U) && !(written >> load->index & 1);
    unsigned number = 0, slot = !(method->access & ACC_STATIC);
    for (const char *type = method->descriptor->text + 1; is_argument && slot <= load->index;
         type = descriptor_skip(type)) {
        slot += type_slots(descriptor_type(*type));
        number++;
    }
    if (name)
        fputs(name->text, trace->out);
    else if (!is_argument)
        fprintf(trace->out, "<local%u>", load->index);
    else if (number == 0)
        fputs("this", trace->out);
    else
        fprintf(trace->out, "<parameter%u>", number);
}

static uint32_t source_of(const Trace *trace, uint32_t bci, unsigned slot) {
    const Sources *sources = trace->before[bci];
    return sources ? sources->stack[sources->depth - 1 - slot] : NO_SOURCE;
}

static bool is_named_call(Opcode opcode) {
    return opcode >= OP_invokevirtual && opcode <= OP_invokeinterface;
}

/* Prints the expression that gave the operand `slot` places below the top, before the instruction at `bci`.
 * False if it printed nothing. */
static bool print_operand(const Trace *trace, uint32_t bci, unsigned slot, unsigned detail,
                          unsigned nesting) {
    uint32_t source = source_of(trace, bci, slot);
    if (source == NO_SOURCE || detail == 0 || nesting > MAX_NESTING)
        return false;
    Instruction instruction = instruction_at(trace, source);
    Opcode opcode = instruction.opcode;
    const OpcodeInfo *info = &opcode_info[opcode];
    FILE *out = trace->out;
    if ((info->flags & OP_LOAD) && (info->pushes[0] == 'A' || info->pushes[0] == 'I')) {
        print_local(trace, &instruction, trace->before[bci]->written);
    } else if (opcode == OP_aconst_null) {
        fputs("null", out);
    } else if (opcode >= OP_iconst_m1 && opcode <= OP_iconst_5) {
        fprintf(out, "%d", opcode - OP_iconst_0);
    } else if (opcode == OP_bipush || opcode == OP_sipush) {
        fprintf(out, "%d", instruction.value);
    } else if (opcode == OP_iaload || opcode == OP_aaload) {
        fputs(print_operand(trace, source, 1, detail - 1, nesting + 1) ? "[" : "<array>[", out);
        fputs(print_operand(trace, source, 0, detail, nesting + 1) ? "]" : "...]", out);
    } else if (opcode == OP_getfield) {
        fputs(print_operand(trace, source, 0, detail - 1, nesting + 1) ? "." : "", out);
        fputs(member_of(trace, &instruction).name->text, out);
    } else if (opcode == OP_getstatic || is_named_call(opcode)) {
        print_member(trace, &instruction);
    } else {
        return false;
    }
    return true;
}

/* False if the instruction does not throw for a null operand. */
static bool print_action(const Trace *trace, const Instruction *instruction) {
    static const char *const elements[] = {"int",    "long",         "float", "double",
                                           "object", "byte/boolean", "char",  "short"};
    Opcode opcode = instruction->opcode;
    FILE *out = trace->out;
    switch (opcode) {
    case OP_iaload ... OP_saload:
        return fprintf(out, "Cannot load from %s array", elements[opcode - OP_iaload]);
    case OP_iastore ... OP_sastore:
        return fprintf(out, "Cannot store to %s array", elements[opcode - OP_iastore]);
    case OP_arraylength:
        return fprintf(out, "Cannot read the array length");
    case OP_athrow:
        return fprintf(out, "Cannot throw exception");
    case OP_monitorenter:
    case OP_monitorexit:
        return fprintf(out, "Cannot %s synchronized block", opcode == OP_monitorenter ? "enter" : "exit");
    case OP_getfield:
    case OP_putfield:
        return fprintf(out, "Cannot %s field \"%s\"", opcode == OP_getfield ? "read" : "assign",
                       member_of(trace, instruction).name->text);
    case OP_invokevirtual:
    case OP_invokespecial:
    case OP_invokeinterface:
        /* At a constructor's call, the program made the exception itself. */
        if (symbol_equals(member_of(trace, instruction).name, "<init>"))
            return false;
        fputs("Cannot invoke \"", out);
        print_member(trace, instruction);
        return fputc('"', out);
    default:
        return false;
    }
}

/* The null is always the deepest of the instruction's operands. */
static void print_cause(Trace *trace, const Instruction *instruction) {
    trace->before = memory_allocate(trace->method->code_length * sizeof(Sources *));
    trace_to(trace, instruction->bci);
    unsigned slot = flow_stack_effect(trace->method->holder, instruction).pops - 1;
    uint32_t source = source_of(trace, instruction->bci, slot);
    if (source != NO_SOURCE) {
        bool is_result = is_named_call(instruction_at(trace, source).opcode);
        fputs(is_result ? " because the return value of \"" : " because \"", trace->out);
        if (print_operand(trace, instruction->bci, slot, MAX_DETAIL, 0))
            fputs("\" is null", trace->out);
    }
    for (uint32_t bci = 0; bci < trace->method->code_length; bci++)
        free(trace->before[bci]);
    free(trace->before);
}

static Value extended_message(Thread *thread, Value *args) {
    Activation origin;
    if (thread->task->spec->plain_null_messages || !backtrace_origin(args[0].ref, &origin) ||
        origin.bci >= origin.method->code_length)
        return NO_VALUE;
    char *text = NULL;
    size_t length = 0;
    Trace trace = {origin.method, .out = open_memstream(&text, &length)};
    if (!trace.out)
        return NO_VALUE;
    Instruction instruction = instruction_at(&trace, origin.bci);
    if (print_action(&trace, &instruction))
        print_cause(&trace, &instruction);
    fclose(trace.out);
    Object *message = length ? string_from_utf8(thread, text, length) : NULL;
    free(text);
    return (Value){.ref = message};
}

BUILTINS(null_pointer, "java/lang/NullPointerException", {"getExtendedNPEMessage", NULL, extended_message});
