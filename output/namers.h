/* Where each column of the output gets its ids.
 *
 * The first column ascends, so its ids are read in order. Those of other columns are scattered:
 * all ids are held in memory if they fit, or else those that occur, and failing that each such
 * column has a queue.
 */
#ifndef OC_OUTPUT_NAMERS_H
#define OC_OUTPUT_NAMERS_H

#include "output/id_queue.h"
#include "output/id_sample.h"
#include "output/marks.h"
#include "output/rows.h"
#include "output/sink.h"

struct oc_namers {
    struct oc_output output; /* with the memory that the ids leave */
    struct oc_id_reader reader;
    struct oc_marks marks;
    bool ascends; /* the first column */
    struct oc_id_sample sample;
    struct oc_id_queue queues[OC_WIDEST_ROW];
};

/* `none` is as for oc_choose_marks. Close them whether or not this fails. */
oc_status oc_namers_open(const struct oc_output *output, const char *none,
                         struct oc_namers *namers);
void oc_namers_close(struct oc_namers *namers);

/* Some rows in order, in the hands of one thread. */
struct oc_naming {
    const struct oc_namers *namers;
    unsigned worker;
    const oc_cell *rows; /* unless `place` is 0, the row before them is there too */
    size_t count, width;
    uint64_t place; /* of the first, among all the rows */
    size_t cursors[OC_WIDEST_ROW];
    struct oc_name room;
};

/* The id, or the mark, in a column of ids. A name lasts until the next call. */
static inline __attribute__((always_inline)) oc_status
oc_name_cell(struct oc_naming *naming, size_t row, size_t column, struct oc_id *id)
{
    const struct oc_namers *namers = naming->namers;
    const size_t width = naming->width;
    const oc_cell *cell = naming->rows + row * width + column;
    if (OC_UNLIKELY(!oc_is_id(*cell))) {
        *id = oc_mark_of(&namers->marks, *cell, &naming->room);
        return OC_OK;
    }
    if (namers->reader.consecutive || (column == 0 && namers->ascends))
        return oc_ascending_id(&namers->reader, naming->worker, (uint32_t)cell->whole,
                               naming->rows[(naming->count - 1) * width].whole, id);
    if (namers->sample.reader) {
        *id = oc_sampled_id(&namers->sample, cell->whole);
        return OC_OK;
    }
    if (namers->queues[column].reader)
        return oc_queued_id(&namers->queues[column], naming->place + row, &naming->cursors[column],
                            &naming->room, id);
    if (row + 2 * OC_IDS_AHEAD < naming->count)
        oc_prefetch_ids(&namers->reader, cell[OC_IDS_AHEAD * width].whole,
                        cell[2 * OC_IDS_AHEAD * width].whole);
    return oc_scattered_id(&namers->reader, (uint32_t)cell->whole, &naming->room, id);
}

/* Passes all rows to `spell`: in parallel, each time with a piece of `sink` to fill; or, without a
 * sink, in turn on the calling thread. */
typedef oc_status oc_row_speller(void *state, struct oc_naming *naming, struct oc_piece *piece);
oc_status oc_spell_rows(struct oc_namers *namers, struct oc_sink *sink, oc_row_speller *spell,
                        void *state);

#endif
