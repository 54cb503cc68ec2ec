/* JNI's functions on strings. Native code always gets a copy. */
#include "lib/jni/functions.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/string.h"

/* Writes a stretch of `string` as modified UTF-8, and returns its size. With `text` NULL, only measures. */
static size_t encode(const Object *string, jsize start, jsize count, char *text) {
    size_t size = 0;
    uint16_t chars[256];
    for (jsize done = 0, step; done < count; done += step) {
        step = MIN_OF(count - done, (jsize)COUNT_OF(chars));
        string_get_chars(string, start + done, step, chars);
        for (jsize i = 0; i < step; i++) {
            unsigned c = chars[i];
            unsigned extra = c - 1 < 0x7F ? 0 : c < 0x800 ? 1 : 2;
            if (text) {
                static const uint8_t lead[] = {0x00, 0xC0, 0xE0};
                text[size] = (char)(lead[extra] | c >> 6 * extra);
                for (unsigned k = 1; k <= extra; k++)
                    text[size + k] = (char)(0x80 | (c >> 6 * (extra - k) & 0x3F));
            }
            size += 1 + extra;
        }
    }
    if (text)
        text[size] = '\0';
    return size;
}

static void *allocate_copy(Thread *thread, size_t bytes, jboolean *is_copy) {
    void *memory = malloc(bytes);
    if (!memory)
        throw_out_of_memory(thread, "no native memory for a copy of a string");
    if (is_copy)
        *is_copy = JNI_TRUE;
    return memory;
}

/* NULL, with an exception, unless the stretch lies within the string. */
static Object *checked_region(Thread *thread, jstring reference, jsize start, jsize count) {
    Object *string = jni_non_null(thread, reference);
    if (!string || (start >= 0 && count >= 0 && start <= string_length(string) - count))
        return string;
    throw_by_name(thread, "java/lang/StringIndexOutOfBoundsException", NULL);
    return NULL;
}

static jstring new_string(JNIEnv *env, const jchar *chars, jsize count) {
    JNI_ENTRY_TO_JAVA(env);
    return jni_local(thread, string_from_utf16(thread, chars, (size_t)count));
}

static jstring new_string_utf(JNIEnv *env, const char *text) {
    JNI_ENTRY_TO_JAVA(env);
    return text ? jni_local(thread, string_new(thread, text)) : NULL;
}

static jsize get_length(JNIEnv *env, jstring reference) {
    JNI_ENTRY(env);
    Object *string = jni_non_null(thread, reference);
    return string ? string_length(string) : 0;
}

static jsize get_utf_length(JNIEnv *env, jstring reference) {
    JNI_ENTRY(env);
    Object *string = jni_non_null(thread, reference);
    size_t size = string ? encode(string, 0, string_length(string), NULL) : 0;
    return (jsize)MIN_OF(size, INT32_MAX);
}

static const jchar *get_chars(JNIEnv *env, jstring reference, jboolean *is_copy) {
    JNI_ENTRY(env);
    Object *string = jni_non_null(thread, reference);
    jsize length = string ? string_length(string) : 0;
    jchar *chars = string ? allocate_copy(thread, ((size_t)length + 1) * sizeof(jchar), is_copy) : NULL;
    if (chars) {
        string_get_chars(string, 0, length, chars);
        chars[length] = 0;
    }
    return chars;
}

static const char *get_utf_chars(JNIEnv *env, jstring reference, jboolean *is_copy) {
    JNI_ENTRY(env);
    Object *string = jni_non_null(thread, reference);
    jsize length = string ? string_length(string) : 0;
    char *text = string ? allocate_copy(thread, encode(string, 0, length, NULL) + 1, is_copy) : NULL;
    if (text)
        encode(string, 0, length, text);
    return text;
}

static void release_chars(JNIEnv *env UNUSED, jstring reference UNUSED, const jchar *chars) {
    free((void *)chars);
}

static void release_utf_chars(JNIEnv *env UNUSED, jstring reference UNUSED, const char *text) {
    free((void *)text);
}

static void get_region(JNIEnv *env, jstring reference, jsize start, jsize count, jchar *chars) {
    JNI_ENTRY_TO_JAVA(env);
    Object *string = checked_region(thread, reference, start, count);
    if (string && count > 0)
        string_get_chars(string, start, count, chars);
}

static void get_utf_region(JNIEnv *env, jstring reference, jsize start, jsize count, char *text) {
    JNI_ENTRY_TO_JAVA(env);
    Object *string = checked_region(thread, reference, start, count);
    if (string)
        encode(string, start, count, text);
}

void jni_fill_strings(JniFunctions *table) {
    table->NewString = new_string;
    table->NewStringUTF = new_string_utf;
    table->GetStringLength = get_length;
    table->GetStringUTFLength = get_utf_length;
    table->GetStringChars = table->GetStringCritical = get_chars;
    table->ReleaseStringChars = table->ReleaseStringCritical = release_chars;
    table->GetStringUTFChars = get_utf_chars;
    table->ReleaseStringUTFChars = release_utf_chars;
    table->GetStringRegion = get_region;
    table->GetStringUTFRegion = get_utf_region;
}
