#include "classloader/cache.h"

#include "classloader/boot_classes.h"
#include "classloader/records.h"
#include "classloader/trim.h"
#include "classloader/vm_classes.h"
#include "vm/metaspace.h"

#include <string.h>
#include <xxhash.h>

typedef struct Mould {
    struct Mould *next; /* with the same hash */
    uint64_t hash;
    Source *source;
    Lineage *lineage;
    ClassList variants; /* never empty */
    bool is_permanent;
} Mould;

typedef struct Eviction {
    ClassList classes; /* each before its supertypes */
    VECTOR(Source *) sources;
} Eviction;

/* Sources and moulds both start with `next`. */
static void chain_add(Table *table, uint64_t hash, void *item) {
    *(void **)item = table_get(table, hash);
    table_put(table, hash, item);
}

static void chain_remove(Table *table, uint64_t hash, void *item) {
    void *first = table_remove(table, hash), **place = &first;
    while (*place != item)
        place = *place;
    *place = *(void **)item;
    if (first)
        table_put(table, hash, first);
}

/* The jimage never changes, so there an address stands for the content. */
static uint64_t hash_bytes(Bytes bytes) {
    return (lies_in_jimage(bytes) ? (uintptr_t)bytes.data : XXH3_64bits(bytes.data, bytes.length)) | 1;
}

static bool source_matches(const Source *source, Bytes bytes, SourceTraits traits, const Symbol *name) {
    if (source->bytes.length != bytes.length || memcmp(&source->traits, &traits, sizeof traits) != 0)
        return false;
    if (traits.is_hidden && source->name != name)
        return false;
    return source->bytes.data == bytes.data || memcmp(source->bytes.data, bytes.data, bytes.length) == 0;
}

/* With the lock held. */
static Source *retain_source(uint64_t hash, Bytes bytes, SourceTraits traits, const Symbol *name) {
    Source *source = table_get(&vm.classes->cache.sources, hash);
    while (source && !source_matches(source, bytes, traits, name))
        source = source->next;
    if (source)
        source->references++;
    return source;
}

static void free_source(Source *source) {
    symbol_release(source->name);
    symbol_release(source->package);
    symbol_release(source->super_name);
    for (uint32_t i = 0; i < source->interface_count; i++)
        symbol_release(source->interface_names[i]);
    if (source->owns_bytes)
        free((void *)source->bytes.data);
    free(source);
}

/* With the lock held. */
static void release_source(Source *source) {
    if (--source->references == 0) {
        chain_remove(&vm.classes->cache.sources, source->hash, source);
        free_source(source);
    }
}

/* Then its links mean the same in every task. So it is with most of what java.lang.invoke generates. */
static bool names_only_base_classes(const Class *class) {
    for (unsigned i = 1; i < class->constant_count; i++) {
        bool is_other_class = class->constants[i].tag == CONSTANT_CLASS && i != class->this_index;
        if (is_other_class && !boot_class_is_in_jimage(constant_class_name(class, i)))
            return false;
    }
    return true;
}

static bool parse(Class *draft, Bytes bytes, SourceTraits traits, Symbol *name, ParseError *error) {
    ParseOptions options = {
        .name = name ? name->text : NULL,
        .is_well_formed = lies_in_jimage(bytes) && traits.is_trusted,
        .is_privileged = traits.is_privileged,
        .is_hidden = traits.is_hidden,
        .allows_preview = traits.allows_preview,
    };
    if (!parser_parse(draft, bytes, &options, error))
        return false;
    if (traits.is_hidden && name) {
        symbol_release(draft->name);
        draft->name = symbol_retain(name);
    }
    draft->origin = traits.origin;
    if (traits.origin == ORIGIN_BOOT &&
        !(traits.is_hidden && traits.is_trusted && names_only_base_classes(draft)))
        draft->origin = ORIGIN_BUILTIN;
    draft->is_trusted = traits.is_trusted;
    return true;
}

