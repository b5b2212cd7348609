/* Buckets as a radix heap (Ahuja, Mehlhorn, Orlin and Tarjan, 1990) of lazy lists.
 *
 * A key's position is its place in the order of extraction. The positions near the front have a
 * slot each. A farther one shares a slot with all that first differ from the front in the same
 * bit, and such a slot is spread over nearer ones when the front reaches it.
 *
 * One byte for each vertex says which slot it is in. The slots' lists only speed up the search:
 * a vertex that moves leaves a dead entry behind. The lists draw on a fixed pool of pages, and
 * when that runs dry they are rebuilt from the bytes, at a cost that the dead entries have paid.
 * In a tight budget the pool cannot list every vertex. The fullest slots then go without a list,
 * and are found by a scan of the bytes, which their many vertices repay.
 */
#include <outcrop/buckets.h>

#include "base/numbers.h"
#include "psam/subset.h"
#include "storage/source.h"

#define NEAR_BITS 7
#define NEAR_SLOTS (1U << NEAR_BITS)
#define SLOTS (NEAR_SLOTS + 64 - NEAR_BITS)
#define PAGE_ENTRIES 62
#define NO_PAGE 0
#define PARALLEL_PAGES 64   /* fewer are done before a second thread would start */
#define SLICE_VERTICES 4096 /* a thread's share of a set at one time */

/* Beyond an entry for every eighth vertex, the pool takes at most this share of the budget. */
#define POOL_SHARE 16

struct page {
    uint32_t count;
    uint32_t next;
    oc_vertex entries[PAGE_ENTRIES];
};

/* One worker's newest page in each slot. The length keeps workers on separate cache lines. */
struct shelf {
    uint32_t page[256];
};

struct oc_buckets {
    oc_run *run;
    oc_bucket_order order;
    oc_bucket_key *key;
    void *state;
    unsigned workers;

    uint64_t front; /* the position of the bucket last taken */
    uint8_t *marks; /* of each vertex: mark_of(its slot), or 0 */
    struct shelf *shelves;
    bool occupied[SLOTS], unlisted[SLOTS];

    struct page *pages;
    uint64_t entries; /* that they have room for, in whole pages */
    uint32_t page_count;
    uint32_t *spare;     /* a stack of unused pages, pushed only between parallel steps */
    int64_t spare_count; /* negative once an entry has found no page */
    uint32_t *detached;  /* the pages of the slot that is being emptied */
};

/* Nearer slots have larger marks, so that racing updates settle on the nearest. */
static uint8_t mark_of(unsigned slot)
{
    return (uint8_t)(SLOTS - slot);
}

/* Turns a key into a position, and back. */
static uint64_t reorder(const oc_buckets *buckets, uint64_t key)
{
    return buckets->order == OC_INCREASING ? key : OC_NO_BUCKET - 1 - key;
}

static uint64_t position_of(const oc_buckets *buckets, oc_vertex vertex)
{
    return oc_max(reorder(buckets, buckets->key(buckets->state, vertex)), buckets->front);
}

static unsigned slot_of(const oc_buckets *buckets, uint64_t position)
{
    const unsigned far = oc_bit_width((position ^ buckets->front) >> NEAR_BITS);
    return far ? NEAR_SLOTS + far - 1 : position % NEAR_SLOTS;
}

static inline void append(oc_buckets *buckets, unsigned worker, unsigned slot, oc_vertex vertex)
{
    uint32_t *newest = &buckets->shelves[worker].page[slot];
    if (buckets->pages[*newest].count == PAGE_ENTRIES) {
        if (buckets->unlisted[slot])
            return;
        const int64_t top = oc_fetch_add(&buckets->spare_count, -1) - 1;
        if (top < 0)
            return;
        const uint32_t fresh = buckets->spare[top];
        buckets->pages[fresh].count = 0;
        buckets->pages[fresh].next = *newest;
        *newest = fresh;
        oc_put(&buckets->occupied[slot], true);
    }
    struct page *page = &buckets->pages[*newest];
    page->entries[page->count++] = vertex;
}

