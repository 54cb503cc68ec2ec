/* The start of the layer, once for the VM. */
#include "classloader/boot_classes.h"
#include "classloader/dynamic.h"
#include "classloader/loader.h"
#include "classloader/records.h"
#include "classloader/unload.h"
#include "classloader/vm_classes.h"
#include "vm/metaspace.h"

#include <stdio.h>

static Class *load_boot_class(Thread *thread, Symbol *name) {
    return loader_resolve(thread, NULL, name);
}

static const char *open_jimage(void) {
    char *path;
    CHECK(asprintf(&path, "%s/lib/modules", vm.options.java_home) >= 0);
    const char *problem = NULL;
    vm.classes->jimage = jimage_open(path, &problem);
    free(path);
    return vm.classes->jimage ? NULL : problem;
}

const char *classloader_start(void) {
    symbols_start();
    metaspace_start();
    vm.known.init = symbol_of("<init>");
    vm.known.clinit = symbol_of("<clinit>");
    vm.classes = memory_allocate(sizeof(VmClasses));
    *vm.classes = (VmClasses){
        .cache = {.lock = PTHREAD_MUTEX_INITIALIZER, .sweep_lock = PTHREAD_MUTEX_INITIALIZER},
        .boot_lock = PTHREAD_MUTEX_INITIALIZER,
        .finalize = symbol_of("finalize"),
        .no_arguments = symbol_of("()V"),
        .java_base = symbol_of("java.base"),
    };
    /* No class gets the first range, so no static has the offset 0. */
    ranges_create(&vm.classes->ranges, (Range){sizeof(ClassState), TASK_TABLE_SIZE});
    dynamic_start();
    vm.hooks.load_boot_class = load_boot_class;
    vm.hooks.initialize_class = class_initialize;
    vm.hooks.visit_loader_roots = records_visit_roots;
    vm.hooks.trace_class = unload_trace_class;
    vm.hooks.trace_loader = unload_trace_loader;
    vm.hooks.unload_classes = unload_classes;
    const char *problem = open_jimage();
    return problem ? problem : boot_classes_start();
}
