/* Which lists will be wanted again, and whether logging them pays.
 *
 * A vertex is expected back if it stays active, if a message already waits for it, or if its list
 * was fetched lately. The last two mislead in a search that reads each list once, so they are
 * believed only while lists are seen to recur. Where many do, being fetched now is history enough.
 */
#ifndef OC_VCORE_PREDICTOR_H
#define OC_VCORE_PREDICTOR_H

#include <outcrop/atomic.h>

#include "base/context.h"

#define OC_HISTORY_BITS 15
#define OC_WAITING_BITS 13

/* What workers saw of the lists in underused blocks, and what the log saved and cost in blocks. */
struct oc_evidence {
    uint64_t lists, recurred;
    uint64_t saved, spent;
};

/* The tables stand in for the paper's bit vectors, which would grow with the graph. A vertex has
 * one slot in each, and loses it to the next that comes: they forget, but do not invent. */
struct oc_predictor {
    bool forced; /* it believes every sign, and never rests */
    bool believes, expects_all;
    uint32_t stamp;        /* tells this superstep's waiting messages from earlier ones */
    uint64_t saved, spent; /* in the trial that is under way */
    uint64_t trial_steps, rest_left, rests;
    uint32_t history[1 << OC_HISTORY_BITS], waiting[1 << OC_WAITING_BITS];
};

static inline uint32_t oc_slot_of(oc_vertex vertex, unsigned bits)
{
    return vertex * 0x9E3779B1U >> (32 - bits);
}

/* These three are safe from several threads. */
static inline void oc_note_message(struct oc_predictor *predictor, oc_vertex to)
{
    oc_put(&predictor->waiting[oc_slot_of(to, OC_WAITING_BITS)], ~to ^ predictor->stamp);
}

/* Notes that a list was wanted, and returns whether it was lately too. */
bool oc_note_list(struct oc_predictor *predictor, oc_vertex vertex);
bool oc_expects(const struct oc_predictor *predictor, oc_vertex vertex, bool stays, bool recurred);

/* Ends a superstep. Returns whether the edge log is to work in the next. */
bool oc_weigh_evidence(struct oc_predictor *predictor, struct oc_evidence latest);

#endif
