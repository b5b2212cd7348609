/* Reading the index's lines. Included once for each instruction set, which first defines:
 *
 *     TARGET, LAYOUT             the attributes of functions, and the name of the layout to define
 *     bits_where(line, degree)   a bit for each of the line's lists, set if that is its byte
 *     sums_before(line, place)   the earlier lists' bytes of degree, plus those of size times 2^32
 */

/* How many vertices ahead to prefetch a line. */
#define LINE_LOOKAHEAD 16

/* So few are not worth a look at the two ends first. */
#define FEW_VERTICES 8

TARGET static inline uint32_t large_bits(const struct oc_index_line *line)
{
    return bits_where(line, OC_LARGE);
}

static inline const struct oc_index_line *line_of(const struct oc_index_view *view,
                                                  oc_vertex vertex)
{
    return (const struct oc_index_line *)(const void *)view->entries +
           (vertex / OC_LINE_VERTICES - view->first_entry);
}

static inline const struct oc_milestone *milestone_of(const struct oc_index *index,
                                                      oc_vertex vertex)
{
    return &index->milestones[vertex / OC_LINE_VERTICES / OC_MILESTONE_LINES];
}

TARGET static inline uint32_t larges_in_line(const struct oc_index_line *line, oc_vertex vertex)
{
    return (uint32_t)__builtin_popcount(large_bits(line) & ((1U << vertex % OC_LINE_VERTICES) - 1));
}

static inline uint32_t larges_before_line(const struct oc_milestone *base,
                                          const struct oc_index_line *line)
{
    const uint32_t passed = (line->counts >> OC_LINE_ARC_BITS) - (uint32_t)base->larges;
    return (uint32_t)base->larges + (passed & UINT32_MAX >> OC_LINE_ARC_BITS);
}

TARGET static uint64_t larges_before(const struct oc_index *index, const struct oc_index_view *view,
                                     oc_vertex vertex)
{
    const struct oc_index_line *line = line_of(view, vertex);
    return larges_before_line(milestone_of(index, vertex), line) + larges_in_line(line, vertex);
}

/* A damaged line may name any number, and is kept within the view. */
static inline const struct oc_totals *large_at(const struct oc_index_view *view, uint32_t number)
{
    const uint32_t place = number - view->first_large, last = view->last_large - view->first_large;
    return &view->larges[place < last ? place : last];
}

TARGET static inline __attribute__((always_inline)) struct oc_list
list_of(const struct oc_index *index, const struct oc_index_view *view, oc_vertex vertex,
        bool has_larges)
{
    const struct oc_milestone *base = milestone_of(index, vertex);
    const struct oc_index_line *line = line_of(view, vertex);
    const uint32_t place = vertex % OC_LINE_VERTICES;
    const uint32_t arcs = (line->counts - (uint32_t)base->small.arcs) % (1U << OC_LINE_ARC_BITS);
    const uint32_t bytes = line->bytes - (uint32_t)base->small.bytes;
    const uint64_t sums = sums_before(line, place);
    struct oc_list list = {index->lists.offset + base->small.bytes + bytes + (sums >> 32),
                           base->small.arcs + arcs + (uint32_t)sums, line->degrees[place],
                           line->sizes[place]};
    if (!has_larges)
        return list;

    const uint32_t earlier = larges_in_line(line, vertex), is_large = list.degree == OC_LARGE;
    const uint32_t number = larges_before_line(base, line) + earlier;
    const struct oc_totals *before = large_at(view, number);
    const struct oc_totals *after = large_at(view, number + is_large);
    list.offset += before->bytes;
    list.first_arc += before->arcs - (uint64_t)earlier * OC_LARGE;
    list.degree += (uint32_t)(after->arcs - before->arcs) - is_large * OC_LARGE;
    list.size += (uint32_t)(after->bytes - before->bytes);
    return list;
}

/* `passed` is null if there may be large lists in these vertices' lines, and otherwise the totals
 * of those before them. */
TARGET static inline __attribute__((always_inline)) void
locate_all(struct oc_index index, struct oc_index_view view, const oc_vertex *vertices,
           uint32_t count, struct oc_list *lists, const struct oc_totals *passed, bool with_arcs)
{
    const uint64_t arcs = passed ? passed->arcs : 0;
    index.lists.offset += passed ? passed->bytes : 0;
    for (size_t i = 0; i < count; i++) {
        if (i + LINE_LOOKAHEAD < count)
            __builtin_prefetch(line_of(&view, vertices[i + LINE_LOOKAHEAD]));
        struct oc_list list = list_of(&index, &view, vertices[i], !passed);
        list.first_arc = with_arcs ? list.first_arc + arcs : 0;
        lists[i] = list;
    }
}

