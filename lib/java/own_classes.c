#include "lib/java/own_classes.h"

#include <string.h>

extern const uint8_t mvm_jar_start[], mvm_jar_end[];

/* What precedes each entry of a zip file. */
typedef struct __attribute__((packed)) EntryHeader {
    uint32_t signature;
    uint16_t version, flags, method, time, date;
    uint32_t crc, stored_size, size;
    uint16_t name_length, extra_length;
    char name[];
} EntryHeader;

enum { ENTRY_SIGNATURE = 0x04034B50 };

/* The jar is the build's own and is not compressed, so each header gives its entry's size. */
Bytes own_classes_find(const Symbol *name) {
    static const char suffix[] = ".class";
    const EntryHeader *entry = (const EntryHeader *)mvm_jar_start;
    while ((const uint8_t *)(entry + 1) <= mvm_jar_end && entry->signature == ENTRY_SIGNATURE) {
        const uint8_t *data = (const uint8_t *)entry->name + entry->name_length + entry->extra_length;
        if (entry->name_length == name->length + strlen(suffix) &&
            memcmp(entry->name, name->text, name->length) == 0 &&
            memcmp(entry->name + name->length, suffix, strlen(suffix)) == 0)
            return (Bytes){data, entry->size};
        entry = (const EntryHeader *)(data + entry->stored_size);
    }
    return (Bytes){0};
}

bool own_classes_include(const Class *class) {
    Bytes own = own_classes_find(class->name);
    return own.data && own.length == class->bytes.length &&
           memcmp(own.data, class->bytes.data, own.length) == 0;
}
