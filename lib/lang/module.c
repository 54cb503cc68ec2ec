/* The natives of java.lang.Module, which has checked their arguments. */
#include "classloader/modules.h"
#include "lib/builtin.h"
#include "vm/array.h"
#include "vm/string.h"

static Value define_module(Thread *thread, Value *args) {
    ModuleDefinition definition = {
        .object = args[0].ref,
        .is_open = args[1].i,
        .version = args[2].ref ? string_to_symbol(args[2].ref) : NULL,
        .location = args[3].ref ? string_to_symbol(args[3].ref) : NULL,
    };
    for (int32_t i = 0; args[4].array && i < args[4].array->length; i++)
        vector_push(&definition.packages, string_to_internal_name(array_get(args[4].array, i).ref));
    modules_define(thread, &definition);
    vector_each(package, &definition.packages) {
        symbol_release(*package);
    }
    vector_free(&definition.packages);
    symbol_release(definition.version);
    symbol_release(definition.location);
    return NO_VALUE;
}

static Value add_reads(Thread *thread, Value *args) {
    modules_add_reads(thread, args[0].ref, args[1].ref);
    return NO_VALUE;
}

static Value export(Thread *thread, const Value *args, ExportScope scope, Object *to) {
    Symbol *package = string_to_internal_name(args[1].ref);
    modules_add_exports(thread, args[0].ref, package, scope, to);
    symbol_release(package);
    return NO_VALUE;
}

static Value export_to_one(Thread *thread, Value *args) {
    return export(thread, args, EXPORT_TO_ONE, args[2].ref);
}

static Value export_to_all(Thread *thread, Value *args) {
    return export(thread, args, EXPORT_TO_ALL, NULL);
}

static Value export_to_unnamed(Thread *thread, Value *args) {
    return export(thread, args, EXPORT_TO_UNNAMED, NULL);
}

BUILTINS(module, "java/lang/Module", {"defineModule0", NULL, define_module}, {"addReads0", NULL, add_reads},
         {"addExports0", NULL, export_to_one}, {"addExportsToAll0", NULL, export_to_all},
         {"addExportsToAllUnnamed0", NULL, export_to_unnamed});
