/* WebGraph's BV format (Boldi and Vigna, 2004), decoded in order, so that no offsets are needed.
 *
 * A list is its degree; a reference to one of the last few lists, with alternating blocks of that
 * to copy and to skip; intervals of consecutive vertices; and the gaps between the rest.
 */
#include "ingest/formats/webgraph.h"

struct bits {
    struct oc_stream *stream;
    const uint8_t *at, *end;
    uint64_t word; /* the next bits, from the top */
    unsigned count;
    bool little; /* as webgraph-rs can write them: the next bits are at the bottom */
    bool ended;
    oc_status status;
};

struct list {
    oc_vertex *items;
    uint64_t count, capacity;
};

struct decoder {
    struct oc_input *input;
    struct oc_webgraph_properties properties;
    struct bits bits;
    struct list *window; /* the last lists, in a ring */
    struct list parts;   /* of the list in hand: copied, intervals and residuals, each ascending */
    uint64_t memory;
    uint64_t arcs;
};

/* ---- Codes. Past the end of the file, all are 0. ---- */

static bool refill(struct bits *bits)
{
    if (bits->at == bits->end && !bits->ended) {
        size_t size = 0;
        bits->status = oc_stream_peek(bits->stream, 1, &bits->at, &size);
        if (bits->status == OC_OK)
            bits->status = oc_stream_progress(bits->stream);
        size = bits->status == OC_OK ? size : 0;
        oc_stream_skip(bits->stream, size);
        bits->end = bits->at + size;
        bits->ended = size == 0;
    }
    for (; bits->count <= 48 && bits->at < bits->end; bits->count += 8)
        bits->word |= (uint64_t)*bits->at++ << (bits->little ? bits->count : 56 - bits->count);
    return !bits->ended;
}

static void drop(struct bits *bits, unsigned count)
{
    bits->word = bits->little ? bits->word >> count : bits->word << count;
    bits->count -= count;
}

#define WIDEST_FIELD 48

static uint64_t take_bits(struct bits *bits, uint64_t count)
{
    bits->ended |= count > WIDEST_FIELD;
    while (bits->count < count || bits->ended)
        if (!refill(bits))
            return 0;
    const uint64_t value =
        bits->little ? bits->word & (((uint64_t)1 << count) - 1) : bits->word >> 1 >> (63 - count);
    drop(bits, (unsigned)count);
    return value;
}

static uint64_t take_unary(struct bits *bits)
{
    uint64_t zeros = 0;
    while (bits->word == 0) {
        zeros += bits->count;
        bits->count = 0;
        if (!refill(bits))
            return 0;
    }
    const int more = bits->little ? __builtin_ctzll(bits->word) : __builtin_clzll(bits->word);
    drop(bits, (unsigned)more + 1);
    return zeros + (unsigned)more;
}

static uint64_t take_below_top(struct bits *bits, uint64_t top)
{
    return (take_bits(bits, top) | (uint64_t)1 << top % 64) - 1;
}

static uint64_t take_zeta(struct bits *bits, uint64_t k)
{
    const uint64_t shift = oc_min(take_unary(bits), 64) * k;
    const uint64_t least = (uint64_t)1 << shift % 64, rest = take_bits(bits, shift + k - 1);
    return rest < least ? rest + least - 1 : 2 * rest + take_bits(bits, 1) - 1;
}

static uint64_t take(struct decoder *decoder, enum oc_webgraph_field field)
{
    struct bits *bits = &decoder->bits;
    const enum oc_webgraph_code code = decoder->properties.codes[field];
    uint64_t value;
    if (code == OC_CODE_UNARY)
        value = take_unary(bits);
    else if (code == OC_CODE_ZETA)
        value = take_zeta(bits, decoder->properties.zeta);
    else
        value = take_below_top(bits, take_unary(bits));
    if (code == OC_CODE_DELTA)
        value = take_below_top(bits, value);
    return bits->ended ? 0 : value;
}

/* The first of a series is told by its distance from the vertex, with the sign in the lowest bit.
 */
static uint64_t take_near(struct decoder *decoder, enum oc_webgraph_field field, uint64_t vertex)
{
    const uint64_t folded = take(decoder, field);
    return folded % 2 ? vertex - folded / 2 - 1 : vertex + folded / 2;
}

/* ---- Lists. These return false for damage. ---- */

static bool take_copies(struct decoder *decoder, const struct list *model, uint64_t degree)
{
    struct list *parts = &decoder->parts;
    const uint64_t blocks = take(decoder, OC_FIELD_BLOCK_COUNTS);
    uint64_t at = 0;
    for (uint64_t block = 0; block <= blocks; block++) {
        const uint64_t length =
            block < blocks ? take(decoder, OC_FIELD_BLOCKS) + (block > 0) : model->count - at;
        const uint64_t copied = block % 2 ? 0 : length;
        if (length > model->count - at || copied > degree - parts->count)
            return false;
        for (uint64_t i = 0; i < copied; i++)
            parts->items[parts->count++] = model->items[at + i];
        at += length;
    }
    return true;
}

static bool take_intervals(struct decoder *decoder, uint64_t vertex, uint64_t degree)
{
    struct list *parts = &decoder->parts;
    const uint64_t count = take(decoder, OC_FIELD_INTERVALS), nodes = decoder->properties.nodes;
    for (uint64_t i = 0, next = 0; i < count; i++) {
        next = i == 0 ? take_near(decoder, OC_FIELD_INTERVALS, vertex)
                      : next + 1 + take(decoder, OC_FIELD_INTERVALS);
        const uint64_t length =
            take(decoder, OC_FIELD_INTERVALS) + decoder->properties.shortest_interval;
        if (length > degree - parts->count || next > nodes || length > nodes - next)
            return false;
        for (const uint64_t end = next + length; next < end; next++)
            parts->items[parts->count++] = (oc_vertex)next;
    }
    return true;
}

