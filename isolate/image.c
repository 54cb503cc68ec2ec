#include "isolate/image.h"

#include "classloader/loader.h"
#include "gc/heap.h"
#include "isolate/life.h"
#include "isolate/state.h"
#include "isolate/surroundings.h"
#include "lib/boot.h"
#include "lib/lang/threads.h"
#include "lib/natives.h"
#include "lib/warm_up.h"
#include "vm/carrier.h"
#include "vm/vm.h"

#include <string.h>

enum { SLOT_COUNT = 16 };

typedef enum SlotState { SLOT_SEEN_ONCE, SLOT_BUILDING, SLOT_READY, SLOT_FAILED } SlotState;

typedef struct ImageSlot {
    char *key; /* NULL while the slot is free */
    SlotState state;
    Task *image;
    uint64_t last_use;
} ImageSlot;

typedef struct Images {
    pthread_mutex_t lock;
    Condition built;
    ImageSlot slots[SLOT_COUNT];
    uint64_t uses, copies;
} Images;

void images_start(void) {
    vm.host->images = memory_allocate(sizeof(Images));
    pthread_mutex_init(&vm.host->images->lock, NULL);
}

/* ---- Building ---- */

static void build(Task *image, void *argument UNUSED) {
    surroundings_detach(image);
    Thread *thread = thread_create(image, NULL);
    thread->interpret_only = true;
    state_create(image);
    threads_enter(thread);
    if (boot_core(thread) && loaders_finish_boot(thread) && boot_warm_up(thread) &&
        natives_can_be_copied(image)) {
        heap_freeze(thread);
        image->is_booted = true;
    }
    threads_unbind(thread);
}

/* The image borrows the description of the task that asked for it, but none of its limits. */
static Task *start_building(MvmTask *asker) {
    Task *image = memory_allocate(sizeof *image);
    *image = (Task){.name = "start image", .is_image = true, .spec = asker->spec, .life = asker};
    if (!task_create(image)) {
        free(image);
        return NULL;
    }
    life_retain(asker);
    if (carrier_start_first(image, thread_stack_size(image, 0), build, NULL) == 0)
        return image;
    task_drop(image);
    return NULL;
}

void image_note_built(Task *image) {
    Images *images = vm.host->images;
    bool is_usable = image->is_booted;
    pthread_mutex_lock(&images->lock);
    for (ImageSlot *slot = images->slots; slot < images->slots + SLOT_COUNT; slot++) {
        if (slot->image == image) {
            slot->state = is_usable ? SLOT_READY : SLOT_FAILED;
            slot->image = is_usable ? image : NULL;
        }
    }
    condition_broadcast(&images->built);
    pthread_mutex_unlock(&images->lock);
    if (!is_usable)
        task_drop(image);
}

void image_release(Task *image) {
    state_release(image);
    life_release(image->life);
    free(image);
}

/* ---- Choosing ---- */

/* The boot reads the files that these name, and files change. */
static bool depends_on_files(const TaskSpec *spec) {
    static const char *const prefixes[] = {
        "jdk.module.path=", "jdk.module.upgrade.path=", "jdk.module.patch."};
    const StringList *const lists[] = {&spec->module_properties, &spec->properties};
    for (size_t list = 0; list < COUNT_OF(lists); list++)
        for (char **setting = lists[list]->items; *setting; setting++)
            for (size_t i = 0; i < COUNT_OF(prefixes); i++)
                if (has_prefix(*setting, prefixes[i]))
                    return true;
    return spec->boot_class_path != NULL;
}

/* A boot that prints must print for each task. */
static bool can_use_image(const TaskSpec *spec) {
    for (char **setting = spec->module_properties.items; *setting; setting++)
        if (has_prefix(*setting, "jdk.module.showModuleResolution="))
            return false;
    return !depends_on_files(spec) && !spec->verbose_class && spec->kind != PROGRAM_VALIDATE_MODULES;
}

static ImageSlot *find_slot(Images *images, const char *key) {
    for (ImageSlot *slot = images->slots; slot < images->slots + SLOT_COUNT; slot++)
        if (slot->key && strcmp(slot->key, key) == 0)
            return slot;
    return NULL;
}

/* Takes the slot that was used longest ago, and returns the image that it held, if any. */
static Task *note_first_sight(Images *images, const char *key) {
    ImageSlot *oldest = NULL;
    for (ImageSlot *slot = images->slots; slot < images->slots + SLOT_COUNT; slot++)
        if (slot->state != SLOT_BUILDING && (!oldest || slot->last_use < oldest->last_use))
            oldest = slot;
    if (!oldest)
        return NULL;
    Task *evicted = oldest->image;
    free(oldest->key);
    *oldest = (ImageSlot){.key = strdup(key), .state = SLOT_SEEN_ONCE, .last_use = ++images->uses};
    return evicted;
}

static Task *await_image(Thread *thread, Images *images, ImageSlot *slot, const char *key) {
    slot->last_use = ++images->uses;
    if (slot->state == SLOT_SEEN_ONCE && (slot->image = start_building(thread->task->life)))
        slot->state = SLOT_BUILDING;
    while (slot && slot->state == SLOT_BUILDING &&
           condition_wait(thread, &images->built, &images->lock, NO_DEADLINE))
        slot = find_slot(images, key);
    if (!slot || slot->state != SLOT_READY || thread->task->is_killed || !task_hold(slot->image))
        return NULL;
    images->copies++;
    return slot->image;
}

Task *image_obtain(Thread *thread) {
    Images *images = vm.host->images;
    if (!can_use_image(thread->task->spec))
        return NULL;
    char *key = boot_image_key(thread->task->spec);
    pthread_mutex_lock(&images->lock);
    ImageSlot *slot = find_slot(images, key);
    Task *evicted = slot ? NULL : note_first_sight(images, key);
    /* A program that is known to use the locale has run before, under the key of a colder image. */
    if (!slot && warm_up_wants_locale(thread->task->spec))
        slot = find_slot(images, key);
    Task *image = slot ? await_image(thread, images, slot, key) : NULL;
    pthread_mutex_unlock(&images->lock);
    free(key);
    if (evicted)
        task_drop(evicted);
    return image;
}

ImageUsage images_usage(void) {
    Images *images = vm.host->images;
    pthread_mutex_lock(&images->lock);
    ImageUsage usage = {.copies = images->copies};
    for (ImageSlot *slot = images->slots; slot < images->slots + SLOT_COUNT; slot++) {
        if (slot->state == SLOT_READY) {
            usage.count++;
            usage.heap_bytes += heap_usage(slot->image).used;
        }
    }
    pthread_mutex_unlock(&images->lock);
    return usage;
}
