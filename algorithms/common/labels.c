/* The labels take the place of the roots. A bit marks each root, which frees the root's own entry
 * to count its component, and then to collect the least rank. The commonest component is counted
 * apart, or all threads would contend for its entry. */
#include "labels.h"

#include <string.h>

#include "linking.h"

#define STRETCH 4096

struct labelling {
    oc_run *run;
    uint32_t linked;
    oc_vertex *root, giant;
    uint64_t *is_root; /* but for the giant's */
    uint32_t giant_size, giant_least, components;
};

static inline bool is_all_giant(const struct labelling *self, uint64_t first, uint64_t end)
{
    uint32_t others = 0;
#pragma omp simd reduction(| : others)
    for (uint64_t v = first; v < end; v++)
        others |= self->root[v] ^ self->giant;
    return others == 0;
}

static void mark_roots(struct labelling *self)
{
    uint32_t giant_size = 0, components = self->linked > 0;
    OC_PARALLEL_FOR(self->run, reduction(+ : giant_size, components))
    for (uint64_t first = 0; first < self->linked; first += 64) {
        const uint64_t end = oc_min(first + 64, self->linked);
        uint64_t roots = 0;
        if (is_all_giant(self, first, end)) {
            giant_size += (uint32_t)(end - first);
            continue;
        }
        for (uint64_t v = first; v < end; v++) {
            giant_size += self->root[v] == self->giant;
            roots |= (uint64_t)(self->root[v] == v && v != self->giant) << v % 64;
        }
        self->is_root[first / 64] = roots;
        components += oc_bit_count(roots);
    }
    self->giant_size = giant_size;
    self->components = components;
}

/* Sets every root's entry, and returns the largest that was there. */
static uint32_t reset_roots(const struct labelling *self, uint32_t value)
{
    uint32_t largest = 0;
    OC_PARALLEL_FOR(self->run, reduction(max : largest))
    for (uint32_t word = 0; word < oc_bit_words(self->linked); word++)
        OC_FOR_EACH_BIT (self->is_root, word, v) {
            largest = oc_max(largest, self->root[v]);
            self->root[v] = value;
        }
    return largest;
}

static inline oc_vertex root_of(const struct labelling *self, uint64_t v)
{
    return oc_has_bit(self->is_root, (oc_vertex)v) ? (oc_vertex)v : self->root[v];
}

/* Adds up each run of vertices in one component before it touches the root. */
static void count_members(const struct labelling *self)
{
    OC_PARALLEL_FOR(self->run, schedule(dynamic, 4))
    for (uint64_t first = 0; first < self->linked; first += STRETCH)
        for (uint64_t v = first, end = oc_min(first + STRETCH, self->linked); v < end;) {
            const oc_vertex root = root_of(self, v);
            uint32_t size = 0;
            for (; v < end && root_of(self, v) == root; v++)
                size++;
            if (root != self->giant)
                oc_fetch_add(&self->root[root], size);
        }
}

static oc_status offer_ranks(void *state, oc_vertex first, uint32_t count, const uint32_t *ranks)
{
    struct labelling *self = state;
    const uint64_t end = (uint64_t)first + count, linked = oc_clamp(self->linked, first, end);
    uint32_t least = UINT32_MAX;
    for (uint64_t start = first; start < linked; start += 64) {
        const uint64_t stop = oc_min(start + 64, linked);
        if (self->is_root[start / 64] == 0 && is_all_giant(self, start, stop)) {
#pragma omp simd reduction(min : least)
            for (uint64_t v = start; v < stop; v++)
                least = ranks[v - first] < least ? ranks[v - first] : least;
            continue;
        }
        for (uint64_t v = start; v < stop; v++)
            if (root_of(self, v) == self->giant)
                least = oc_min(least, ranks[v - first]);
            else
                oc_write_min(&self->root[root_of(self, v)], ranks[v - first]);
    }
    oc_write_min(&self->giant_least, least);
    memcpy(self->root + linked, ranks + (linked - first), (end - linked) * sizeof *ranks);
    return OC_OK;
}

/* With under 64 vertices outside the giant, only their ranks are read. It has the least of the
 * rest. */
static oc_status offer_few_ranks(struct labelling *self)
{
    const uint32_t n = oc_vertex_count(self->run);
    uint64_t taken = 0;
    for (uint64_t first = 0; first < n; first += 64) {
        const oc_vertices range = oc_vertex_range(first, oc_min(first + 64, n));
        uint32_t ranks[64];
        if (range.end <= self->linked && self->is_root[first / 64] == 0 &&
            is_all_giant(self, first, range.end))
            continue;
        OC_TRY(oc_read_ranks(self->run, range, ranks));
        for (oc_vertex v = range.first; v < range.end; v++)
            if (ranks[v - first] < 64 && (v >= self->linked || root_of(self, v) != self->giant))
                taken |= oc_bit_of(ranks[v - first]);
        OC_TRY(offer_ranks(self, range.first, range.end - range.first, ranks));
    }
    uint64_t untaken = ~taken;
    self->giant_least = oc_take_bit(&untaken, 0);
    return OC_OK;
}

static void copy_labels(const struct labelling *self)
{
    OC_PARALLEL_FOR(self->run)
    for (uint64_t first = 0; first < self->linked; first += 64) {
        const uint64_t end = oc_min(first + 64, self->linked), roots = self->is_root[first / 64];
        oc_vertex *root = self->root;
        const uint32_t giant = self->giant, least = self->giant_least;
        if (roots == 0 && is_all_giant(self, first, end)) {
#pragma omp simd
            for (uint64_t v = first; v < end; v++)
                root[v] = least;
            continue;
        }
        for (uint64_t v = first; v < end; v++)
            if (!(roots >> v % 64 & 1))
                root[v] = root[v] == giant ? least : root[root[v]];
    }
}

oc_status oc_label_components(oc_run *run, oc_vertex *root, uint32_t *components, uint32_t *largest)
{
    const uint32_t n = oc_vertex_count(run), linked = oc_run_shape(run)->linked;
    struct labelling self = {run, linked, root, oc_commonest_set(run, root, NULL),
                             .giant_least = UINT32_MAX};
    OC_TRY(oc_new_bits(run, &self.is_root, 0));
    mark_roots(&self);
    const bool is_largest = self.giant_size >= linked - self.giant_size;
    if (!is_largest) {
        reset_roots(&self, 0);
        count_members(&self);
    }
    const uint32_t other = reset_roots(&self, UINT32_MAX);
    OC_TRY(n - self.giant_size < 64 ? offer_few_ranks(&self)
                                    : oc_visit_ranks(run, offer_ranks, &self));
    copy_labels(&self);
    oc_run_free(run, self.is_root);
    *components = self.components + (n - linked);
    *largest = oc_max(oc_max(self.giant_size, n > 0), is_largest ? 0 : other);
    return OC_OK;
}

oc_status oc_answer_components(oc_run *run, oc_vertex *root)
{
    uint32_t components, largest;
    OC_TRY(oc_label_components(run, root, &components, &largest));
    oc_report_count(run, "components", components);
    oc_report_count(run, "largest", largest);
    return oc_answer_column(run, "label", OC_RANK, root);
}

uint64_t oc_answer_components_need(const oc_run *run)
{
    return oc_bits_bytes(run);
}
