/* Turning stored weights into the doubles that a batch carries. */
#ifndef OC_STORAGE_WEIGHTS_H
#define OC_STORAGE_WEIGHTS_H

#include "storage/format.h"

/* May read and write 8 weights past the end. Without a stored type, every weight is 1. */
typedef void oc_widener(enum oc_weight_type type, const uint8_t *stored, size_t count, double *out);

oc_widener *oc_widener_for(enum oc_isa isa);

#endif