static inline void file(oc_buckets *buckets, unsigned worker, oc_vertex vertex, uint64_t position,
                        bool shared)
{
    const unsigned slot = slot_of(buckets, position);
    uint8_t *mark = &buckets->marks[vertex];
    if (position == OC_NO_BUCKET || oc_load(mark) >= mark_of(slot))
        return;
    if (!shared)
        *mark = mark_of(slot);
    if (!shared || oc_write_max(mark, mark_of(slot)))
        append(buckets, worker, slot, vertex);
}

static void drop_lists(oc_buckets *buckets)
{
    memset(buckets->shelves, 0, buckets->workers * sizeof *buckets->shelves);
    memset(buckets->occupied, 0, sizeof buckets->occupied);
    memset(buckets->unlisted, 0, sizeof buckets->unlisted);
    buckets->spare_count = buckets->page_count - 1;
    for (uint32_t i = 0; i + 1 < buckets->page_count; i++)
        buckets->spare[i] = buckets->page_count - 1 - i;
}

/* What the pool holds: every vertex and a quarter as many dead entries, if the budget allows. */
static uint64_t pool_entries(const oc_run *run)
{
    const uint64_t n = oc_vertex_count(run);
    return oc_clamp(run->context->settings.memory / POOL_SHARE / sizeof(oc_vertex), n / 8,
                    n + n / 4);
}

static void unlist_fullest_slots(oc_buckets *buckets, uint64_t most_listed)
{
    const uint32_t n = oc_vertex_count(buckets->run);
    uint32_t sizes[SLOTS + 1] = {0};
    OC_PARALLEL_FOR(buckets->run, reduction(+ : sizes))
    for (oc_vertex v = 0; v < n; v++)
        if (buckets->marks[v])
            sizes[buckets->marks[v]]++;
    for (;;) {
        uint64_t listed = 0;
        unsigned fullest = 0;
        for (unsigned slot = 0; slot < SLOTS; slot++) {
            listed += sizes[mark_of(slot)];
            fullest = sizes[mark_of(slot)] > sizes[mark_of(fullest)] ? slot : fullest;
        }
        if (listed <= most_listed)
            return;
        buckets->unlisted[fullest] = buckets->occupied[fullest] = true;
        sizes[mark_of(fullest)] = 0;
    }
}

static void rebuild_lists(oc_buckets *buckets)
{
    const uint32_t n = oc_vertex_count(buckets->run);
    drop_lists(buckets);
    if (buckets->entries < (uint64_t)n + n / 4)
        unlist_fullest_slots(buckets, buckets->entries / 2);
    OC_PARALLEL_FOR(buckets->run, if (n > SLICE_VERTICES))
    for (oc_vertex v = 0; v < n; v++)
        if (buckets->marks[v])
            append(buckets, oc_this_worker(), SLOTS - buckets->marks[v], v);
}

/* Moves a slot's pages to `detached`, and returns how many there are. */
static uint32_t detach(oc_buckets *buckets, unsigned slot)
{
    uint32_t count = 0;
    for (unsigned worker = 0; worker < buckets->workers; worker++) {
        uint32_t *newest = &buckets->shelves[worker].page[slot];
        for (; *newest != NO_PAGE; *newest = buckets->pages[*newest].next)
            buckets->detached[count++] = *newest;
    }
    buckets->occupied[slot] = false;
    return count;
}

/* Page `index` of a slot that is being emptied. An unlisted one has a page for each stretch of
 * vertices, which is made in `scanned`. */
static const struct page *page_of(const oc_buckets *buckets, bool unlisted, unsigned slot,
                                  uint32_t index, struct page *scanned)
{
    if (!unlisted)
        return &buckets->pages[buckets->detached[index]];
    const uint64_t first = (uint64_t)index * PAGE_ENTRIES;
    const uint64_t end = oc_min(first + PAGE_ENTRIES, oc_vertex_count(buckets->run));
    uint32_t count = 0;
    for (uint64_t v = first; v < end; v++) {
        scanned->entries[count] = (oc_vertex)v;
        count += oc_load(&buckets->marks[v]) == mark_of(slot);
    }
    scanned->count = count;
    return scanned;
}