static Source *describe(const Class *draft, uint64_t hash, SourceTraits traits) {
    Source *source = memory_allocate(sizeof(Source) + draft->interface_count * sizeof(Symbol *));
    Symbol *super_name = parser_super_name(draft);
    *source = (Source){
        .hash = hash,
        .references = 1,
        .traits = traits,
        .owns_bytes = !lies_in_jimage(draft->bytes),
        .bytes = draft->bytes,
        .name = symbol_retain(draft->name),
        .package = package_of_name(draft->name),
        .super_name = super_name ? symbol_retain(super_name) : NULL,
        .interface_count = draft->interface_count,
    };
    for (uint32_t i = 0; i < draft->interface_count; i++)
        source->interface_names[i] = symbol_retain(parser_interface_name(draft, i));
    return source;
}

/* The bytes are copied first, so that nothing can change them once they have been checked. */
static Source *parse_source(Class *draft, Bytes bytes, uint64_t hash, SourceTraits traits, Symbol *name,
                            ParseError *error) {
    uint8_t *copy = lies_in_jimage(bytes) ? NULL : memory_resize(NULL, (size_t)bytes.length + 1);
    if (copy)
        bytes.data = memcpy(copy, bytes.data, bytes.length);
    if (parse(draft, bytes, traits, name, error))
        return describe(draft, hash, traits);
    free(copy);
    return NULL;
}

static bool add_source(CacheRequest *request, Bytes bytes, uint64_t hash, SourceTraits traits, Symbol *name,
                       ParseError *error) {
    ClassCache *cache = &vm.classes->cache;
    Source *fresh = parse_source(&request->draft, bytes, hash, traits, name, error);
    if (!fresh)
        return false;
    pthread_mutex_lock(&cache->lock);
    Source *rival = retain_source(hash, fresh->bytes, traits, fresh->name);
    if (!rival)
        chain_add(&cache->sources, hash, fresh);
    pthread_mutex_unlock(&cache->lock);
    if (rival) {
        parser_release(&request->draft);
        free_source(fresh);
    }
    request->source = rival ? rival : fresh;
    request->has_draft = !rival;
    return true;
}

bool cache_open(CacheRequest *request, Bytes bytes, SourceTraits traits, Symbol *name, ParseError *error) {
    ClassCache *cache = &vm.classes->cache;
    uint64_t hash = hash_bytes(bytes);
    request->has_draft = false;
    pthread_mutex_lock(&cache->lock);
    request->source = retain_source(hash, bytes, traits, name);
    pthread_mutex_unlock(&cache->lock);
    if (request->source)
        return true;
    Bytes trimmed = lies_in_jimage(bytes) ? (Bytes){0} : trim_class_file(bytes);
    if (!trimmed.data)
        return add_source(request, bytes, hash, traits, name, error);
    bool is_open = cache_open(request, trimmed, traits, name, error);
    free((void *)trimmed.data);
    return is_open;
}

void cache_close(CacheRequest *request) {
    if (request->has_draft)
        parser_release(&request->draft);
    pthread_mutex_lock(&vm.classes->cache.lock);
    release_source(request->source);
    pthread_mutex_unlock(&vm.classes->cache.lock);
}

static uint64_t hash_mould(const Source *source, const Lineage *lineage) {
    return XXH3_64bits_withSeed(lineage, lineage_size(lineage), (uintptr_t)source) | 1;
}

static Mould *find_mould(const Source *source, const Lineage *lineage) {
    Mould *mould = table_get(&vm.classes->cache.moulds, hash_mould(source, lineage));
    while (mould && (mould->source != source || memcmp(mould->lineage, lineage, lineage_size(lineage)) != 0))
        mould = mould->next;
    return mould;
}

static bool is_permanent(MetaRef class) {
    const Mould *mould = ((const Class *)meta_pointer(class))->mould;
    return !mould || mould->is_permanent;
}

/* The JDK's native libraries keep the ids of its classes and members in C globals, for as long as they like.
 */
static bool must_stay(const Source *source, const Lineage *lineage) {
    bool stays =
        !source->owns_bytes && source->traits.origin == ORIGIN_BUILTIN && is_permanent(lineage->super);
    for (uint32_t i = 0; stays && i < lineage->interface_count; i++)
        stays = is_permanent(lineage->interfaces[i]);
    return stays;
}

