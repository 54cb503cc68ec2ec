/* What a class derives from its supertypes: the tables for subtype checks and for virtual calls. Leaves. */
#pragma once

#include "vm/class.h"

/* Fills in `all_interfaces`, the display and the supertype cache. `super` and `interfaces` are set. The
 * display of an array of references needs the array classes of those in its component's display. */
void hierarchy_add_supertypes(Class *class);

/* Gives each method of a draft its `vtable_index` or `interface_slot`, and sets `vtable_length`. Returns a
 * final method that the class overrides, or NULL. */
const Method *hierarchy_plan_vtable(Class *draft);

/* Once the class is in its place. */
void hierarchy_fill_vtable(Class *class);
