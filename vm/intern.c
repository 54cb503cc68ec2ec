/* The table of interned strings: open addressing, with each string's hash kept beside it so that neither a
 * probe nor growth touches the heap. A collector clears a dead string's slot and leaves its hash, which then
 * keeps the probe chain whole until the table is next rebuilt. */
#include "vm/array.h"
#include "vm/string.h"
#include "vm/task.h"

#include <string.h>

enum { INITIAL_CAPACITY = 1024, SHORT_STRING = 256 };

typedef struct TaskStrings {
    pthread_mutex_t lock;
    uint32_t capacity; /* a power of two */
    uint32_t used;     /* slots with a hash */
    Object **strings;
    uint32_t *hashes; /* 0: never used. In the same allocation as `strings` */
} TaskStrings;

/* The characters to look for. */
typedef struct Key {
    uint16_t *chars;
    size_t count;
    uint32_t hash;
    uint16_t short_chars[SHORT_STRING];
} Key;

static size_t slots_size(uint32_t capacity) {
    return capacity * (sizeof(Object *) + sizeof(uint32_t));
}

static void adopt_slots(TaskStrings *table, void *slots, uint32_t capacity) {
    table->capacity = capacity;
    table->strings = slots;
    table->hashes = (uint32_t *)(table->strings + capacity);
}

static TaskStrings *table_new(void *slots, uint32_t capacity) {
    TaskStrings *table = memory_allocate(sizeof *table);
    pthread_mutex_init(&table->lock, NULL);
    adopt_slots(table, slots, capacity);
    return table;
}

void strings_create(Task *task) {
    task->strings = table_new(memory_allocate(slots_size(INITIAL_CAPACITY)), INITIAL_CAPACITY);
}

void strings_copy(Task *task, const Task *image) {
    const TaskStrings *from = image->strings;
    size_t size = slots_size(from->capacity);
    task->strings = table_new(memcpy(memory_resize(NULL, size), from->strings, size), from->capacity);
    task->strings->used = from->used;
}

void strings_release(Task *task) {
    if (!task->strings)
        return;
    pthread_mutex_destroy(&task->strings->lock);
    free(task->strings->strings);
    free(task->strings);
    task->strings = NULL;
}

void strings_visit_roots(Task *task, RootVisitor *visitor) {
    TaskStrings *table = task->strings;
    for (uint32_t i = 0; i < table->capacity; i++)
        if (table->strings[i])
            visitor->visit(visitor, &table->strings[i]);
}

static void insert(TaskStrings *table, Object *string, uint32_t hash) {
    uint32_t mask = table->capacity - 1, i = hash & mask;
    while (table->strings[i])
        i = (i + 1) & mask;
    table->used += table->hashes[i] == 0;
    table->strings[i] = string;
    table->hashes[i] = hash;
}

/* Drops the cleared slots, and leaves the table at most half full. */
static void rebuild(TaskStrings *table) {
    Object **strings = table->strings;
    const uint32_t *hashes = table->hashes;
    uint32_t old_capacity = table->capacity, capacity = INITIAL_CAPACITY, live = 0;
    for (uint32_t i = 0; i < old_capacity; i++)
        live += strings[i] != NULL;
    while (capacity / 2 < live)
        capacity *= 2;

    adopt_slots(table, memory_allocate(slots_size(capacity)), capacity);
    table->used = 0;
    for (uint32_t i = 0; i < old_capacity; i++)
        if (strings[i])
            insert(table, strings[i], hashes[i]);
    free(strings);
}

static void key_open(Key *key, size_t room) {
    key->chars = room <= SHORT_STRING ? key->short_chars : memory_allocate(room * sizeof(uint16_t));
}

static void key_set_count(Key *key, size_t count) {
    uint32_t hash = 0;
    for (size_t i = 0; i < count; i++)
        hash = (hash ^ key->chars[i]) * 0x01000193 + 1;
    key->count = count;
    key->hash = (hash ^ hash >> 15) | 1U << 31;
}

static void key_close(Key *key) {
    if (key->chars != key->short_chars)
        free(key->chars);
}

static bool key_matches(const Key *key, const Object *string) {
    if ((size_t)string_length(string) != key->count)
        return false;
    for (size_t start = 0; start < key->count; start += SHORT_STRING) {
        uint16_t chars[SHORT_STRING];
        size_t count = MIN_OF(key->count - start, SHORT_STRING);
        string_get_chars(string, (int32_t)start, (int32_t)count, chars);
        if (memcmp(chars, key->chars + start, count * sizeof *chars) != 0)
            return false;
    }
    return true;
}

/* The interned string for `key`. If there is none yet, `candidate` becomes it; that may be NULL. */
static Object *find_or_add(TaskStrings *table, const Key *key, Object *candidate) {
    Object *found = NULL;
    pthread_mutex_lock(&table->lock);
    uint32_t mask = table->capacity - 1;
    for (uint32_t i = key->hash & mask; table->hashes[i] && !found; i = (i + 1) & mask)
        if (table->hashes[i] == key->hash && table->strings[i] && key_matches(key, table->strings[i]))
            found = table->strings[i];
    if (!found && candidate) {
        if (table->used >= table->capacity / 4 * 3)
            rebuild(table);
        insert(table, candidate, key->hash);
        found = candidate;
    }
    pthread_mutex_unlock(&table->lock);
    return found;
}

Object *string_intern(Thread *thread, Object *string) {
    int32_t length = string_length(string);
    Key key;
    key_open(&key, length);
    string_get_chars(string, 0, length, key.chars);
    key_set_count(&key, length);
    Object *interned = find_or_add(thread->task->strings, &key, string);
    key_close(&key);
    return interned;
}

Object *string_intern_symbol(Thread *thread, const Symbol *symbol) {
    Key key;
    key_open(&key, symbol->length);
    key_set_count(&key, utf8_decode(symbol->text, symbol->length, key.chars));
    Object *string = find_or_add(thread->task->strings, &key, NULL);
    if (!string && (string = string_from_utf16(thread, key.chars, key.count)))
        string = find_or_add(thread->task->strings, &key, string);
    key_close(&key);
    return string;
}
