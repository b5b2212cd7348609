/* What a column of ids shows where it has no vertex: "inf", or "@" and the number of an inner node.
 * A mark never spells an id of the graph: it gets as many further "@" as that takes. */
#ifndef OC_OUTPUT_MARKS_H
#define OC_OUTPUT_MARKS_H

#include "output/id_reader.h"
#include "run/run.h"

struct oc_marks {
    const char *none;
    size_t signs_for_none, signs_for_inner;
};

/* `none` is the usual word for no vertex, and must outlast the marks. */
oc_status oc_choose_marks(oc_result *result, const struct oc_id_reader *reader, const char *none,
                          struct oc_marks *marks);

/* The mark of a cell that is no id, as a name in `room`. */
struct oc_id oc_mark_of(const struct oc_marks *marks, oc_cell cell, struct oc_name *room);

#endif
