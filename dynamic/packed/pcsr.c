#include "dynamic/packed/pcsr.h"

#define EDGES_AT_ONCE (256 * OC_KIB)

oc_status oc_pcsr_create(oc_context *context, bool directed, oc_pcsr **pcsr)
{
    OC_TRY(OC_ALLOCATE(context, pcsr, 1));
    oc_pcsr *self = *pcsr;
    *self = (oc_pcsr){.context = context, .directed = directed};
    oc_status status = oc_pma_create(context, &self->arcs[OC_OUT]);
    if (!directed)
        self->arcs[OC_IN] = self->arcs[OC_OUT];
    else if (status == OC_OK)
        status = oc_pma_create(context, &self->arcs[OC_IN]);
    if (status != OC_OK) {
        oc_pcsr_destroy(self);
        *pcsr = NULL;
    }
    return status;
}

void oc_pcsr_destroy(oc_pcsr *pcsr)
{
    if (!pcsr)
        return;
    if (pcsr->directed)
        oc_pma_destroy(pcsr->arcs[OC_IN]);
    oc_pma_destroy(pcsr->arcs[OC_OUT]);
    oc_free(pcsr->context, pcsr);
}

/* ---- Changes ---- */

typedef oc_status key_change(oc_pma *pma, const uint64_t *keys, size_t count);

static oc_status change_arcs(oc_pma *pma, key_change *apply, const uint32_t *from,
                             const uint32_t *to, size_t count, uint64_t *keys)
{
    for (size_t first = 0; first < count; first += EDGES_AT_ONCE) {
        const size_t part = oc_min(count - first, EDGES_AT_ONCE);
        for (size_t i = 0; i < part; i++)
            keys[i] = oc_arc_key(from[first + i], to[first + i]);
        OC_TRY(apply(pma, keys, part));
    }
    return OC_OK;
}

static oc_status change_edges(oc_pcsr *pcsr, key_change *apply, const uint32_t *sources,
                              const uint32_t *targets, size_t count)
{
    uint64_t *keys, end = 0;
    if (pcsr->open_count > 0)
        return oc_fail(pcsr->context, OC_ERROR_BUSY, "close the graph before changing its PCSR");
    for (size_t i = 0; i < count; i++)
        end = oc_max(end, oc_max(sources[i], targets[i]) + 1);
    if (end > OC_MAX_VERTICES)
        return oc_fail(pcsr->context, OC_ERROR_ARGUMENT, "a vertex of a PCSR must be below %u",
                       OC_MAX_VERTICES);
    if (apply == oc_pma_insert)
        pcsr->vertices = (uint32_t)oc_max(pcsr->vertices, end);

    OC_TRY(OC_ALLOCATE(pcsr->context, &keys, oc_min(count, EDGES_AT_ONCE)));
    oc_status status = change_arcs(pcsr->arcs[OC_OUT], apply, sources, targets, count, keys);
    if (status == OC_OK)
        status = change_arcs(pcsr->arcs[OC_IN], apply, targets, sources, count, keys);
    oc_free(pcsr->context, keys);
    return status;
}

oc_status oc_pcsr_insert(oc_pcsr *pcsr, const uint32_t *sources, const uint32_t *targets,
                         size_t count)
{
    return change_edges(pcsr, oc_pma_insert, sources, targets, count);
}

oc_status oc_pcsr_delete(oc_pcsr *pcsr, const uint32_t *sources, const uint32_t *targets,
                         size_t count)
{
    return change_edges(pcsr, oc_pma_delete, sources, targets, count);
}

/* ---- Queries ---- */

bool oc_pcsr_has_edge(const oc_pcsr *pcsr, uint32_t source, uint32_t target)
{
    return oc_pma_contains(pcsr->arcs[OC_OUT], oc_arc_key(source, target));
}

uint32_t oc_pcsr_neighbors(const oc_pcsr *pcsr, uint32_t vertex, oc_direction direction,
                           uint32_t *neighbors, uint32_t capacity)
{
    const oc_pma *arcs = pcsr->arcs[direction == OC_IN];
    struct oc_pma_place place = oc_pma_seek(arcs, oc_arc_key(vertex, 0));
    const uint64_t *key;
    uint32_t degree = 0;
    for (; oc_pma_take(arcs, &place, 1, &key) && oc_key_source(*key) == vertex; degree++)
        if (degree < capacity)
            neighbors[degree] = oc_key_target(*key);
    return degree;
}
