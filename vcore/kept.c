#include "vcore/kept.h"

#include "vcore/transposed.h"

/* Values stay in memory for output if that leaves it this many times as much for sorting. */
#define ROOM_FOR_OUTPUT 2

/* The same for later phases, which read them once and have better uses for the memory. */
#define ROOM_FOR_PHASES 16

/* Each column reads all paged values. Transposing them costs as much as this many columns. */
#define TRANSPOSING_PASSES 3

struct oc_kept_values {
    oc_context *context;
    struct oc_intervals intervals;
    struct oc_values values;
    oc_vertex vertices;
    unsigned holders;
    pthread_mutex_t lock;            /* guards the buffers */
    struct oc_transposed transposed; /* with a row of any bytes, it has replaced the values */
};

static oc_status take_values(struct oc_vcore *vcore, oc_kept_values **taken)
{
    OC_TRY(OC_ALLOCATE(vcore->context, taken, 1));
    oc_kept_values *kept = *taken;
    *kept = (oc_kept_values){vcore->context, vcore->intervals,
                             vcore->values,  oc_vertex_count(vcore->run),
                             .holders = 1,   .lock = PTHREAD_MUTEX_INITIALIZER};
    kept->values.intervals = &kept->intervals;
    vcore->intervals = (struct oc_intervals){0};
    vcore->values = (struct oc_values){.context = vcore->context};
    return OC_OK;
}

static void let_go(void *object)
{
    oc_kept_values *kept = object;
    if (!kept || --kept->holders > 0)
        return;
    pthread_mutex_destroy(&kept->lock);
    oc_transposed_close(&kept->transposed, kept->context);
    oc_values_close(&kept->values);
    oc_intervals_free(&kept->intervals, kept->context);
    oc_free(kept->context, kept);
}

static oc_status read_field(oc_kept_values *kept, struct oc_field field, oc_vertex first,
                            uint32_t count, void *copies)
{
    pthread_mutex_lock(&kept->lock);
    const oc_status status =
        kept->transposed.row_bytes > 0
            ? oc_transposed_read(&kept->transposed, field, first, count, copies)
            : oc_values_extract(&kept->values, field, first, count, copies);
    pthread_mutex_unlock(&kept->lock);
    return status;
}

static uint64_t resident_bytes(const struct oc_values *values)
{
    return values->resident_end - values->resident_start;
}

/* ---- For the answer ---- */

struct column {
    oc_kept_values *kept;
    struct oc_field field;
};

static oc_status read_column(void *state, oc_vertex first, uint32_t count, void *values)
{
    const struct column *column = state;
    return read_field(column->kept, column->field, first, count, values);
}

static void release_column(void *state)
{
    oc_kept_values *kept = ((struct column *)state)->kept;
    oc_free(kept->context, state);
    let_go(kept);
}

static oc_status make_way_for_output(oc_run *run, oc_kept_values *kept,
                                     const oc_value_column *columns)
{
    struct oc_values *values = &kept->values;
    size_t width = 0;
    while (columns[width].name)
        width++;
    /* A checker was promised the whole budget. */
    const bool in_the_way =
        oc_given(run, "verify") || resident_bytes(values) * ROOM_FOR_OUTPUT > oc_run_spare(run);
    const bool paged = in_the_way || resident_bytes(values) < values->total;
    if (!paged || width <= TRANSPOSING_PASSES || width > OC_MAX_VALUES)
        return in_the_way ? oc_values_evict(values) : OC_OK;
    OC_TRY(oc_transpose(&kept->transposed, values, kept->vertices, columns));
    oc_values_close(values);
    *values = (struct oc_values){.context = run->context};
    return OC_OK;
}

static oc_status add_columns(oc_run *run, oc_kept_values *kept, const oc_value_column *given)
{
    OC_TRY(make_way_for_output(run, kept, given));
    for (size_t before = 0, size; given->name; given++, before += size) {
        struct column *column;
        size = oc_type_bytes(given->type);
        OC_TRY(OC_ALLOCATE(run->context, &column, 1));
        *column = (struct column){
            kept, {kept->transposed.row_bytes > 0 ? before : given->offset, size, size}};
        kept->holders++;
        OC_TRY(oc_answer_paged_column(run, given->name, given->type, read_column, release_column,
                                      column));
    }
    return OC_OK;
}

oc_status oc_answer_with_values(struct oc_vcore *vcore)
{
    oc_kept_values *kept;
    if (!vcore->program.columns)
        return OC_OK;
    OC_TRY(take_values(vcore, &kept));
    const oc_status status = add_columns(vcore->run, kept, vcore->program.columns);
    let_go(kept);
    return status;
}