static uint64_t least_in_page(const oc_buckets *buckets, const struct page *page, unsigned slot)
{
    uint64_t least = OC_NO_BUCKET;
    for (uint32_t i = 0; i < page->count; i++)
        if (buckets->marks[page->entries[i]] == mark_of(slot))
            least = oc_min(least, position_of(buckets, page->entries[i]));
    return least;
}

/* Where the front goes on reaching a far slot: to its first vertex, but never past the slot's
 * range, since the slots behind it must keep their meaning. */
static uint64_t front_within(const oc_buckets *buckets, bool unlisted, unsigned slot,
                             uint32_t pages)
{
    uint64_t least = buckets->front | UINT64_MAX >> (SLOTS - 1 - slot);
    OC_PARALLEL_FOR(buckets->run, reduction(min : least) if (pages >= PARALLEL_PAGES))
    for (uint32_t i = 0; i < pages; i++) {
        struct page scanned;
        least = oc_min(least,
                       least_in_page(buckets, page_of(buckets, unlisted, slot, i, &scanned), slot));
    }
    return least;
}

/* Moves a page's live vertices to `bucket` if they are at the front, and otherwise to the slots
 * where they now belong. A vertex that is listed twice may be moved twice, to the same place. */
static void empty_page(oc_buckets *buckets, unsigned worker, bool unlisted, uint32_t index,
                       unsigned slot, oc_subset *bucket)
{
    struct page scanned;
    const struct page *page = page_of(buckets, unlisted, slot, index, &scanned);
    oc_vertex due[PAGE_ENTRIES];
    uint64_t positions[PAGE_ENTRIES];
    uint32_t live = 0, count = 0;
    const bool shared = oc_in_parallel();
    /* Three loops, so that no branch waits for a cache miss. */
    for (uint32_t i = 0; i < page->count; i++) {
        due[live] = page->entries[i];
        live += oc_load(&buckets->marks[page->entries[i]]) == mark_of(slot);
    }
    for (uint32_t i = 0; i < live; i++)
        positions[i] = position_of(buckets, due[i]);
    for (uint32_t i = 0; i < live; i++) {
        const oc_vertex v = due[i];
        oc_put(&buckets->marks[v], 0);
        if (positions[i] == buckets->front && positions[i] != OC_NO_BUCKET)
            due[count++] = v;
        else
            file(buckets, worker, v, positions[i], shared);
    }
    if (shared)
        oc_subset_add_all(bucket, due, count);
    else
        oc_subset_add_alone(bucket, due, count);
}

static void empty_slot(oc_buckets *buckets, unsigned slot, oc_subset *bucket)
{
    const bool unlisted = buckets->unlisted[slot];
    const uint32_t listed = detach(buckets, slot);
    const uint32_t pages =
        unlisted ? (uint32_t)oc_divide_up(oc_vertex_count(buckets->run), PAGE_ENTRIES) : listed;
    buckets->unlisted[slot] = false;
    buckets->front = slot < NEAR_SLOTS ? oc_round_down(buckets->front, NEAR_SLOTS) + slot
                                       : front_within(buckets, unlisted, slot, pages);
    if (pages < PARALLEL_PAGES) {
        for (uint32_t i = 0; i < pages; i++)
            empty_page(buckets, 0, unlisted, i, slot, bucket);
    } else {
        OC_PARALLEL_FOR(buckets->run, schedule(dynamic, 16))
        for (uint32_t i = 0; i < pages; i++)
            empty_page(buckets, oc_this_worker(), unlisted, i, slot, bucket);
    }
    for (uint32_t i = 0; i < listed && buckets->spare_count >= 0; i++)
        buckets->spare[buckets->spare_count++] = buckets->detached[i];
}

