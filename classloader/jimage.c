/* The file runs: header | redirect table | offsets of locations | locations | strings | resources.
 * A resource is named "/module/directory/base.extension", and its location holds those parts. */
#include "classloader/jimage.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define IMAGE_MAGIC 0xCAFEDADAU

enum { IMAGE_VERSION = 1 << 16, HASH_MULTIPLIER = 0x01000193 };

typedef struct Header {
    uint32_t magic, version, flags, resource_count, table_length, locations_size, strings_size;
} Header;

struct Jimage {
    const uint8_t *base;
    size_t size;
    uint32_t table_length;
    const int32_t *redirects;
    const uint32_t *offsets;
    const uint8_t *locations, *resources;
    const char *strings;
};

typedef struct Location {
    uint64_t end, module, directory, base, extension, offset, compressed_size, size;
} Location;

/* A location is a list of its non-zero fields. A byte gives the number and width of each. */
static Location read_location(const Jimage *image, uint32_t index) {
    union {
        Location location;
        uint64_t fields[8];
    } result = {0};
    for (const uint8_t *at = image->locations + image->offsets[index]; *at >> 3;) {
        uint8_t head = *at++;
        uint64_t *field = &result.fields[head >> 3 & 7];
        for (int width = (head & 7) + 1; width > 0; width--)
            *field = *field << 8 | *at++;
    }
    return result.location;
}

JimageResource jimage_resource(const Jimage *image, uint32_t index) {
    Location location = read_location(image, index);
    const char *strings = image->strings;
    bool is_readable =
        !location.compressed_size &&
        location.offset + location.size <= (size_t)(image->base + image->size - image->resources);
    return (JimageResource){
        strings + location.module,
        strings + location.directory,
        strings + location.base,
        strings + location.extension,
        {is_readable ? image->resources + location.offset : NULL, (uint32_t)location.size}};
}

uint32_t jimage_resource_count(const Jimage *image) {
    return image->table_length;
}

/* Names come in pieces, in a list that ends with NULL, so that none need be copied. */
static uint32_t hash_name(const char *const *pieces, uint32_t seed) {
    for (; *pieces; pieces++)
        for (const char *p = *pieces; *p; p++)
            seed = seed * HASH_MULTIPLIER ^ (uint8_t)*p;
    return seed & INT32_MAX;
}

static bool names_equal(const char *const *left, const char *const *right) {
    for (const char *a = "", *b = "";; a++, b++) {
        while (a && !*a)
            a = *left++;
        while (b && !*b)
            b = *right++;
        if (!a || !b)
            return a == b;
        if (*a != *b)
            return false;
    }
}

static Bytes find(const Jimage *image, const char *module, const char *path, const char *suffix) {
    const char *const wanted[] = {"/", module, "/", path, suffix, NULL};
    int32_t redirect = image->redirects[hash_name(wanted, HASH_MULTIPLIER) % image->table_length];
    if (redirect == 0)
        return (Bytes){0};
    uint32_t index = redirect < 0 ? (uint32_t)~redirect : hash_name(wanted, redirect) % image->table_length;
    JimageResource found = jimage_resource(image, index);
    const char *slash = *found.directory ? "/" : "", *dot = *found.extension ? "." : "";
    const char *const name[] = {"/", found.module,    "/", found.directory, slash, found.base,
                                dot, found.extension, NULL};
    return names_equal(wanted, name) ? found.bytes : (Bytes){0};
}

Bytes jimage_find(const Jimage *image, const char *module, const char *path) {
    return find(image, module, path, "");
}

Bytes jimage_find_class(const Jimage *image, const char *module, const char *name) {
    return find(image, module, name, ".class");
}

/* "/packages/java.lang" lists each module that has such a directory, and whether it is empty there. */
const char *jimage_package_module(const Jimage *image, const char *package, size_t length) {
    char dotted[256];
    if (length >= sizeof dotted || memchr(package, '.', length))
        return NULL;
    for (size_t i = 0; i < length; i++)
        dotted[i] = package[i] == '/' ? '.' : package[i];
    dotted[length] = '\0';

    Bytes list = find(image, "packages", dotted, "");
    struct {
        uint32_t is_empty, module;
    } entry;
    for (uint32_t at = 0; list.data && at + sizeof entry <= list.length; at += sizeof entry) {
        memcpy(&entry, list.data + at, sizeof entry);
        if (!entry.is_empty)
            return image->strings + entry.module;
    }
    return NULL;
}

static const char *map_file(Jimage *image, const char *path) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return "it cannot be opened";
    struct stat status;
    void *base =
        fstat(file, &status) ? MAP_FAILED : mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, file, 0);
    close(file);
    if (base == MAP_FAILED)
        return "it cannot be mapped";
    image->base = base;
    image->size = status.st_size;
    return NULL;
}

static const char *read_header(Jimage *image) {
    const Header *header = (const Header *)image->base;
    if (image->size < sizeof *header || header->magic != IMAGE_MAGIC || header->table_length == 0)
        return "it is not a jimage file";
    if (header->version != IMAGE_VERSION)
        return "its jimage version is not 1.0";
    if (sizeof *header + 8ULL * header->table_length + header->locations_size + header->strings_size >
        image->size)
        return "it is truncated";
    image->table_length = header->table_length;
    image->redirects = (const int32_t *)(header + 1);
    image->offsets = (const uint32_t *)(image->redirects + image->table_length);
    image->locations = (const uint8_t *)(image->offsets + image->table_length);
    image->strings = (const char *)image->locations + header->locations_size;
    image->resources = (const uint8_t *)image->strings + header->strings_size;
    if (!jimage_find_class(image, "java.base", "java/lang/Object").data)
        return "it is truncated, or compressed (jlink --compress), which is not supported";
    return NULL;
}

Jimage *jimage_open(const char *path, const char **problem) {
    Jimage *image = memory_allocate(sizeof *image);
    if ((*problem = map_file(image, path)) || (*problem = read_header(image))) {
        jimage_close(image);
        return NULL;
    }
    return image;
}

void jimage_close(Jimage *image) {
    if (image->base)
        munmap((void *)image->base, image->size);
    free(image);
}

const uint8_t *jimage_base(const Jimage *image) {
    return image->base;
}

size_t jimage_size(const Jimage *image) {
    return image->size;
}
