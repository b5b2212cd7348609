/* The answer of a components algorithm. */
#ifndef OC_ALGORITHMS_COMMON_LABELS_H
#define OC_ALGORITHMS_COMMON_LABELS_H

#include <outcrop.h>

/* `root` is run memory that names one member of each vertex's component, the same for all of it.
 * It becomes the column of labels, the smallest id in each; `components` and `largest` are
 * reported. */
oc_status oc_answer_components(oc_run *run, oc_vertex *root);

/* Turns `root` into those labels, but leaves the answer and the figures alone. */
oc_status oc_label_components(oc_run *run, oc_vertex *root, uint32_t *components,
                              uint32_t *largest);

/* The further run memory that either takes. */
uint64_t oc_answer_components_need(const oc_run *run);

#endif
