/* Reading the JDK's image, `lib/modules`: a perfect hash table of the resources of all its modules.
 *
 * The file is mapped once and never changes, so all functions are thread-safe leaves, and the bytes that they
 * return stay valid until the image is closed. */
#pragma once

#include "vm/class.h"

typedef struct Jimage Jimage;

/* NULL on failure, with a constant string in `*problem`. Refuses an image with compressed resources. */
Jimage *jimage_open(const char *path, const char **problem);
void jimage_close(Jimage *image);

/* The whole mapping. */
const uint8_t *jimage_base(const Jimage *image);
size_t jimage_size(const Jimage *image);

/* A resource of a module, such as "java/lang/Object.class" of "java.base". `data` is NULL if it is absent. */
Bytes jimage_find(const Jimage *image, const char *module, const char *path);

/* The same for a class, by its name with slashes. */
Bytes jimage_find_class(const Jimage *image, const char *module, const char *name);

/* The module that holds a package, which is named with slashes. NULL if none does. */
const char *jimage_package_module(const Jimage *image, const char *package, size_t length);

/* Resources in no particular order. The strings lie in the image, and a part that is missing is empty. */
typedef struct JimageResource {
    const char *module, *directory, *base, *extension;
    Bytes bytes;
} JimageResource;

uint32_t jimage_resource_count(const Jimage *image);
JimageResource jimage_resource(const Jimage *image, uint32_t index);