/* ---- For later phases ---- */

/* Every phase leaves the run a holding, even if it keeps nothing. */
unsigned oc_phases_ended(const oc_run *run)
{
    unsigned phases = 0;
    for (size_t i = 0; i < run->holding_count; i++)
        phases += run->holdings[i].release == let_go;
    return phases;
}

oc_status oc_end_phase(struct oc_vcore *vcore, oc_kept_values **kept)
{
    oc_kept_values *taken = NULL;
    if (kept) {
        /* The second test stops many small phases from filling the budget together. */
        const uint64_t spare = oc_run_spare(vcore->run);
        if (resident_bytes(&vcore->values) * ROOM_FOR_PHASES > spare ||
            spare < vcore->context->budget.limit / 4 * 3)
            OC_TRY(oc_values_evict(&vcore->values));
        OC_TRY(take_values(vcore, &taken));
    }
    OC_TRY(oc_run_defer(vcore->run, let_go, taken));
    if (kept)
        *kept = taken;
    return OC_OK;
}

oc_status oc_read_values(oc_kept_values *kept, oc_vertex first, uint32_t count, void *values)
{
    const size_t size = kept->values.size;
    if ((uint64_t)first + count > kept->vertices)
        return oc_fail(kept->context, OC_ERROR_ARGUMENT,
                       "the program read %u values from vertex %u on, but there are %u vertices",
                       count, first, kept->vertices);
    return read_field(kept, (struct oc_field){0, size, size}, first, count, values);
}

static oc_status load_range(void *state, oc_vertex first, uint32_t count, void *values)
{
    const oc_program *program = state;
    if (program->carried) {
        const size_t leading = oc_min(program->carried->values.size, program->value_bytes);
        OC_TRY(read_field(program->carried, (struct oc_field){0, leading, program->value_bytes},
                          first, count, values));
    }
    return program->load ? program->load(program->state, first, count, values) : OC_OK;
}

oc_status oc_load_values(struct oc_vcore *vcore)
{
    oc_program *program = &vcore->program;
    if (!program->carried && !program->load)
        return OC_OK;
    for (uint32_t i = vcore->first_own; i < vcore->end_own; i++) {
        OC_TRY(oc_progress(vcore->context, "first values", i, vcore->intervals.count));
        OC_TRY(oc_values_fill(&vcore->values, &vcore->intervals.all[i], load_range, program));
    }
    return OC_OK;
}

/* ---- On several processes ---- */

/* An interval's values go round the ring of processes, from their owner to the one before it. After
 * a failure of its own, kept in `*own`, a process still plays its part, so that nobody waits. */
static oc_status pass_on(struct oc_vcore *vcore, uint32_t number, int from, int to, oc_status *own)
{
    const struct oc_peers *peers = vcore->peers;
    const struct oc_interval *interval = &vcore->intervals.all[number];
    struct oc_values *values = &vcore->values;
    const uint64_t total = oc_interval_value_bytes(interval, values->size);
    for (uint64_t offset = 0; offset < total; offset += OC_PAGER_BYTES) {
        const size_t size = oc_min(total - offset, OC_PAGER_BYTES);
        size_t received;
        OC_TRY(
            peers->trade(peers->state, OC_NO_PEER, NULL, 0, from, values->buffer, size, &received));
        if (*own == OC_OK)
            *own = from == OC_NO_PEER
                       ? oc_values_read(values, interval, offset, values->buffer, size)
                       : oc_values_write(values, interval, offset, values->buffer, size);
        OC_TRY(
            peers->trade(peers->state, to, values->buffer, size, OC_NO_PEER, NULL, 0, &received));
    }
    return OC_OK;
}

static bool is_within(const uint32_t range[2], uint32_t interval)
{
    return interval >= range[0] && interval < range[1];
}

oc_status oc_replicate_values(struct oc_vcore *vcore)
{
    const struct oc_peers *peers = vcore->peers;
    if (!peers || peers->count == 1)
        return OC_OK;
    const int next = (peers->self + 1) % peers->count,
              previous = (peers->self + peers->count - 1) % peers->count;
    const uint32_t mine[2] = {vcore->first_own, vcore->end_own};
    uint32_t of_next[2];
    size_t received;
    oc_status own = OC_OK;
    OC_TRY(peers->trade(peers->state, previous, mine, sizeof mine, next, of_next, sizeof of_next,
                        &received));
    for (uint32_t i = 0; i < vcore->intervals.count; i++)
        OC_TRY(pass_on(vcore, i, is_within(mine, i) ? OC_NO_PEER : previous,
                       is_within(of_next, i) ? OC_NO_PEER : next, &own));
    return oc_peers_agree(vcore, own);
}
