#include "jit/code.h"

const Site *code_find_site(const Code *code, const uint8_t *pc) {
    uint32_t offset = pc - code->start;
    for (uint32_t low = 0, high = code->sites.count; low < high;) {
        uint32_t middle = (low + high) / 2;
        const Site *site = &code->sites.items[middle];
        if (site->offset == offset)
            return site;
        if (site->offset < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

void code_free(Code *code) {
    vector_free(&code->sites);
    vector_free(&code->records);
    vector_free(&code->guards);
    free(code);
}
