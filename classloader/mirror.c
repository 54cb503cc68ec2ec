#include "classloader/mirror.h"

#include "classloader/builder.h"
#include "classloader/loader.h"
#include "classloader/modules.h"
#include "vm/exception.h"
#include "vm/object.h"
#include "vm/vm.h"

Object *mirror_new(Thread *thread) {
    Object *mirror = object_new(thread, vm.known.classes[KNOWN_Class]);
    if (mirror)
        MIRROR_CLASS(mirror) = vm.known.classes[KNOWN_Object];
    return mirror;
}

void mirror_bind(Thread *thread, Object *mirror, Class *class) {
    const TaskLoaders *loaders = thread->task->loaders;
    ClassState *state = class_state(thread, class);
    MIRROR_CLASS(mirror) = class;
    SET_REFERENCE(thread, mirror, Class_classLoader, loaders->loaders.items[state->loader]->object);
    SET_REFERENCE(thread, mirror, Class_module, modules_object(loaders, state->module));
    if (class->component)
        SET_REFERENCE(thread, mirror, Class_componentType, class_state(thread, class->component)->mirror);
    __atomic_store_n(&state->mirror, mirror, __ATOMIC_RELEASE);
}

static Object *make_mirror(Thread *thread, Class *class) {
    HANDLE_SCOPE(thread);
    if (class->component && !handle_get(handle_new(thread, class_mirror(thread, class->component))))
        return NULL;
    Object *mirror = mirror_new(thread);
    if (!mirror)
        return NULL;
    ClassState *state = class_adopt(thread, class);
    LOCK_LOADERS(thread);
    if (!state->mirror)
        mirror_bind(thread, mirror, class);
    return state->mirror;
}

Object *class_mirror(Thread *thread, Class *class) {
    Object *mirror = __atomic_load_n(&class_state(thread, class)->mirror, __ATOMIC_ACQUIRE);
    return LIKELY(mirror) ? mirror : make_mirror(thread, class);
}

Object *class_loader(Thread *thread, const Class *class) {
    const ClassState *state = class_state(thread, class_element(class));
    return state->loader == BOOT_LOADER ? NULL : FIELD(Object *, state->mirror, Class_classLoader);
}

Class *class_array_of(Thread *thread, Class *component) {
    Class *array = class_build_array(component);
    if (array)
        class_adopt(thread, array);
    else
        throw_out_of_memory(thread, "Metaspace");
    return array;
}
