/* Which engine runs an algorithm, and in which form. */
#ifndef OC_RUN_ENGINE_H
#define OC_RUN_ENGINE_H

#include "run/run.h"

/* Fails for an --engine that the algorithm or the other arguments rule out. */
oc_status oc_check_engine(oc_context *context, const oc_algorithm *algorithm,
                          const struct oc_arguments *arguments);

/* Sets `run->on_vcore` and `run->sliced`, or refuses the run and names a budget that would do. */
oc_status oc_choose_engine(oc_run *run);

/* After a round: fails, with `run->gives_way` set, if the form reads too much for what it gets. */
oc_status oc_review_form(oc_run *run);

/* For a run that gives way, once all is released. */
oc_status oc_take_next_form(oc_run *run);

#endif
