/*
 * A handle is two uint64: a position here, and a key that is never used twice. So one that is
 * stale, altered or from another process matches nothing. It is reserved before its object is
 * made: if Ctrl-C comes during a long constructor, the object already has an owner to free it.
 */
#include "registry.h"
#include "command.h"
#include "errors.h"

#include <stdlib.h>
#include <time.h>

static entry *entries;
static size_t capacity, first_vacant, reserved, objects;
static bool is_locked;

static const char *const kind_names[] = {
    "an empty handle", "a cost",           "an online schedule", "a query", "a plan",
    "a prox",          "a prox workspace", "a problem",          "options", "a solver",
    "a tuner",
};

/* SplitMix64's mixer: a bijection that scatters neighbours. */
static uint64_t scatter(uint64_t x) {
    x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
    return x ^ (x >> 31);
}

static uint64_t new_key(void) {
    static uint64_t counter;
    /* The start differs between processes, and between loads of the gateway in one process. */
    if (counter == 0)
        counter = scatter(scatter(scatter((uint64_t)time(NULL)) + (uint64_t)clock()) +
                          (uint64_t)(uintptr_t)entries);
    if (++counter == 0) counter = 1;
    return scatter(counter);
}

static void grow(void) {
    size_t larger = capacity ? 2 * capacity : 16;
    entry *moved = realloc(entries, larger * sizeof *moved);
    if (!moved) fail("tom:outOfMemory", "there is no memory for %zu handles", larger);
    entries = moved;
    for (; capacity < larger; capacity++) entries[capacity] = (entry){.next_vacant = capacity + 1};
}

static entry *look_up(const mxArray *handle) {
    if (mxGetClassID(handle) != mxUINT64_CLASS || mxIsComplex(handle) ||
        mxGetNumberOfElements(handle) != 2)
        return NULL;
    const uint64_t *words = mxGetData(handle);
    bool live = words[0] < capacity && words[1] != 0 && entries[words[0]].key == words[1];
    return live ? &entries[words[0]] : NULL;
}

entry *entry_of(const mxArray *handle, object_kind wanted) {
    entry *found = look_up(handle);
    if (!found)
        fail("tom:staleHandle",
             "expected %s, but this one was deleted, loaded from a file or made in another process",
             kind_names[wanted]);
    else if (found->kind != wanted)
        fail("tom:invalidArgument", "expected %s, but got %s", kind_names[wanted],
             kind_names[found->kind]);
    return found;
}

/* While there are objects, `clear mex` must leave them, and their code, in place. */
static void update_lock(void) {
#ifdef HAVE_OCTAVE
    /* Octave's mexUnlock searches the whole path, and does not find a function in a package. */
    const bool can_unlock = false;
#else
    const bool can_unlock = true;
#endif
    if (objects > 0 && !is_locked) {
        mexLock();
        is_locked = true;
    } else if (objects == 0 && is_locked && can_unlock) {
        mexUnlock();
        is_locked = false;
    }
}

void adopt(entry *empty, object_kind new_kind, void *object, size_t length) {
    empty->kind = new_kind;
    empty->object = object;
    empty->length = length;
    objects++;
    update_lock();
}

static void free_object(const entry *held) {
    switch (held->kind) {
    case EMPTY: break;
    case COST: tom_cost_free(held->object); break;
    case ONLINE: tom_online_free(held->object); break;
    case QUERY: tom_query_free(held->object); break;
    case PLAN: tom_plan_free(held->object); break;
    case PROX: tom_prox_free(held->object); break;
    case WORKSPACE: tom_prox_workspace_free(held->object); break;
    case PROBLEM: tom_problem_free(held->object); break;
    case OPTIONS: tom_options_free(held->object); break;
    case SOLVER: tom_solver_free(held->object); break;
    case TUNER: tom_tuner_free(held->object); break;
    }
}

void release_all(void) {
    for (size_t i = 0; i < capacity; i++) free_object(&entries[i]);
    free(entries);
    entries = NULL;
    capacity = first_vacant = reserved = objects = 0;
    is_locked = false;
}

static void reserve(mxArray **out, const mxArray **in) {
    (void)in;
    out[0] = mxCreateNumericMatrix(1, 2, mxUINT64_CLASS, mxREAL);
    uint64_t *words = mxGetData(out[0]);
    if (first_vacant == capacity) grow();
    entry *vacant = &entries[first_vacant];
    words[0] = first_vacant;
    words[1] = vacant->key = new_key();
    first_vacant = vacant->next_vacant;
    reserved++;
}

/* A destructor must not raise an error, so a stale handle is ignored. */
static void release(mxArray **out, const mxArray **in) {
    (void)out;
    entry *held = look_up(in[0]);
    if (!held) return;
    if (held->kind != EMPTY) objects--;
    free_object(held);
    *held = (entry){.next_vacant = first_vacant};
    first_vacant = (size_t)(held - entries);
    reserved--;
    update_lock();
}

static void handle_count(mxArray **out, const mxArray **in) {
    (void)in;
    out[0] = mxCreateDoubleScalar((double)reserved);
}

const command registry_commands[] = {
    {"reserve", 0, reserve},
    {"release", 1, release},
    {"handle_count", 0, handle_count},
    {NULL, 0, NULL},
};
