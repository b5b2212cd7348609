#include "dynamic/versioned/directory.h"

#include "dynamic/versioned/pool.h"

#define LEAST_CAPACITY 256
#define LOOKUPS_PER_TASK 4096

/* A look-up misses the cache twice, at the cell and at the id; each is fetched this far ahead. */
#define LOOKAHEAD 16

oc_status oc_directory_create(oc_context *context, uint64_t capacity,
                              struct oc_directory **directory)
{
    struct oc_directory *self;
    OC_TRY(OC_ALLOCATE(context, &self, 1));
    *self = (struct oc_directory){.context = context, .references = 1};
    self->capacity = (uint64_t)1 << oc_bit_width(oc_max(capacity, LEAST_CAPACITY) - 1);
    oc_status status = OC_ALLOCATE(context, &self->ids, self->capacity);
    if (status == OC_OK)
        status = OC_ALLOCATE(context, &self->cells, 2 * self->capacity);
    if (status == OC_OK)
        *directory = self;
    else
        oc_directory_drop(self);
    return status;
}

void oc_directory_drop(struct oc_directory *directory)
{
    if (!directory || !oc_drop_was_last(&directory->references))
        return;
    oc_free(directory->context, directory->ids);
    oc_free(directory->context, directory->cells);
    oc_free(directory->context, directory);
}

static uint64_t home_of(const struct oc_directory *directory, uint64_t id)
{
    return oc_hash(id) & (2 * directory->capacity - 1);
}

/* The slot of `id`, and the cell that holds it or would. */
static oc_vertex probe(const struct oc_directory *directory, uint64_t id, uint64_t *cell)
{
    for (*cell = home_of(directory, id);; *cell = (*cell + 1) & (2 * directory->capacity - 1)) {
        /* Acquiring the cell makes the id visible that was written before it. */
        const oc_vertex slot = __atomic_load_n(&directory->cells[*cell], __ATOMIC_ACQUIRE) - 1;
        if (slot == OC_NO_VERTEX || directory->ids[slot] == id)
            return slot;
    }
}

oc_vertex oc_directory_find(const struct oc_directory *directory, uint64_t id)
{
    return probe(directory, id, &(uint64_t){0});
}

struct lookups {
    const struct oc_directory *directory;
    const uint64_t *ids;
    size_t count;
    oc_vertex *slots;
};

static oc_status find_some(void *state, uint64_t task, unsigned worker)
{
    const struct lookups *all = state;
    const struct oc_directory *directory = all->directory;
    const size_t first = task * LOOKUPS_PER_TASK,
                 end = oc_min(first + LOOKUPS_PER_TASK, all->count);
    (void)worker;
    for (size_t group = first; group < end; group += LOOKAHEAD) {
        const size_t group_end = oc_min(group + LOOKAHEAD, end);
        for (size_t i = group_end; i < oc_min(group_end + LOOKAHEAD, end); i++)
            __builtin_prefetch(&directory->cells[home_of(directory, all->ids[i])]);
        for (size_t i = group; i < group_end; i++) {
            const uint32_t cell = directory->cells[home_of(directory, all->ids[i])];
            __builtin_prefetch(&directory->ids[cell - (cell > 0)]);
        }
        for (size_t i = group; i < group_end; i++)
            all->slots[i] = oc_directory_find(directory, all->ids[i]);
    }
    return OC_OK;
}

void oc_directory_find_all(const struct oc_directory *directory, const uint64_t *ids, size_t count,
                           oc_vertex *slots)
{
    struct lookups all = {directory, ids, count, NULL};
    all.slots = slots;
    oc_parallel(directory->context, oc_divide_up(count, LOOKUPS_PER_TASK), find_some, &all);
}

static oc_vertex enter(struct oc_directory *directory, uint64_t id)
{
    uint64_t cell;
    const oc_vertex slot = probe(directory, id, &cell);
    if (slot != OC_NO_VERTEX)
        return slot;
    directory->ids[directory->count++] = id;
    __atomic_store_n(&directory->cells[cell], directory->count, __ATOMIC_RELEASE);
    return directory->count - 1;
}

static oc_status make_room(struct oc_directory **directory)
{
    struct oc_directory *old = *directory;
    if (old->count == OC_MAX_VERTICES)
        return oc_fail(old->context, OC_ERROR_MEMORY, "a graph can have at most %u vertices",
                       OC_MAX_VERTICES);
    if (old->count < old->capacity)
        return OC_OK;
    OC_TRY(oc_directory_create(old->context, 2 * old->capacity, directory));
    for (uint32_t slot = 0; slot < old->count; slot++)
        enter(*directory, old->ids[slot]);
    oc_directory_drop(old);
    return OC_OK;
}

oc_status oc_directory_enter_all(struct oc_directory **directory, const uint64_t *ids, size_t count,
                                 oc_vertex *slots)
{
    oc_directory_find_all(*directory, ids, count, slots);
    for (size_t i = 0; i < count; i++) {
        if (slots[i] != OC_NO_VERTEX)
            continue;
        OC_TRY(make_room(directory));
        slots[i] = enter(*directory, ids[i]);
    }
    return OC_OK;
}
