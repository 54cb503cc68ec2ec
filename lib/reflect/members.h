/* Between the VM's methods and fields and the objects of java.lang.reflect.
 *
 * Such an object names its member by its class's mirror and its `slot`, the member's index in that class. */
#pragma once

#include "vm/class.h"

/* A Method, or for <init> a Constructor. */
Object *reflect_method(Thread *thread, Method *method);
Object *reflect_field(Thread *thread, Field *field);

/* The inverses. Leaves. */
Method *reflected_method(const Object *executable);
Field *reflected_field(const Object *field);

/* Whether reflection and method handles must refuse to set the field. Leaf. */
bool field_is_trusted_final(const Field *field);

/* From an attribute table of `class`: one attribute as a byte[], and the generic signature. Null if absent.
 */
Array *reflect_attribute(Thread *thread, const Class *class, const uint8_t *table, const char *name);
Object *reflect_signature(Thread *thread, const Class *class, const uint8_t *table);
