#include "gc/shared/classes.h"

#include "gc/shared/waiters.h"
#include "vm/call.h"
#include "vm/exception.h"
#include "vm/string.h"

#include <sha2.h>
#include <string.h>

typedef struct Hash {
    uint8_t bytes[CLASS_HASH_SIZE];
} Hash;

/* Each supertype counts once, however many ways lead to it. */
typedef VECTOR(const Class *) Supertypes;

static void add_supertype(Supertypes *list, const Class *class) {
    vector_each(known, list) {
        if (*known == class)
            return;
    }
    if (class)
        vector_push(list, class);
}

static Hash hash_of(const Class *class) {
    SHA2_CTX context;
    SHA256Init(&context);
    SHA256Update(&context, (const uint8_t *)class->name->text, strlen(class->name->text) + 1);
    class = class_element(class);
    Supertypes list = {0};
    add_supertype(&list, class->kind == CLASS_INSTANCE ? class : NULL);
    for (uint32_t i = 0; i < list.count; i++) {
        class = list.items[i];
        SHA256Update(&context, class->bytes.data, class->bytes.length);
        for (const Field *field = class->fields; field < class->fields + class->field_count; field++) {
            if (!(field->access & ACC_STATIC))
                SHA256Update(&context, (const uint8_t *)&field->offset, sizeof field->offset);
        }
        add_supertype(&list, class->super);
        for (uint32_t j = 0; j < class->interface_count; j++)
            add_supertype(&list, class->interfaces[j]);
    }
    vector_free(&list);
    Hash hash;
    SHA256Final(hash.bytes, &context);
    return hash;
}

static uint32_t word_of(const Segment *segment, const GlobalClass *global) {
    return SHARED_CLASS_FLAG | (uint32_t)(global - segment->classes);
}

static const char *name_of(const Segment *segment, const GlobalClass *global) {
    return segment->class_text + global->name_offset;
}

/* NULL, with nothing thrown but a kill, if the task has no such class. */
static Class *load(Thread *thread, const char *name) {
    Object *string = string_new(thread, name);
    Object *mirror = string ? call_by_name(thread, "ipc/Segment", "find",
                                           "(Ljava/lang/String;)Ljava/lang/Class;", ARGS({.ref = string}))
                                  .ref
                            : NULL;
    return thread->exception || !mirror ? (exception_catch(thread), NULL) : MIRROR_CLASS(mirror);
}

/* A class that another thread is initialising is not waited for: that thread may be waiting for a peer. */
static bool make_ready(Thread *thread, Class *class) {
    ClassStatus status = class_state(thread, class)->status;
    bool is_ready = class->kind == CLASS_ARRAY || status == CLASS_INITIALIZING ||
                    vm.hooks.initialize_class(thread, class);
    exception_catch(thread);
    return is_ready;
}

static void judge(Thread *thread, GlobalClass *global) {
    const Peer *peer = peer_of(thread);
    Class *class = load(thread, name_of(peer->segment, global));
    bool matches = class && memcmp(hash_of(class).bytes, global->hash, CLASS_HASH_SIZE) == 0 &&
                   make_ready(thread, class);
    if (matches)
        *shared_class_slot(thread->table, word_of(peer->segment, global)) = meta_ref(class);
    *(matches ? &global->matched_by : &global->refused_by) |= peer_bit(peer->serial);
    waiters_ring_for_news(peer->segment);
}

static void throw_mismatch(Thread *thread, const char *name, const char *where) {
    char *dotted = strdup(name);
    for (char *slash = dotted; (slash = strchr(slash, '/'));)
        *slash = '.';
    throw_shared(thread, "class mismatch: %s %s", dotted, where);
    free(dotted);
}

bool classes_catch_up(Thread *thread) {
    const Peer *peer = peer_of(thread);
    Segment *segment = peer->segment;
    uint64_t own = peer_bit(peer->serial);
    for (uint32_t i = 0; i < segment->class_count && !thread->exception; i++) {
        GlobalClass *global = &segment->classes[i];
        if (!((global->matched_by | global->refused_by) & own))
            judge(thread, global);
        if (global->is_accepted && !(global->matched_by & own) && !thread->exception) {
            peer->record->is_barred = true;
            waiters_ring_for_news(segment);
            throw_mismatch(thread, name_of(segment, global),
                           "is in use in the segment, but is absent or different here");
        }
    }
    return !thread->exception;
}

