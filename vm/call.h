/* Reaching the class library by name, for what is too rare to earn a row in well_known.h.
 *
 * Classes are the boot loader's, and are initialised first. References in `args` are kept alive meanwhile.
 * A missing member throws NoSuchMethodError or NoSuchFieldError. */
#pragma once

#include "vm/vm.h"

Class *boot_class_initialized(Thread *thread, const char *class_name);

/* A method that the class itself declares: static, or else with virtual dispatch on `args[0]`. */
Value call_by_name(Thread *thread, const char *class_name, const char *name, const char *descriptor,
                   const Value *args);

/* `new`. `args` leaves out the receiver. */
Object *construct(Thread *thread, Class *class, const char *descriptor, const Value *args);
Object *construct_by_name(Thread *thread, const char *class_name, const char *descriptor, const Value *args);

/* `message` may be NULL. */
void throw_by_name(Thread *thread, const char *class_name, const char *message);

/* A member that the class itself declares, or NULL with nothing thrown. A NULL descriptor is any. Leaves. */
Method *method_named(const Class *class, const char *name, const char *descriptor);
Field *field_named(const Class *class, const char *name);

/* The address of a static field, which does not move. */
void *static_by_name(Thread *thread, const char *class_name, const char *name);

/* The address of a field that `object`'s class declares or inherits, and that must exist. Leaf. */
void *field_by_name(const Object *object, const char *name);