static Mould *add_mould(Source *source, const Lineage *lineage) {
    Mould *mould = memory_allocate(sizeof(Mould));
    mould->hash = hash_mould(source, lineage);
    mould->source = source;
    mould->is_permanent = must_stay(source, lineage);
    mould->lineage = memcpy(lineage_new(lineage->interface_count), lineage, lineage_size(lineage));
    source->references++;
    chain_add(&vm.classes->cache.moulds, mould->hash, mould);
    return mould;
}

static Class *claim_variant(Mould *mould, const Task *task, Table *cursors) {
    uintptr_t index = (uintptr_t)table_get(cursors, (uintptr_t)mould);
    for (uintptr_t first = index; index < mould->variants.count; index++) {
        Class *class = mould->variants.items[index];
        if (task_class_state(task, class)->status != CLASS_ABSENT)
            continue;
        if (index != first)
            table_put(cursors, (uintptr_t)mould, (void *)index);
        if (class->users++ == 0) {
            vm.classes->cache.idle_count--;
            vm.classes->cache.idle_bytes -= class->footprint;
            vm.classes->cache.busy_bytes += class->footprint;
        }
        return class;
    }
    if (index > 1)
        table_put(cursors, (uintptr_t)mould, (void *)index);
    return NULL;
}

static Class *build_variant(CacheRequest *request, const Lineage *lineage, const Method **final_method) {
    Source *source = request->source;
    ParseError error;
    if (!request->has_draft && !parse(&request->draft, source->bytes, source->traits, source->name, &error))
        return NULL;
    request->has_draft = false;
    Class *class = class_build(&request->draft, lineage, final_method);
    if (!class)
        return NULL;
    pthread_mutex_lock(&vm.classes->cache.lock);
    Mould *mould = find_mould(source, lineage);
    class->mould = mould ? mould : add_mould(source, lineage);
    class->users = 1 + class->mould->is_permanent;
    vector_push(&class->mould->variants, class);
    vm.classes->cache.class_count++;
    vm.classes->cache.busy_bytes += class->footprint;
    pthread_mutex_unlock(&vm.classes->cache.lock);
    return class;
}

Class *cache_claim(CacheRequest *request, const Lineage *lineage, Task *task, Table *cursors,
                   const Method **final_method) {
    *final_method = NULL;
    pthread_mutex_lock(&vm.classes->cache.lock);
    Mould *mould = find_mould(request->source, lineage);
    Class *class = mould ? claim_variant(mould, task, cursors) : NULL;
    pthread_mutex_unlock(&vm.classes->cache.lock);
    if (class) {
        task->counters.classes_shared++;
        vm.counters.classes_shared++;
    } else if ((class = build_variant(request, lineage, final_method))) {
        task->counters.classes_parsed++;
    }
    if (class)
        task_class_state(task, class)->status = CLASS_DEFINED;
    return class;
}

/* Backwards, so that a class seems to have lain idle for longer than its supertypes. */
void cache_release(Class *const *classes, size_t count) {
    ClassCache *cache = &vm.classes->cache;
    pthread_mutex_lock(&cache->lock);
    while (count--) {
        Class *class = classes[count];
        if (class->mould && --class->users == 0) {
            class->last_used = ++cache->clock;
            cache->idle_count++;
            cache->idle_bytes += class->footprint;
            cache->busy_bytes -= class->footprint;
        }
    }
    pthread_mutex_unlock(&cache->lock);
}

static void each_cached_class(void (*visit)(Class *class, void *context), void *context) {
    table_each(entry, &vm.classes->cache.moulds) {
        for (Mould *mould = entry->value; mould; mould = mould->next) {
            vector_each(variant, &mould->variants) {
                visit(*variant, context);
            }
        }
    }
}

void classes_each(void (*visit)(Class *class, void *context), void *context) {
    pthread_mutex_lock(&vm.classes->boot_lock);
    table_each(entry, &vm.classes->boot_classes) {
        visit(entry->value, context);
    }
    pthread_mutex_unlock(&vm.classes->boot_lock);
    pthread_mutex_lock(&vm.classes->cache.lock);
    each_cached_class(visit, context);
    pthread_mutex_unlock(&vm.classes->cache.lock);
}

