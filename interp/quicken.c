#include "interp/quicken.h"

#include "interp/interpreter.h"
#include "vm/descriptor.h"
#include "vm/flow.h"
#include "vm/vm.h"

#include <stdlib.h>
#include <string.h>

static uint8_t quick_field_opcode(Opcode opcode, BasicType type) {
    bool is_get = opcode == OP_getfield;
    switch (type) {
    case TYPE_BOOLEAN:
    case TYPE_BYTE:
        return is_get ? OP_getfield_byte : OP_putfield_narrow;
    case TYPE_CHAR:
        return is_get ? OP_getfield_char : OP_putfield_narrow;
    case TYPE_SHORT:
        return is_get ? OP_getfield_short : OP_putfield_narrow;
    case TYPE_LONG:
    case TYPE_DOUBLE:
        return is_get ? OP_getfield_wide : OP_putfield_wide;
    case TYPE_REFERENCE:
        return is_get ? OP_getfield_reference : OP_putfield_reference;
    default:
        return opcode;
    }
}

static void quicken_link(const Class *class, const Instruction *instruction, uint8_t *at) {
    const Constant *constant = &class->constants[instruction->index];
    memcpy(at + 1, &constant->slot, sizeof constant->slot);
    if (instruction->opcode == OP_getfield || instruction->opcode == OP_putfield)
        *at = quick_field_opcode(
            *at, descriptor_type(constant_member(class, instruction->index).descriptor->text[0]));
    else if (instruction->opcode == OP_invokevirtual && constant->is_call_site)
        *at = OP_invokehandle;
}

static void quicken(const Method *method, uint8_t *quick) {
    memcpy(quick, method->code, method->code_length);
    uint32_t site = method->first_call_site;
    Instruction previous = {0};
    bytecode_each(instruction, method) {
        uint8_t *at = quick + instruction.bci;
        OperandFormat format = opcode_info[instruction.opcode].format;
        if (instruction.opcode == OP_invokedynamic) {
            memcpy(at + 1, &site, sizeof site);
            site++;
        } else if (instruction.opcode == OP_ireturn && method->result != TYPE_INT) {
            *at = OP_ireturn_narrow;
        } else if (format >= FORMAT_POOL && format <= FORMAT_POOL_PADDED && instruction.opcode > OP_ldc2_w) {
            quicken_link(method->holder, &instruction, at);
        }
        if (previous.opcode == OP_aload_0 && (*at == OP_getfield || *at == OP_getfield_reference))
            at[-1] = *at == OP_getfield ? OP_this_getfield : OP_this_getfield_reference;
        previous = instruction;
    }
}

uint32_t quick_call_site(const Method *method, uint32_t bci) {
    uint32_t site;
    memcpy(&site, method_executable(method)->quick + bci + 1, sizeof site);
    return site;
}

static Executable *executable_new(Method *method) {
    bool may_be_builtin = (method->holder->origin == ORIGIN_BOOT || (method->access & ACC_NATIVE)) &&
                          method->kind == METHOD_ORDINARY;
    Builtin builtin = may_be_builtin ? vm.hooks.find_builtin(method) : NULL;
    bool has_code = method->code && !builtin;
    Executable *executable = memory_allocate(sizeof(Executable) + (has_code ? method->code_length : 0));
    executable->builtin = builtin;
    executable->countdown = heat_to_compile() / 100; /* what runs only a few times needs no profile */
    executable->put_field_use = method->name == vm.known.init ? USE_INITIALIZE_FIELD : USE_PUT_FIELD;
    executable->put_static_use = method->name == vm.known.clinit ? USE_INITIALIZE_STATIC : USE_PUT_STATIC;
    if (has_code)
        quicken(method, executable->quick);
    return executable;
}

Executable *method_prepare(Method *method) {
    Executable *executable = method_executable(method);
    if (executable)
        return executable;
    Executable *fresh = executable_new(method);
    if (atomic_compare_exchange_strong(&method->executable, &executable, fresh))
        return fresh;
    free(fresh);
    return executable;
}

void interpreter_release_method(Method *method) {
    Executable *executable = method_executable(method);
    if (!executable)
        return;
    flow_free(executable->flow);
    free(executable->profile);
    free(executable->compiled);
    free(executable);
}
