/* The paper's three guarantees, on however many ranks it is started with.
 *
 * A stream is a function of its position, so each rank sends its own part and can also build the
 * whole set alone, to compare with. Messages and batches are tiny, so that redistributions, stale
 * tables and forwarding happen all the time. Prints a line of figures for each stream and policy.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/sort.h"
#include "cluster/dpcsr.h"

#define VERTICES 4096
#define PHASES 3
#define PHASE_KEYS 8192
#define KEYS (PHASES * PHASE_KEYS)
#define KEYS_PER_CALL 32
#define QUERIES 24
#define HUB 77
#define MOST_RANKS 64

enum stream {
    RANDOM,
    SORTED,
    ONE_HUB,
    STREAMS
};

static struct oc_comm comm;
static oc_context *context;

static int explain(void *claim)
{
    fprintf(stderr, "rank %d: %s does not hold (%s)\n", comm.rank, (const char *)claim,
            oc_context_error(context));
    return EXIT_FAILURE;
}

#define CHECK(claim) ((claim) ? (void)0 : oc_comm_abort(&comm, OC_ERROR_VERIFY, explain, #claim))
#define CHECK_OK(call) CHECK((call) == OC_OK)

static uint64_t key_at(enum stream stream, uint64_t position)
{
    const uint64_t random = oc_random(stream, position);
    if (stream == SORTED)
        return oc_arc_key((oc_vertex)(position / 64), (oc_vertex)(position % 64));
    if (stream == ONE_HUB)
        return oc_arc_key(HUB, (oc_vertex)(random % 100000));
    /* Small vertices are likelier, and some keys come twice. */
    return oc_arc_key((oc_vertex)(random % VERTICES >> position % 8), (oc_vertex)(random >> 56));
}

static uint64_t sum_of_all(uint64_t number)
{
    oc_comm_allreduce(&comm, MPI_SUM, &number, 1);
    return number;
}

/* ---- The model: a plain sorted array ---- */

static uint64_t model[KEYS], model_count;

static void make_model(enum stream stream, uint64_t end)
{
    static uint64_t spare[KEYS];
    for (uint64_t i = 0; i < end; i++)
        model[i] = key_at(stream, i);
    oc_sort_u64(model, spare, end);
    model_count = 0;
    for (uint64_t i = 0; i < end; i++)
        if (i == 0 || model[i] != model[model_count - 1])
            model[model_count++] = model[i];
}

static uint64_t model_below(uint64_t key)
{
    return oc_count_below(model, model_count, key);
}

/* ---- The guarantees ---- */

/* Holds between any two calls, whatever is under way. */
static void check_own_range(const struct oc_dpcsr *dpcsr)
{
    const uint64_t *bounds = dpcsr->ranges->bounds;
    uint64_t stray;
    CHECK(bounds[0] == 0 && bounds[comm.size] == OC_END_OF_KEYS);
    for (int rank = 0; rank < comm.size; rank++)
        CHECK(bounds[rank] <= bounds[rank + 1]);
    if (dpcsr->frozen)
        return;
    CHECK(comm.rank == 0 || oc_pma_range(dpcsr->arcs, 0, bounds[comm.rank] - 1, &stray, 1) == 0);
    CHECK(oc_pma_range(dpcsr->arcs, bounds[comm.rank + 1], OC_END_OF_KEYS, &stray, 1) == 0);
}

static void check_ranges_cover_the_keys_once(const struct oc_dpcsr *dpcsr)
{
    uint64_t firsts[MOST_RANKS + 1], ends[MOST_RANKS];
    oc_comm_allgather(&comm, dpcsr->ranges->bounds[comm.rank], firsts);
    oc_comm_allgather(&comm, dpcsr->ranges->bounds[comm.rank + 1], ends);
    firsts[comm.size] = OC_END_OF_KEYS;
    CHECK(firsts[0] == 0 && memcmp(firsts + 1, ends, (size_t)comm.size * sizeof *ends) == 0);
}

static void check_no_key_is_dropped_or_doubled(const struct oc_dpcsr *dpcsr)
{
    static uint64_t held[KEYS];
    const uint64_t *own = dpcsr->ranges->bounds + comm.rank, first = model_below(own[0]);
    const size_t count = oc_pma_range(dpcsr->arcs, 0, OC_END_OF_KEYS, held, KEYS);
    CHECK(count == model_below(own[1]) - first);
    CHECK(memcmp(held, model + first, count * sizeof *held) == 0);
    CHECK(sum_of_all(dpcsr->arcs->count) == model_count);
}