CacheUsage cache_usage(void) {
    ClassCache *cache = &vm.classes->cache;
    pthread_mutex_lock(&cache->lock);
    CacheUsage usage = {0, cache->class_count, cache->idle_count, cache->idle_bytes, cache->evicted_count};
    pthread_mutex_unlock(&cache->lock);
    pthread_mutex_lock(&vm.classes->boot_lock);
    usage.boot_classes = vm.classes->boot_classes.count;
    pthread_mutex_unlock(&vm.classes->boot_lock);
    return usage;
}

static void note_if_idle(Class *class, void *idle) {
    if (!class->users)
        vector_push((ClassList *)idle, class);
}

static int compare_last_use(const void *a, const void *b) {
    uint64_t first = (*(Class *const *)a)->last_used, second = (*(Class *const *)b)->last_used;
    return (first > second) - (first < second);
}

/* Takes all of a mould's evicted variants out of it. Their Source stays until they are destroyed. */
static void leave_mould(Mould *mould) {
    uint32_t kept = 0;
    vector_each(variant, &mould->variants) {
        if ((*variant)->is_evicted)
            (*variant)->mould = NULL;
        else
            mould->variants.items[kept++] = *variant;
    }
    mould->variants.count = kept;
    if (kept)
        return;
    chain_remove(&vm.classes->cache.moulds, mould->hash, mould);
    release_source(mould->source);
    vector_free(&mould->variants);
    free(mould->lineage);
    free(mould);
}

/* With the lock held. Afterwards no task can find the victims. */
static void choose_victims(Eviction *eviction, size_t bytes_to_keep) {
    ClassCache *cache = &vm.classes->cache;
    ClassList *victims = &eviction->classes;
    each_cached_class(note_if_idle, victims);
    if (victims->count)
        qsort(victims->items, victims->count, sizeof(Class *), compare_last_use);
    uint32_t count = 0;
    for (; cache->idle_bytes > bytes_to_keep; count++) {
        Class *class = victims->items[count];
        class->is_evicted = true;
        cache->idle_bytes -= class->footprint;
        class->mould->source->references++;
        vector_push(&eviction->sources, class->mould->source);
    }
    victims->count = count;
    cache->idle_count -= count;
    cache->class_count -= count;
    cache->evicted_count += count;
    vector_each(class, victims) {
        if ((*class)->mould)
            leave_mould((*class)->mould);
    }
}

static const Class *hinted_class(ConstantTag tag, const void *target) {
    if (tag == CONSTANT_CLASS)
        return class_element(target);
    return tag == CONSTANT_FIELD ? ((const Field *)target)->holder : ((const Method *)target)->holder;
}

static void clear_evicted_hints(Class *class, UNUSED void *context) {
    for (const Constant *entry = class->constants; entry != class->constants + class->constant_count;
         entry++) {
        bool is_member = entry->tag >= CONSTANT_FIELD && entry->tag <= CONSTANT_INTERFACE_METHOD;
        Link *hint = is_member || entry->tag == CONSTANT_CLASS ? &class->links[entry->slot] : NULL;
        const void *target = hint ? link_target(hint) : NULL;
        if (target && hinted_class(entry->tag, target)->is_evicted) {
            hint->uses = 0;
            hint->target = 0;
        }
    }
}

static void evict(Eviction *eviction) {
    if (vm.hooks.forget_classes)
        vm.hooks.forget_classes();
    vector_each(class, &eviction->classes) {
        class_destroy(*class);
    }
    pthread_mutex_lock(&vm.classes->cache.lock);
    vector_each(source, &eviction->sources) {
        release_source(*source);
    }
    pthread_mutex_unlock(&vm.classes->cache.lock);
    metaspace_trim();
}

void cache_trim(bool is_urgent) {
    ClassCache *cache = &vm.classes->cache;
    size_t bound = is_urgent ? 0 : vm.options.class_cache_size;
    if (cache->idle_bytes <= bound)
        return;
    Eviction eviction = {0};
    pthread_mutex_lock(&cache->sweep_lock);
    pthread_mutex_lock(&cache->lock);
    if (cache->idle_bytes > bound) {
        choose_victims(&eviction, bound - bound / 4);
        each_cached_class(clear_evicted_hints, NULL);
    }
    pthread_mutex_unlock(&cache->lock);
    if (eviction.classes.count)
        evict(&eviction);
    pthread_mutex_unlock(&cache->sweep_lock);
    vector_free(&eviction.classes);
    vector_free(&eviction.sources);
}