void classes_serve(Thread *thread) {
    Wait wait;
    if (!wait_begin(&wait, thread, WAIT_FOR_NEWS, (Handle){NULL}))
        return;
    while (classes_catch_up(thread) && wait_sleep(&wait, NO_DEADLINE)) {
    }
    wait_end(&wait);
}

/* The caller holds the lock. NULL if the table is full. */
static GlobalClass *find_or_add(Segment *segment, const Class *class, const Hash *hash) {
    GlobalClass *global = segment->classes;
    for (; global < segment->classes + segment->class_count; global++) {
        if (memcmp(global->hash, hash->bytes, CLASS_HASH_SIZE) == 0)
            return global;
    }
    bool is_array = class->kind == CLASS_ARRAY;
    uint32_t run_count = is_array ? 0 : class->reference_run_count;
    size_t name_offset = segment->class_text_used + run_count * sizeof(ReferenceRun);
    size_t end = align_up(name_offset + strlen(class->name->text) + 1, sizeof(ReferenceRun));
    if (segment->class_count == MAX_SHARED_CLASSES || end > CLASS_TEXT_SIZE)
        return NULL;
    *global = (GlobalClass){.has_reference_elements = is_array && class->element_type == TYPE_REFERENCE,
                            .element_shift = class->element_shift,
                            .instance_size = is_array ? 0 : class->instance_size,
                            .run_count = run_count,
                            .runs_offset = segment->class_text_used,
                            .name_offset = (uint32_t)name_offset};
    memcpy(global->hash, hash->bytes, CLASS_HASH_SIZE);
    for (uint32_t i = 0; i < run_count; i++)
        ((ReferenceRun *)(segment->class_text + global->runs_offset))[i] = class->reference_runs[i];
    memcpy(segment->class_text + name_offset, class->name->text, strlen(class->name->text) + 1);
    segment->class_text_used = (uint32_t)end;
    segment->class_count++;
    return global;
}

/* True once all peers have matched the class, or one has refused it. */
static bool is_decided(Segment *segment, GlobalClass *global) {
    uint64_t everyone = 0;
    segment_lock(segment);
    for (uint32_t i = 0; i < MAX_PEERS; i++)
        everyone |= segment->peers[i].serial && !segment->peers[i].is_barred ? peer_bit(i) : 0;
    if ((global->matched_by & everyone) == everyone)
        global->is_accepted = true;
    bool is_refused = global->refused_by & everyone;
    segment_unlock(segment);
    return global->is_accepted || is_refused;
}

/* It serves the others meanwhile, since they may be waiting for this task in the same way. */
static bool await_verdict(Thread *thread, GlobalClass *global) {
    Segment *segment = peer_of(thread)->segment;
    Wait wait;
    if (!wait_begin(&wait, thread, WAIT_FOR_NEWS, (Handle){NULL}))
        return false;
    waiters_ring_for_news(segment);
    while (classes_catch_up(thread) && !is_decided(segment, global) && wait_sleep(&wait, NO_DEADLINE)) {
    }
    wait_end(&wait);
    return !thread->exception;
}

uint32_t classes_share(Thread *thread, Class *class) {
    Peer *peer = peer_of(thread);
    Segment *segment = peer->segment;
    if (load(thread, class->name->text) != class) {
        if (!thread->exception)
            throw_mismatch(thread, class->name->text, "is not the class that the application loader gives");
        return 0;
    }
    Hash hash = hash_of(class);
    segment_lock(segment);
    GlobalClass *global = find_or_add(segment, class, &hash);
    segment_unlock(segment);
    if (!global)
        throw_shared(thread, "the segment's table of classes is full");
    if (!global || !await_verdict(thread, global))
        return 0;
    if (!global->is_accepted) {
        throw_mismatch(thread, class->name->text, "is absent or different in another task of the segment");
        return 0;
    }
    segment_lock(segment);
    vector_push(&peer->classes, class);
    segment_unlock(segment);
    *shared_word_of(thread->table, class) = word_of(segment, global);
    return word_of(segment, global);
}
