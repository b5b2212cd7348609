/* The coding of walks in scratch space.
 *
 * Most steps lead to a vertex nearby, so each is told from the one before, as a difference with its
 * sign in the lowest bit. Steps go in groups of 16, of which the last may be shorter. A group is
 * two bits for each step, padded to a whole byte, that tell whether it takes 1, 2, 3 or 4 bytes;
 * and then those bytes (after Stream VByte, by Lemire, Kurz and Rupp).
 */
#ifndef OC_RUN_TRAILS_H
#define OC_RUN_TRAILS_H

#include <outcrop/core.h>

#include "base/machine.h"

#define OC_TRAIL_GROUP 16

/* The most bytes that `count` steps take, and that the encoder touches. */
#define OC_TRAIL_BOUND(count) (4 * (count) + ((count) + 3) / 4)

/* Both return where the bytes end. The first step is told from `before`, and a trail may be decoded
 * some whole groups at a time. The decoder may read three bytes past the end. The encoder's bytes
 * may overlap its steps, if OC_TRAIL_BOUND of them end no later. */
typedef uint8_t *oc_trail_encoder(oc_vertex before, const oc_vertex *steps, uint32_t count,
                                  uint8_t *bytes);
typedef const uint8_t *oc_trail_decoder(oc_vertex before, const uint8_t *bytes, uint32_t count,
                                        oc_vertex *steps);

struct oc_trail_coder {
    oc_trail_encoder *encode;
    oc_trail_decoder *decode;
};

struct oc_trail_coder oc_trail_coder_for(enum oc_isa isa);

#endif
