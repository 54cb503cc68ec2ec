#include "vm/text.h"

/* Most of a pool is never used, so a symbol is made when it is first asked for. */
static Symbol *intern_entry(const Class *class, unsigned index) {
    Text text = constant_text(class, index);
    Symbol *symbol = symbol_intern(text.chars, text.length), *earlier = NULL;
    if (!__atomic_compare_exchange_n(&class->constants[index].symbol, &earlier, symbol, false,
                                     __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        symbol_release(symbol);
    return symbol;
}

Symbol *constant_utf8(const Class *class, unsigned index) {
    Symbol *symbol = __atomic_load_n(&class->constants[index].symbol, __ATOMIC_ACQUIRE);
    return LIKELY(symbol) ? symbol : intern_entry(class, index);
}

Symbol *constant_class_name(const Class *class, unsigned index) {
    return constant_utf8(class, class->constants[index].first);
}

MemberRef constant_member(const Class *class, unsigned index) {
    const Constant *member = &class->constants[index], *name_and_type = &class->constants[member->second];
    return (MemberRef){member->first, constant_utf8(class, name_and_type->first),
                       constant_utf8(class, name_and_type->second)};
}