static bool take_residuals(struct decoder *decoder, uint64_t vertex, uint64_t degree)
{
    struct list *parts = &decoder->parts;
    for (uint64_t first = parts->count, last = 0; parts->count < degree;) {
        last = parts->count == first ? take_near(decoder, OC_FIELD_RESIDUALS, vertex)
                                     : last + 1 + take(decoder, OC_FIELD_RESIDUALS);
        if (last >= decoder->properties.nodes || decoder->bits.ended)
            return false;
        parts->items[parts->count++] = (oc_vertex)last;
    }
    return true;
}

/* Part `i` ends at `ends[i]`. No vertex may come twice. */
static bool merge_parts(const oc_vertex *items, const uint64_t ends[3], struct list *list)
{
    uint64_t at[3] = {0, ends[0], ends[1]};
    for (list->count = 0; list->count < ends[2]; list->count++) {
        size_t least = at[0] < ends[0] ? 0 : at[1] < ends[1] ? 1 : 2;
        for (size_t part = least + 1; part < 3; part++)
            if (at[part] < ends[part] && items[at[part]] < items[at[least]])
                least = part;
        list->items[list->count] = items[at[least]++];
        if (list->count > 0 && list->items[list->count] == list->items[list->count - 1])
            return false;
    }
    return true;
}

static bool take_list(struct decoder *decoder, uint64_t vertex, uint64_t degree)
{
    const uint64_t window = decoder->properties.window;
    const uint64_t back = window > 0 ? take(decoder, OC_FIELD_REFERENCES) : 0;
    uint64_t ends[3] = {0, 0, degree};
    decoder->parts.count = 0;
    if (back > oc_min(window, vertex) ||
        (back > 0 &&
         !take_copies(decoder, &decoder->window[(vertex - back) % (window + 1)], degree)))
        return false;
    ends[0] = decoder->parts.count;
    if (ends[0] < degree && decoder->properties.shortest_interval > 0 &&
        !take_intervals(decoder, vertex, degree))
        return false;
    ends[1] = decoder->parts.count;
    return take_residuals(decoder, vertex, degree) &&
           merge_parts(decoder->parts.items, ends, &decoder->window[vertex % (window + 1)]);
}

/* A list gives back the room that a hub took. */
static oc_status make_room(struct decoder *decoder, struct list *list, uint64_t count)
{
    const uint64_t usual = 1024, capacity = oc_max(count, usual);
    oc_context *context = decoder->input->text.context;
    if (list->capacity >= count && list->capacity <= 16 * capacity)
        return OC_OK;
    decoder->memory += (capacity - list->capacity) * sizeof *list->items;
    const uint64_t lacking = oc_excess(decoder->memory, decoder->input->reading->memory);
    if (lacking > 0)
        return oc_fail(context, OC_ERROR_MEMORY,
                       "%s has a vertex with %ju arcs, which needs --memory %juM or more",
                       decoder->input->text.name, (uintmax_t)count,
                       (uintmax_t)oc_memory_for_reader(context, lacking));
    oc_free(context, list->items);
    list->capacity = capacity;
    return OC_ALLOCATE(context, &list->items, capacity);
}

static oc_status refuse(const struct decoder *decoder, uint64_t vertex)
{
    OC_TRY(decoder->bits.status);
    return oc_fail(decoder->input->text.context, OC_ERROR_INPUT,
                   "%s is cut short or damaged at vertex %ju, or its properties are another "
                   "graph's",
                   decoder->input->text.name, (uintmax_t)vertex);
}

static oc_status decode(struct decoder *decoder)
{
    const struct oc_webgraph_properties *properties = &decoder->properties;
    struct oc_feed *feed = oc_feed_of(decoder->input, 0);
    for (uint64_t vertex = 0; vertex < properties->nodes; vertex++) {
        struct list *list = &decoder->window[vertex % (properties->window + 1)];
        const uint64_t degree = take(decoder, OC_FIELD_OUTDEGREES);
        list->count = 0;
        if (degree > oc_min(properties->nodes, properties->arcs - decoder->arcs))
            return refuse(decoder, vertex);
        OC_TRY(make_room(decoder, list, degree));
        OC_TRY(make_room(decoder, &decoder->parts, degree));
        if ((degree > 0 && !take_list(decoder, vertex, degree)) || decoder->bits.ended)
            return refuse(decoder, vertex);
        decoder->arcs += degree;
        for (uint64_t i = 0; i < degree; i++)
            OC_TRY(oc_feed_edge(feed, vertex, list->items[i], 1));
    }
    if (decoder->arcs != properties->arcs)
        return refuse(decoder, properties->nodes);
    return oc_builder_add_range(decoder->input->reading->builder, feed->builder_worker, 0,
                                properties->nodes);
}

oc_status oc_read_webgraph(struct oc_input *input)
{
    oc_context *context = input->text.context;
    struct decoder decoder = {.input = input, .bits.stream = input->stream};
    OC_TRY(oc_read_webgraph_properties(context, input->path, &decoder.properties));
    decoder.bits.little = decoder.properties.little_endian;
    OC_TRY(oc_declare_weights(input, false));
    OC_TRY(oc_declare_direction(input, true));
    OC_TRY(OC_ALLOCATE(context, &decoder.window, decoder.properties.window + 1));
    const oc_status status = decode(&decoder);
    for (uint64_t i = 0; i <= decoder.properties.window; i++)
        oc_free(context, decoder.window[i].items);
    oc_free(context, decoder.window);
    oc_free(context, decoder.parts.items);
    return status;
}
