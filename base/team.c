#include "base/team.h"

#include <ctype.h>
#include <omp.h>
#include <stdlib.h>

/* The address space that glibc's malloc sets aside for each thread. */
#define ARENA_BYTES (64 * OC_MIB)

/* The runtime keeps a team for each calling thread, so what is known of it is kept likewise. */
static __thread struct {
    unsigned asked, granted;
} team;

unsigned oc_default_threads(const struct oc_limits *limits)
{
    const char *named = getenv("OMP_NUM_THREADS");
    const unsigned cores = (unsigned)omp_get_max_threads();
    return named && *named ? cores : (unsigned)oc_min(cores, limits->cores);
}

static uint64_t stack_bytes(void)
{
    const char *named = getenv("OMP_STACKSIZE");
    char *unit;
    const uint64_t count = strtoull(named ? named : "", &unit, 10);
    if (count > 0) {
        const int letter = toupper((unsigned char)unit[strspn(unit, " ")]);
        return count << (letter == 'G' ? 30 : letter == 'M' ? 20 : letter == 'B' ? 0 : 10);
    }
    pthread_attr_t attributes;
    size_t bytes = 0;
    pthread_attr_init(&attributes);
    pthread_attr_getstacksize(&attributes, &bytes);
    pthread_attr_destroy(&attributes);
    return bytes;
}

uint64_t oc_threads_within(const struct oc_limits *limits, uint64_t memory)
{
    return 1 + oc_excess(limits->address_space, memory) / (stack_bytes() + ARENA_BYTES);
}

static void *await_release(void *gate)
{
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* How many of `count` threads can live at once, found by trying. */
static unsigned count_startable(unsigned count)
{
    pthread_t *threads = calloc(count, sizeof *threads);
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    pthread_attr_t attributes;
    unsigned started = 0;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes());
    pthread_mutex_lock(&gate);
    while (threads && started < count &&
           pthread_create(&threads[started], &attributes, await_release, &gate) == 0)
        started++;
    pthread_mutex_unlock(&gate);
    for (unsigned i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    pthread_attr_destroy(&attributes);
    free(threads);
    return started;
}

unsigned oc_team_size(oc_context *context)
{
    if (!context->confined || context->threads == 1 || omp_in_parallel())
        return context->threads;
    if (team.asked != context->threads) {
        oc_dismiss_team();
        /* Half of those that start: the trial's threads take a moment to go once they are joined,
         * and the rest of the process may want some too. */
        team.asked = context->threads;
        team.granted = 1 + count_startable(2 * (team.asked - 1)) / 2;
    }
    if (team.granted < team.asked && oc_first_time(context, OC_ONCE_FEWER_THREADS))
        oc_notice(context, "using %u threads: the system refuses more", team.granted);
    return team.granted;
}

void oc_dismiss_team(void)
{
    omp_pause_resource_all(omp_pause_soft);
    team.asked = 0;
}

static void watch_forks(void)
{
#ifndef KMP_VERSION_MAJOR /* LLVM's runtime sees to it itself */
    pthread_atfork(oc_dismiss_team, NULL, NULL);
#endif
}

void oc_prepare_for_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
}
