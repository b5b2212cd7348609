/* Values that outlive their program: as the columns of the answer, or for later phases. */
#ifndef OC_VCORE_KEPT_H
#define OC_VCORE_KEPT_H

#include "vcore/runtime.h"

/* Gives this process's vertices what the program carries and loads. */
oc_status oc_load_values(struct oc_vcore *vcore);

/* Gives every process the values of the others, whose intervals it may own in the next phase. */
oc_status oc_replicate_values(struct oc_vcore *vcore);

/* These two take the values and the intervals away from a program that has ended. */
oc_status oc_answer_with_values(struct oc_vcore *vcore);
oc_status oc_end_phase(struct oc_vcore *vcore, oc_kept_values **kept);

unsigned oc_phases_ended(const oc_run *run);

#endif
