/* The native half of tests/fixtures/Hoarder.java: memory that is never freed, and some that is, by every
 * road. */
#include <jni.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NATIVE(Result, name, ...) \
    JNIEXPORT Result Java_Hoarder_##name(JNIEnv *env, jclass class, ##__VA_ARGS__)

static void (*volatile release)(void *) = free;
static void *volatile last;

NATIVE(jlong, bytesInUse) {
    return (jlong)mallinfo2().uordblks;
}

NATIVE(jlong, hoard, jint megabytes) {
    for (int i = 0; i < megabytes * 256; i++) {
        last = malloc(1024);
        last = calloc(1, 1024);
        last = realloc(strdup("grows"), 1024);
        last = aligned_alloc(64, 1024);
        release(malloc(100));
    }
#ifdef LENDS
    /* The C library frees this block for a larger one. */
    size_t size = 1;
    char *line = malloc(size);
    last = malloc(1);
    FILE *file = fopen("/proc/self/maps", "r");
    if (getline(&line, &size, file) > 0)
        free(line);
    fclose(file);
#endif
    return (jlong)(intptr_t)malloc(100);
}