/* Most stretches of most graphs have no large list, which halves the work. */
TARGET static inline const struct oc_totals *larges_passed(const struct oc_index *index,
                                                           const struct oc_index_view *view,
                                                           const oc_vertex *vertices,
                                                           uint32_t count)
{
    static const struct oc_totals none;
    if (index->larges.size == 0)
        return &none;
    if (count < FEW_VERTICES)
        return NULL;
    const oc_vertex last = vertices[count - 1];
    const uint32_t number =
        larges_before_line(milestone_of(index, vertices[0]), line_of(view, vertices[0]));
    const bool has_large = larges_before(index, view, last) != number ||
                           line_of(view, last)->degrees[last % OC_LINE_VERTICES] == OC_LARGE;
    return has_large ? NULL : large_at(view, number);
}

TARGET static inline __attribute__((always_inline)) oc_status
locate_either_way(const struct oc_index *index, const struct oc_index_view *view,
                  const oc_vertex *vertices, uint32_t count, struct oc_list *lists, bool with_arcs)
{
    const struct oc_totals *passed = larges_passed(index, view, vertices, count);
    if (passed)
        locate_all(*index, *view, vertices, count, lists, passed, with_arcs);
    else
        locate_all(*index, *view, vertices, count, lists, NULL, with_arcs);
    return OC_OK;
}

TARGET static oc_status locate(const struct oc_index *index, const struct oc_index_view *view,
                               const oc_vertex *vertices, uint32_t count, struct oc_list *lists)
{
    return locate_either_way(index, view, vertices, count, lists, true);
}

TARGET static oc_status locate_bytes(const struct oc_index *index, const struct oc_index_view *view,
                                     const oc_vertex *vertices, uint32_t count,
                                     struct oc_list *lists)
{
    return locate_either_way(index, view, vertices, count, lists, false);
}

TARGET static inline void widen(const uint8_t *restrict bytes, uint32_t *restrict words)
{
#pragma omp simd
    for (unsigned i = 0; i < 32; i++)
        words[i] = bytes[i];
}

TARGET static void measure(const struct oc_index *index, const struct oc_index_view *view,
                           oc_vertex first, uint32_t count, struct oc_lengths *lengths)
{
    const struct oc_index_line *line = line_of(view, first);
    uint32_t number = (uint32_t)larges_before(index, view, first);
    for (uint32_t done = 0, place = first % OC_LINE_VERTICES; done < count;
         done += OC_LINE_VERTICES - place, place = 0, line++) {
        widen((const uint8_t *)line + offsetof(struct oc_index_line, degrees) + place,
              lengths->degrees + done);
        widen((const uint8_t *)line + offsetof(struct oc_index_line, sizes) + place,
              lengths->sizes + done);
        for (uint32_t bits = large_bits(line) >> place; bits != 0; bits &= bits - 1, number++) {
            const struct oc_totals *before = large_at(view, number);
            const struct oc_totals *after = large_at(view, number + 1);
            const uint32_t i = done + (uint32_t)__builtin_ctz(bits);
            lengths->degrees[i] = (uint32_t)(after->arcs - before->arcs);
            lengths->sizes[i] = (uint32_t)(after->bytes - before->bytes);
        }
    }
}

TARGET static void find_degrees(const struct oc_index *index, const struct oc_index_view *view,
                                const oc_vertex *vertices, uint32_t count, uint32_t *degrees)
{
    struct oc_lengths lengths;
    for (uint32_t done = 0, step; done < count; done += step) {
        step = (uint32_t)oc_min(count - done, OC_BATCH_SPANS);
        if (vertices[done + step - 1] - vertices[done] == step - 1) {
            measure(index, view, vertices[done], step, &lengths);
            memcpy(degrees + done, lengths.degrees, step * sizeof *degrees);
            continue;
        }
        for (uint32_t i = done; i < done + step; i++) {
            degrees[i] = line_of(view, vertices[i])->degrees[vertices[i] % OC_LINE_VERTICES];
            if (degrees[i] == OC_LARGE)
                degrees[i] = list_of(index, view, vertices[i], true).degree;
        }
    }
}

TARGET static void drop_empty(const struct oc_index_view *view, oc_vertex end, uint64_t *bits)
{
    const struct oc_index_line *line = line_of(view, 0);
    unsigned __int128 empty = 0;
    for (uint64_t first = 0, known = 0; first < end; first += 64, empty >>= 64) {
        for (; known < oc_min(first + 64, end); known += OC_LINE_VERTICES)
            empty |= (unsigned __int128)bits_where(line++, 0) << (known - first);
        bits[first / 64] &= ~(uint64_t)empty;
    }
}

const struct oc_index_layout LAYOUT = {.entry_vertices = OC_LINE_VERTICES,
                                       .entry_bytes = sizeof(struct oc_index_line),
                                       .milestone_vertices = OC_MILESTONE_VERTICES,
                                       .milestone_bytes = sizeof(struct oc_milestone),
                                       .locate = locate,
                                       .locate_bytes = locate_bytes,
                                       .measure = measure,
                                       .degrees = find_degrees,
                                       .larges_before = larges_before,
                                       .drop_empty = drop_empty};
