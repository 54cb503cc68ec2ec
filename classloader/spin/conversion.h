/* The conversions that LambdaMetafactory allows between an interface's method and its implementation. */
#pragma once

#include "classloader/spin/site.h"

/* Class.isAssignableFrom, the other way round. */
bool conversion_is_subtype(Class *from, const Class *to);

/* By widening, boxing or unboxing; unless `is_strict`, also by a cast. Neither may be void. */
bool conversion_exists(Class *from, const Class *to, bool is_strict);

/* Converts the value on top of the stack, for which `conversion_exists`. */
void write_conversion(Writer *writer, Class *from, const Class *to);

/* The name of a primitive type's box class. */
const char *conversion_box_name(BasicType type);
