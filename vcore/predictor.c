#include "vcore/predictor.h"

/* A trial lasts this many supersteps. One that saves no more than it
 * spends is followed by a rest, twice as long each time, so vain trials are a vanishing share. */
#define TRIAL_STEPS 16

/* The shares of lists that must recur, as divisors. */
#define SOME_RECUR 16
#define MANY_RECUR 5

bool oc_note_list(struct oc_predictor *predictor, oc_vertex vertex)
{
    uint32_t *slot = &predictor->history[oc_slot_of(vertex, OC_HISTORY_BITS)];
    const bool recurred = oc_load(slot) == ~vertex;
    oc_put(slot, ~vertex);
    return recurred;
}

bool oc_expects(const struct oc_predictor *predictor, oc_vertex vertex, bool stays, bool recurred)
{
    const bool has_message = oc_load(&predictor->waiting[oc_slot_of(vertex, OC_WAITING_BITS)]) ==
                             (~vertex ^ predictor->stamp);
    return stays || predictor->expects_all || (predictor->believes && (has_message || recurred));
}

bool oc_weigh_evidence(struct oc_predictor *predictor, struct oc_evidence latest)
{
    predictor->stamp = (uint32_t)oc_random(predictor->stamp, 0);
    if (predictor->rest_left > 0)
        return --predictor->rest_left == 0;

    predictor->believes = predictor->forced || latest.recurred * SOME_RECUR > latest.lists;
    predictor->expects_all = latest.recurred * MANY_RECUR > latest.lists;
    predictor->saved += latest.saved;
    predictor->spent += latest.spent;
    if (predictor->forced || ++predictor->trial_steps < TRIAL_STEPS)
        return true;

    const bool paid = predictor->saved > predictor->spent;
    predictor->saved = predictor->spent = predictor->trial_steps = 0;
    predictor->rest_left = paid ? 0 : (uint64_t)TRIAL_STEPS << predictor->rests;
    predictor->rests = paid ? 0 : predictor->rests + 1;
    return paid;
}
