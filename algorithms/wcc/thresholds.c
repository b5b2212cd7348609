/* The components at several thresholds of weight, from one pass over the edges.
 *
 * Each level has a union-find, and an edge joins its ends only at the first level that has it.
 * Then, from the highest threshold down, each level takes over the sets of the one before.
 *
 * For k thresholds, work O((m + kn) log n) at worst, and memory kn words, which become the answer.
 * Where fewer fit, each pass takes as many thresholds as do, and its columns go to scratch space.
 */
#include <string.h>

#include "../common/labels.h"
#include "../common/need.h"
#include "../common/union_find.h"
#include "wcc.h"

#define PREFIX "label_"

/* The widest rows take this much to write. */
#define OUTPUT_BYTES ((uint64_t)6 << 20)

/* A column is named after its threshold as the user spelled it. */
static oc_status name_columns(oc_run *run, struct oc_thresholds *thresholds)
{
    const char *text = oc_text(run, "thresholds");
    char *names;
    OC_TRY(OC_NEW(run, &names, strlen(text) + thresholds->count * sizeof PREFIX));
    for (unsigned column = 0; column < thresholds->count; column++) {
        text += strspn(text, ", \t\n\v\f\r");
        const size_t length = strcspn(text, ",");
        thresholds->names[column] = memcpy(names, PREFIX, sizeof PREFIX);
        memcpy(names + strlen(PREFIX), text, length);
        names += sizeof PREFIX + length;
        text += length;
    }
    return OC_OK;
}

static void set_levels(struct oc_thresholds *thresholds, const double *given, unsigned count)
{
    *thresholds = (struct oc_thresholds){.count = count};
    for (unsigned column = 0; column < count; column++) {
        for (unsigned other = 0; other < count; other++)
            thresholds->levels[column] += given[other] > given[column];
        thresholds->at_level[thresholds->levels[column]] = given[column];
    }
}

oc_status oc_read_thresholds(oc_run *run, struct oc_thresholds *thresholds)
{
    const double *given;
    const unsigned count = oc_some_reals(run, "thresholds", &given);
    set_levels(thresholds, given, count);
    if (oc_wcc_by_ldd(run))
        return oc_run_fail(run, OC_ERROR_ARGUMENT,
                           "--thresholds works by union-find; leave out --method and --paper");
    return name_columns(run, thresholds);
}

struct forests {
    struct oc_thresholds thresholds; /* of this pass */
    oc_vertex *sets[OC_MAX_VALUES];  /* by level */
    bool directed;
};

static oc_status join_ends(void *state, const oc_batch *batch)
{
    const struct forests *forests = state;
    OC_FOR_EACH_SPAN (batch, span) {
        const double *weights = oc_span_weights(batch, span);
        for (uint32_t i = 0; i < span->count; i++) {
            if (!forests->directed && span->neighbors[i] >= span->vertex)
                break;
            const unsigned level = oc_level_of(&forests->thresholds, weights[i]);
            if (level < forests->thresholds.count)
                oc_unite(forests->sets[level], span->vertex, span->neighbors[i]);
        }
    }
    return OC_OK;
}

static void take_over(oc_run *run, oc_vertex *sets, const oc_vertex *roots_before)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    OC_PARALLEL_FOR(run, schedule(dynamic, 4096))
    for (oc_vertex v = 0; v < linked; v++)
        if (roots_before[v] != v)
            oc_unite(sets, v, roots_before[v]);
}

/* One pass, for `count` of the columns from `first` on. */
static oc_status join_levels(oc_run *run, struct forests *forests, unsigned first, unsigned count)
{
    const uint32_t linked = oc_run_shape(run)->linked;
    const oc_request request = {
        .weights = true, .split = true, .visit = join_ends, .state = forests};
    const double *given;
    oc_some_reals(run, "thresholds", &given);
    set_levels(&forests->thresholds, given + first, count);
    for (unsigned level = 0; level < count; level++)
        oc_sets_reset(run, forests->sets[level]);
    OC_TRY(oc_fetch_edges(oc_run_edges(run), oc_vertex_range(0, linked), &request));
    for (unsigned level = 0; level < count; level++) {
        if (level > 0)
            take_over(run, forests->sets[level], forests->sets[level - 1]);
        oc_sets_flatten(run, forests->sets[level]);
        OC_TRY(oc_run_progress(run, first + level, oc_threshold_count(run)));
    }
    return oc_end_round(run, linked, 0);
}

static uint64_t column_bytes(const oc_run *run)
{
    return sizeof(oc_vertex) * oc_max(oc_vertex_count(run), 1);
}

/* With this much, the columns stay in memory, beside their checker and then their output. */
static oc_need columns_need(const oc_run *run)
{
    const uint64_t checker = oc_given(run, "verify") ? 2 * column_bytes(run) : 0;
    return (oc_need){column_bytes(run),
                     oc_threshold_count(run) * column_bytes(run) + checker + OUTPUT_BYTES};
}

oc_status oc_wcc_thresholds(oc_run *run)
{
    struct forests forests = {.directed = oc_run_shape(run)->directed};
    struct oc_thresholds all;
    OC_TRY(oc_read_thresholds(run, &all));
    const uint64_t room = oc_excess(oc_buffer_bytes(run, oc_wcc_thresholds_need(run)),
                                    oc_answer_components_need(run));
    const bool spills = room < columns_need(run).useful;
    const unsigned at_once = (unsigned)oc_clamp(room / column_bytes(run), 1, all.count);
    for (unsigned level = 0; level < at_once; level++)
        OC_TRY(OC_NEW(run, &forests.sets[level], oc_vertex_count(run)));

    for (unsigned column = 0; column < all.count; column++) {
        if (column % at_once == 0)
            OC_TRY(join_levels(run, &forests, column, oc_min(at_once, all.count - column)));
        oc_vertex *sets = forests.sets[forests.thresholds.levels[column % at_once]];
        uint32_t components, largest;
        OC_TRY(oc_label_components(run, sets, &components, &largest));
        OC_TRY(spills ? oc_answer_spilled_column(run, all.names[column], OC_RANK, sets)
                      : oc_answer_column(run, all.names[column], OC_RANK, sets));
    }
    return OC_OK;
}

oc_need oc_wcc_thresholds_need(const oc_run *run)
{
    return oc_need_with(oc_answer_components_need(run), columns_need(run));
}