bool oc_buckets_next(oc_buckets *buckets, oc_subset *bucket, uint64_t *key)
{
    const uint64_t last_taken = buckets->front;
    oc_subset_clear(bucket);
    do {
        if (buckets->spare_count < 0)
            rebuild_lists(buckets);
        const bool *first = memchr(buckets->occupied, 1, SLOTS);
        if (!first) {
            buckets->front = last_taken; /* it may have moved on over dead entries */
            return false;
        }
        empty_slot(buckets, (unsigned)(first - buckets->occupied), bucket);
    } while (oc_subset_is_empty(bucket));
    *key = reorder(buckets, buckets->front);
    return true;
}

void oc_buckets_update(oc_buckets *buckets, unsigned worker, const oc_vertex *vertices,
                       uint32_t count)
{
    const bool shared = oc_in_parallel();
    for (uint32_t i = 0; i < count; i++)
        oc_prefetch_to_write(&buckets->marks[vertices[i]]);
    for (uint32_t i = 0; i < count; i++)
        file(buckets, worker, vertices[i], position_of(buckets, vertices[i]), shared);
}

static void update_slice(oc_buckets *buckets, unsigned worker, oc_vertices slice)
{
    oc_vertex members[256];
    for (uint32_t count; (count = oc_vertices_take(&slice, members, OC_LENGTH(members))) > 0;)
        oc_buckets_update(buckets, worker, members, count);
}

void oc_buckets_update_all(oc_buckets *buckets, oc_vertices set)
{
    if (set.end - set.first <= SLICE_VERTICES) {
        update_slice(buckets, 0, set);
        return;
    }
    OC_PARALLEL_FOR(buckets->run, schedule(dynamic))
    for (uint64_t first = set.first; first < set.end; first += SLICE_VERTICES) {
        const oc_vertices slice = {set.sorted, set.bits, (oc_vertex)first,
                                   (oc_vertex)oc_min(first + SLICE_VERTICES, set.end)};
        update_slice(buckets, oc_this_worker(), slice);
    }
}

/* Each list also has an unfilled page. */
static uint32_t pool_pages(const oc_run *run)
{
    return (uint32_t)(oc_divide_up(pool_entries(run), PAGE_ENTRIES) +
                      (uint64_t)oc_threads(run) * SLOTS + 1);
}

uint64_t oc_buckets_bytes(const oc_run *run)
{
    return sizeof(oc_buckets) + oc_vertex_count(run) + oc_threads(run) * sizeof(struct shelf) +
           pool_pages(run) * (sizeof(struct page) + 2 * sizeof(uint32_t));
}

oc_status oc_buckets_create(oc_run *run, oc_bucket_order order, oc_bucket_key *key, void *state,
                            oc_buckets **made)
{
    OC_TRY(OC_NEW(run, made, 1));
    oc_buckets *buckets = *made;
    *buckets = (oc_buckets){.run = run,
                            .order = order,
                            .key = key,
                            .state = state,
                            .workers = oc_threads(run),
                            .entries = pool_entries(run),
                            .page_count = pool_pages(run)};
    OC_TRY(OC_NEW(run, &buckets->marks, oc_vertex_count(run)));
    OC_TRY(OC_NEW(run, &buckets->shelves, buckets->workers));
    OC_TRY(OC_NEW(run, &buckets->pages, buckets->page_count));
    OC_TRY(OC_NEW(run, &buckets->spare, buckets->page_count));
    OC_TRY(OC_NEW(run, &buckets->detached, buckets->page_count));
    buckets->pages[NO_PAGE].count = PAGE_ENTRIES; /* so that an empty list looks like a full one */
    drop_lists(buckets);
    return OC_OK;
}

void oc_buckets_free(oc_buckets *buckets)
{
    if (!buckets)
        return;
    oc_run *run = buckets->run;
    oc_run_free(run, buckets->marks);
    oc_run_free(run, buckets->shelves);
    oc_run_free(run, buckets->pages);
    oc_run_free(run, buckets->spare);
    oc_run_free(run, buckets->detached);
    oc_run_free(run, buckets);
}
