/* The intersection kernels, by instruction set. */
#ifndef OC_PSAM_INTERSECT_H
#define OC_PSAM_INTERSECT_H

#include <outcrop/intersect.h>

#include "base/machine.h"

const oc_intersector *oc_intersector_for(enum oc_isa isa);

#endif
