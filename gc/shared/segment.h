/* A segment: a file that its peers map at one address. It starts with this header, and two semispaces follow.
 *
 * A peer is a task, in this process or another. Any peer may die between any two instructions, so:
 *  - `lock` is robust, and whatever is changed under it takes effect by one last store;
 *  - all that a peer holds is marked with its serial, and is free again once that serial is gone;
 *  - a collection changes nothing that a mutator reads until one store to `round` commits it. */
#pragma once

#include "vm/shared.h"

#include <pthread.h>

/* Raise it with any change to this file, to the layout of objects or to the classes' hash. */
enum { SEGMENT_VERSION = 1 };

enum {
    PEER_BITS = 6,
    MAX_PEERS = 1 << PEER_BITS,
    SERIAL_BITS = 22,
    MAX_PORTS = 256,
    PORT_BACKLOG = 32,
    MAX_WAITERS = 4096,
    MAX_OFFERS = 128,
    CLASS_TEXT_SIZE = 512 << 10,
    CLASS_HASH_SIZE = 32,
    COPY_BUFFER_SIZE = 4096,
};

/* Stands before each shared object. */
typedef struct SharedHeader {
    _Atomic uint64_t lock;       /* see monitors.c */
    _Atomic uint64_t forwarding; /* see collector.c */
} SharedHeader;

_Static_assert(sizeof(SharedHeader) == SHARED_HEADER_SIZE, "compiled code allocates shared objects");

/* A reference in the segment's header. A collection fills in the side of the space that it copies to. */
typedef struct SharedRoot {
    Object *in_space[2];
} SharedRoot;

typedef struct PeerRecord {
    pthread_mutex_t life;    /* its agent holds it, so the kernel tells of its death */
    _Atomic uint32_t serial; /* 0 while the record is free. The low bits are the record's index */
    _Atomic bool is_barred;  /* it cannot match the classes in use, so it is given no object and has no say */
    uint64_t ready_attempt;  /* the collection for which it has stopped */
    bool is_idle;            /* in that collection */
    _Atomic uint32_t offer_count;
    Object *offers[MAX_OFFERS]; /* copied objects that any peer may take to scan */
} PeerRecord;

typedef struct GlobalClass {
    uint8_t hash[CLASS_HASH_SIZE];
    _Atomic uint64_t matched_by, refused_by; /* a bit for each peer */
    _Atomic bool is_accepted;                /* it may have instances */
    bool has_reference_elements;
    uint8_t element_shift;
    uint32_t instance_size; /* 0 for an array */
    uint32_t run_count;
    uint32_t runs_offset, name_offset; /* in `class_text` */
} GlobalClass;

typedef struct Port {
    uint32_t owner; /* a serial */
    int32_t number;
    uint32_t taken, given;
    SharedRoot queue[PORT_BACKLOG];
} Port;

/* A thread that is blocked. See waiters.h. */
typedef struct __attribute__((aligned(64))) WaiterRecord {
    _Atomic uint32_t owner; /* a serial, or 0 */
    Bell bell;
    _Atomic uint64_t state;
    SharedRoot object;
} WaiterRecord;

typedef enum Phase { PHASE_RUNNING, PHASE_STOPPING, PHASE_COPYING } Phase;

/* Where the segment is in its cycle. It is read and written as one word. */
typedef struct __attribute__((aligned(8))) Round {
    uint64_t attempt : 56; /* rises with each collection, and each time that one starts again */
    uint64_t phase : 2;
    uint64_t space : 1; /* the one in use */
    uint64_t is_thorough : 1;
    uint64_t unused : 4;
} Round;

/* These bytes keep their meaning in all versions. */
typedef struct SegmentLabel {
    char magic[8];
    uint32_t version, header_size;
    uint64_t address, file_size;
} SegmentLabel;

typedef struct Segment {
    SegmentLabel label;
    size_t capacity, space_size; /* of a semispace: what mutators may fill, and that with room for waste */
    _Atomic bool is_doomed;      /* its last peer removes the file */

    pthread_mutex_t lock;
    _Atomic uint32_t changes; /* agents wait here */
    uint32_t next_serial;

    _Alignas(64) _Atomic Round round;
    _Atomic size_t threshold;      /* a collection is due when so much is in use */
    _Atomic size_t live_bytes;     /* after the last */
    _Atomic uint32_t hungry_peers; /* a hint for those that have work to offer */
    _Atomic uint32_t waiter_limit; /* no record from here up has been used */
    _Atomic uint32_t class_count, class_text_used;
    _Alignas(64) _Atomic size_t used[2];

    _Alignas(64) PeerRecord peers[MAX_PEERS];
    WaiterRecord waiters[MAX_WAITERS];
    Port ports[MAX_PORTS];
    GlobalClass classes[MAX_SHARED_CLASSES];
    _Alignas(8) char class_text[CLASS_TEXT_SIZE];
} Segment;

typedef struct SegmentError {
    char text[512];
} SegmentError;

/* Maps the file, or gives this process's mapping of it one more user. A file that nobody is using starts
 * afresh, with `size` bytes for objects. NULL on failure. These two may block. */
Segment *segment_open(const char *path, size_t size, SegmentError *error);
void segment_close(Segment *segment);

void segment_lock(Segment *segment);
void segment_unlock(Segment *segment);

/* Makes a mutex that processes share, and that outlives its holder. */
void segment_create_mutex(pthread_mutex_t *mutex);

/* Wakes the agents. */
void segment_announce(Segment *segment);

/* Returns when `changes` is no longer `seen`, or after a short while. */
void segment_await(Segment *segment, uint32_t seen, bool is_expected_soon);

static inline Round segment_round(const Segment *segment) {
    return atomic_load(&segment->round);
}

static inline uint8_t *segment_space(const Segment *segment, unsigned space) {
    return (uint8_t *)segment + align_up(sizeof *segment, COPY_BUFFER_SIZE) + space * segment->space_size;
}

static inline bool segment_has_peer(const Segment *segment, uint32_t serial) {
    return serial && segment->peers[serial % MAX_PEERS].serial == serial;
}

static inline SharedHeader *shared_header(const Object *object) {
    return (SharedHeader *)object - 1;
}

static inline Object **root_slot(const Segment *segment, SharedRoot *root) {
    return &root->in_space[segment_round(segment).space];
}
