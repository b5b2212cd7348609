/* The kernels that find a mode, by instruction set. */
#ifndef OC_PSAM_MODE_H
#define OC_PSAM_MODE_H

#include <outcrop/mode.h>

#include "base/machine.h"

oc_mode_finder *oc_mode_finder_for(enum oc_isa isa);

#endif