static void check_queries_see_earlier_phases(struct oc_dpcsr *dpcsr, enum stream stream)
{
    static oc_vertex neighbors[KEYS];
    uint64_t key = 0;
    for (uint64_t i = 0; i < QUERIES; i++) {
        bool found;
        key = key_at(stream, oc_random((uint64_t)comm.rank, i) % KEYS);
        CHECK_OK(oc_dpcsr_has_edge(dpcsr, oc_key_source(key), oc_key_target(key), &found));
        CHECK(found == (model_below(key + 1) > model_below(key)));
    }
    const oc_vertex vertex = oc_key_source(key);
    const uint64_t first = model_below(oc_arc_key(vertex, 0));
    uint32_t degree;
    CHECK_OK(oc_dpcsr_neighbors(dpcsr, vertex, neighbors, KEYS, &degree));
    CHECK(degree == model_below(oc_arc_key(vertex + 1, 0)) - first);
    for (uint32_t i = 0; i < degree; i++)
        CHECK(neighbors[i] == oc_key_target(model[first + i]));
    CHECK_OK(oc_dpcsr_quiesce(dpcsr));
}

/* Returns the keys of the fullest rank. */
static uint64_t end_phase(struct oc_dpcsr *dpcsr, enum stream stream)
{
    CHECK_OK(oc_dpcsr_quiesce(dpcsr));
    uint64_t fullest = dpcsr->arcs->count;
    check_ranges_cover_the_keys_once(dpcsr);
    check_no_key_is_dropped_or_doubled(dpcsr);
    oc_comm_allreduce(&comm, MPI_MAX, &fullest, 1);
    CHECK(dpcsr->plan.fixed || 2 * fullest * (uint64_t)comm.size <= 3 * model_count);
    check_queries_see_earlier_phases(dpcsr, stream);
    return fullest;
}

/* ---- Streams ---- */

static void insert_phase(struct oc_dpcsr *dpcsr, enum stream stream, uint64_t phase)
{
    uint64_t keys[KEYS_PER_CALL];
    for (uint64_t call = (uint64_t)comm.rank; call < PHASE_KEYS / KEYS_PER_CALL;
         call += (uint64_t)comm.size) {
        for (uint64_t i = 0; i < KEYS_PER_CALL; i++)
            keys[i] = key_at(stream, phase * PHASE_KEYS + call * KEYS_PER_CALL + i);
        CHECK_OK(oc_dpcsr_change(dpcsr, OC_INSERT, keys, KEYS_PER_CALL));
        check_own_range(dpcsr);
    }
    make_model(stream, (phase + 1) * PHASE_KEYS);
}

/* The last rank deletes the upper three quarters, which it does not all hold. */
static void delete_phase(struct oc_dpcsr *dpcsr)
{
    const uint64_t kept = model_count / 4;
    if (comm.rank == comm.size - 1)
        CHECK_OK(oc_dpcsr_change(dpcsr, OC_DELETE, model + kept, model_count - kept));
    model_count = kept;
}

static void run_stream(enum stream stream, bool fixed)
{
    static const char *const names[] = {"random", "sorted", "hub"};
    uint64_t bounds[MOST_RANKS], fullest = 0;
    struct oc_dpcsr *dpcsr;
    for (int rank = 0; rank < comm.size; rank++)
        bounds[rank] = oc_arc_key((oc_vertex)(rank * VERTICES / comm.size), 0);
    const struct oc_dpcsr_plan plan = {bounds, fixed, .message_keys = 128, .batch_keys = 256};
    CHECK_OK(oc_dpcsr_create(&comm, context, &plan, &dpcsr));
    for (uint64_t phase = 0; phase < PHASES; phase++) {
        insert_phase(dpcsr, stream, phase);
        fullest = end_phase(dpcsr, stream);
    }
    const double load = (double)fullest * comm.size / (double)model_count;
    delete_phase(dpcsr);
    end_phase(dpcsr, stream);

    const uint64_t moves = sum_of_all(dpcsr->redistributions);
    const uint64_t forwarded = sum_of_all(dpcsr->forwarded);
    if (comm.rank == 0)
        printf("%s\t%s\t%.2f\t%ju\t%ju\n", names[stream], fixed ? "fixed" : "active", load,
               (uintmax_t)moves, (uintmax_t)forwarded);
    oc_dpcsr_destroy(dpcsr);
}

int main(int argc, char **argv)
{
    const oc_settings settings = {.size = sizeof settings, .memory = OC_MIN_MEMORY, .threads = 1};
    oc_comm_init(&comm, &argc, &argv);
    CHECK_OK(oc_context_create(&settings, &context));
    CHECK(comm.size <= MOST_RANKS);
    const uint64_t available = oc_available(context);
    for (enum stream stream = 0; stream < STREAMS; stream++) {
        run_stream(stream, false);
        if (stream == SORTED)
            run_stream(stream, true);
    }
    CHECK(oc_available(context) == available);
    oc_context_destroy(context);
    oc_comm_finalize(&comm);
    return EXIT_SUCCESS;
}
