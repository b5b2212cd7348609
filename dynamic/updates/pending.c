/* From lines to changes, in three sorts. Ends are sorted by id, so that each id is looked up once
 * and in order; then by line, which brings the two ends of an edge together again; then by edge. */
#include "dynamic/updates/pending.h"

#include <math.h>

#include "dynamic/updates/overlay.h"
#include "storage/store.h"

/* Three sorters live at once, beside the text being read or the cache of ids. */
#define SORTER_SHARE 6

/* A read that goes to the device is worth about this much streaming. */
#define BYTES_PER_REQUEST (64 * OC_KIB)

/* The blocks on one binary search's way through the ids, most of which the next search shares. */
#define SEARCH_CACHE_BYTES (512 * OC_KIB)

/* After an id's key come a NUL, which no name has, and then 0 for an insertion or 1. So an id's
 * first record tells whether any line inserts it. */
#define KEY_SUFFIX 2

struct end {
    uint64_t place;  /* twice the line's number in the batch, and 1 for a target */
    double weight;   /* NaN for a deletion */
    uint64_t vertex; /* once it is resolved */
};

static oc_status make_sorter(struct oc_pending *batch, uint32_t words, uint32_t key_words,
                             struct oc_sorter **sorter)
{
    const struct oc_sorter_plan plan = {.words = words,
                                        .key_words = key_words,
                                        .texts = key_words == 0,
                                        .memory = batch->allowance};
    return oc_sorter_create(batch->context, &plan, sorter);
}

static void drop_sorter(struct oc_sorter **sorter)
{
    oc_sorter_destroy(*sorter);
    *sorter = NULL;
}

oc_status oc_pending_open(struct oc_graph *graph, struct oc_pending *batch)
{
    *batch = (struct oc_pending){.context = graph->context,
                                 .graph = graph,
                                 .allowance = oc_available(graph->context) / SORTER_SHARE};
    return make_sorter(batch, 2, 0, &batch->ends);
}

void oc_pending_close(struct oc_pending *batch)
{
    drop_sorter(&batch->ends);
    drop_sorter(&batch->lines);
    drop_sorter(&batch->changes);
    drop_sorter(&batch->keys);
}

/* ---- Adding ---- */

static oc_status add_end(struct oc_pending *batch, const struct oc_change_line *line, unsigned side)
{
    char room[OC_NUMBER_KEY_BYTES], key[OC_MAX_NAME_BYTES + KEY_SUFFIX];
    struct oc_token id;
    OC_TRY(oc_key_of_end(batch->context, line, side, batch->graph->ids->named, room, &id));
    const uint32_t length = id.length;
    memcpy(key, id.text, length);
    key[length] = '\0';
    key[length + 1] = (char)(line->sign == '-');
    const struct end end = {2 * batch->line_count + side, line->sign == '-' ? NAN : line->weight,
                            0};
    return oc_sorter_add_text(batch->ends, 0, &end, key, length + KEY_SUFFIX);
}

oc_status oc_pending_add_line(void *state, const struct oc_change_line *line)
{
    struct oc_pending *batch = state;
    OC_TRY(add_end(batch, line, 0));
    OC_TRY(add_end(batch, line, 1));
    batch->line_count++;
    batch->brings_weights |= line->sign == '+' && line->weight != 1;
    return OC_OK;
}

/* ---- Keys ---- */

oc_status oc_pending_add_key(struct oc_pending *batch, oc_vertex vertex, struct oc_token key,
                             uint32_t below)
{
    char text[sizeof vertex + OC_MAX_NAME_BYTES];
    oc_set32(text, __builtin_bswap32(vertex));
    memcpy(text + sizeof vertex, key.text, key.length);
    batch->key_bytes += oc_logged_vertex_bytes(key.length);
    return oc_sorter_add_text(batch->keys, 0, &(uint64_t){below}, text, sizeof vertex + key.length);
}

oc_status oc_pending_next_key(struct oc_pending *batch, struct oc_token *key, uint32_t *below)
{
    const uint64_t *record;
    OC_TRY(oc_sorter_next_text(batch->keys, &record, &key->text, &key->length));
    *key = record
               ? (struct oc_token){key->text + sizeof(oc_vertex), key->length - sizeof(oc_vertex)}
               : (struct oc_token){NULL, 0};
    *below = record ? (uint32_t)*record : 0;
    return OC_OK;
}

/* ---- Resolving ---- */

oc_status oc_pending_preload(struct oc_pending *batch, enum oc_section_name section,
                             uint64_t lookups)
{
    const bool pays = batch->graph->header->sections[section].size / BYTES_PER_REQUEST < lookups;
    return pays ? oc_store_preload(batch->graph->store, section) : OC_OK;
}

