/* Living with the OpenMP runtime, which ends the process when it cannot start a thread, and whose
 * threads do not survive a fork. */
#ifndef OC_BASE_TEAM_H
#define OC_BASE_TEAM_H

#include "base/context.h"
#include "base/limits.h"

/* The threads to use when the caller names no number. */
unsigned oc_default_threads(const struct oc_limits *limits);

/* The most threads whose stacks and arenas leave address space for a budget of `memory`. */
uint64_t oc_threads_within(const struct oc_limits *limits, uint64_t memory);

/* The size for the next parallel region: context->threads, unless the system would refuse some. */
unsigned oc_team_size(oc_context *context);

/* Ends the calling thread's idle team. The next region starts another. */
void oc_dismiss_team(void);

/* Has the team dismissed before each fork, so that both processes can go on. */
void oc_prepare_for_forks(void);

#endif