static oc_status fill_cache(struct oc_pending *batch)
{
    OC_TRY(oc_graph_prepare(batch->graph, 3 * batch->allowance, false));
    for (unsigned section = OC_SECTION_RANKED; section <= OC_SECTION_NAMES; section++)
        OC_TRY(oc_pending_preload(batch, section, 2 * batch->line_count));
    return OC_OK;
}

static oc_status find_vertex(struct oc_pending *batch, const struct oc_name *key, bool inserted,
                             oc_vertex *vertex)
{
    struct oc_ids *ids = batch->graph->ids;
    uint32_t rank;
    bool found;
    OC_TRY(ids->named ? oc_find_name(ids, key->text, key->length, &rank, &found)
                      : oc_find_number(ids, oc_number_of_key(key->text), &rank, &found));
    if (found)
        return ids->ops->read(ids, OC_VERTEX_OF_RANK, rank, 1, vertex);
    *vertex = inserted ? oc_vertices_after(batch) : OC_NO_VERTEX;
    if (!inserted)
        return OC_OK;
    if (*vertex == OC_MAX_VERTICES)
        return oc_fail(batch->context, OC_ERROR_INPUT, "a graph can have at most %u vertices",
                       OC_MAX_VERTICES);
    batch->report.new_vertices++;
    return oc_pending_add_key(batch, *vertex, (struct oc_token){key->text, key->length},
                              oc_stored_ids_below(ids, rank));
}

static oc_status find_vertices(struct oc_pending *batch)
{
    struct oc_name key = {0};
    oc_vertex vertex = OC_NO_VERTEX;
    OC_TRY(oc_sorter_rewind(batch->ends));
    for (uint64_t done = 0;; done++) {
        const uint64_t *record;
        const char *text;
        uint32_t length;
        struct end end;
        if (done % (64 * OC_KIB) == 0)
            OC_TRY(oc_progress(batch->context, "finding vertices", done, 2 * batch->line_count));
        OC_TRY(oc_sorter_next_text(batch->ends, &record, &text, &length));
        if (!record)
            return OC_OK;
        memcpy(&end, record, offsetof(struct end, vertex));
        if (oc_name_order(&key, text, length - KEY_SUFFIX) != 0) {
            key.length = length - KEY_SUFFIX;
            memcpy(key.text, text, key.length);
            OC_TRY(find_vertex(batch, &key, !isnan(end.weight), &vertex));
        }
        end.vertex = vertex;
        OC_TRY(oc_sorter_add(batch->lines, 0, &end, 1));
    }
}

static oc_status add_change(struct oc_pending *batch, const struct end *source,
                            const struct end *target)
{
    if (source->vertex == OC_NO_VERTEX || target->vertex == OC_NO_VERTEX) {
        batch->report.missing++;
        return OC_OK;
    }
    const bool turned = !batch->graph->edges->shape.directed && source->vertex < target->vertex;
    const uint64_t edge =
        turned ? target->vertex << 32 | source->vertex : source->vertex << 32 | target->vertex;
    /* The last line about an edge sorts first. */
    const uint64_t record[] = {edge, ~source->place, oc_get64(&source->weight)};
    return oc_sorter_add(batch->changes, 0, record, 1);
}

static oc_status pair_ends(struct oc_pending *batch)
{
    struct end ends[2] = {{0}};
    const uint64_t *records;
    size_t count;
    OC_TRY(oc_sorter_rewind(batch->lines));
    do {
        OC_TRY(oc_sorter_next(batch->lines, &records, &count));
        for (size_t i = 0; i < count; i++, records += sizeof *ends / sizeof *records) {
            memcpy(&ends[*records % 2], records, sizeof *ends);
            if (*records % 2 == 1)
                OC_TRY(add_change(batch, &ends[0], &ends[1]));
        }
    } while (count > 0);
    return OC_OK;
}

oc_status oc_pending_resolve(struct oc_pending *batch)
{
    OC_TRY(make_sorter(batch, 1, 0, &batch->keys));
    OC_TRY(make_sorter(batch, 3, 1, &batch->lines));
    OC_TRY(fill_cache(batch));
    OC_TRY(find_vertices(batch));
    drop_sorter(&batch->ends);
    OC_TRY(make_sorter(batch, 3, 2, &batch->changes));
    OC_TRY(pair_ends(batch));
    drop_sorter(&batch->lines);
    /* What follows reads no list twice, and filling a cache would cost more than the reads. */
    oc_store_allow(batch->graph->store, SEARCH_CACHE_BYTES);
    return OC_OK;
}
