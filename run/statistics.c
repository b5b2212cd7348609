#include "run/statistics.h"

#include "run/engine.h"
#include "storage/stored.h"

void oc_ledger_open(oc_run *run)
{
    const oc_shape *shape = oc_run_shape(run);
    struct oc_ledger *ledger = &run->ledger;
    ledger->rounds_per_line = 1;
    ledger->statistics = (oc_statistics){
        .algorithm = run->algorithm->name,
        .method = "state in memory",
        .storage = oc_graph_device(run->graph),
        .nvram = oc_graph_nvram(run->graph),
        .threads = oc_threads(run),
        .vertices = shape->vertices,
        .edges = oc_edge_count(shape),
        .seconds = {.import = run->graph->import_seconds, .total = run->graph->import_seconds},
        .memory.budget = run->context->settings.memory,
        .model.block_bytes = OC_BLOCK_BYTES,
        .rounds = ledger->rounds,
        .figures = ledger->figures,
    };
}

static void charge_time(oc_statistics *statistics, enum oc_phase phase, double seconds)
{
    double *const accounts[] = {[OC_PHASE_LOAD] = &statistics->seconds.load,
                                [OC_PHASE_COMPUTE] = &statistics->seconds.compute,
                                [OC_PHASE_VERIFY] = &statistics->seconds.verify,
                                [OC_PHASE_OUTPUT] = &statistics->seconds.output};
    *accounts[phase] += seconds;
    statistics->seconds.total += seconds;
}

static void charge_traffic(oc_run *run, const uint64_t counts[OC_COUNTERS])
{
    oc_statistics *statistics = &run->ledger.statistics;
    statistics->io.ssd_read_bytes += counts[OC_SSD_READ_BYTES];
    statistics->io.ssd_requests += counts[OC_SSD_REQUESTS];
    statistics->io.over_read_bytes += counts[OC_OVER_READ_BYTES];
    statistics->io.cache_hit_bytes += counts[OC_CACHE_HIT_BYTES];
    statistics->io.nvram_read_bytes += counts[OC_NVRAM_READ_BYTES];
    statistics->io.log_write_bytes += counts[OC_LOG_WRITE_BYTES];
    statistics->io.log_read_bytes += counts[OC_LOG_READ_BYTES];
    statistics->io.edge_log_bytes += counts[OC_EDGE_LOG_BYTES];
    if (run->ledger.phase != OC_PHASE_COMPUTE)
        return;
    statistics->model.fetches += counts[OC_MODEL_FETCHES];
    statistics->model.edges += counts[OC_MODEL_EDGES];
    statistics->model.blocks += counts[OC_MODEL_BLOCKS];
    statistics->model.reads_per_edge =
        (double)statistics->model.edges / (double)oc_max(oc_run_shape(run)->arcs, 1);
}

/* Physical bytes, but in an audit the model's. */
static uint64_t bytes_read(const oc_run *run)
{
    const oc_context *context = run->context;
    const struct oc_stored_edges *stored = oc_stored_edges_under(run->graph->edges);
    if (stored && stored->tally)
        return oc_counted(context, OC_MODEL_BLOCKS) << stored->model_shift;
    return oc_counted(context, OC_SSD_READ_BYTES) + oc_counted(context, OC_NVRAM_READ_BYTES) +
           oc_counted(context, OC_LOG_READ_BYTES);
}

enum oc_phase oc_enter_phase(oc_run *run, enum oc_phase phase)
{
    struct oc_ledger *ledger = &run->ledger;
    const oc_context *context = run->context;
    const enum oc_phase ended = ledger->phase;
    const double now = oc_now();
    uint64_t counts[OC_COUNTERS];
    for (enum oc_counter counter = 0; counter < OC_COUNTERS; counter++) {
        counts[counter] = oc_counted(context, counter) - ledger->counts_at_start[counter];
        ledger->counts_at_start[counter] += counts[counter];
    }
    if (ended != OC_PHASE_NONE) {
        charge_time(&ledger->statistics, ended, now - ledger->phase_start);
        charge_traffic(run, counts);
    }
    if (phase == OC_PHASE_NONE) {
        ledger->statistics.memory.peak =
            oc_max(ledger->statistics.memory.peak, oc_peak_memory(context));
        ledger->statistics.storage = oc_graph_device(run->graph); /* it may have fallen back */
    }
    ledger->phase = phase;
    ledger->phase_start = ledger->round_start = now;
    ledger->read_before_round = bytes_read(run);
    return ended;
}

/* ---- Rounds ---- */

static void add_round(oc_round *sum, oc_round round)
{
    sum->rounds += round.rounds;
    sum->active += round.active;
    sum->messages += round.messages;
    sum->read_bytes += round.read_bytes;
    sum->seconds += round.seconds;
}

static void merge_neighboring_lines(struct oc_ledger *ledger)
{
    for (size_t i = 0; i < OC_MAX_ROUNDS / 2; i++) {
        ledger->rounds[i] = ledger->rounds[2 * i];
        add_round(&ledger->rounds[i], ledger->rounds[2 * i + 1]);
    }
    memset(ledger->rounds + OC_MAX_ROUNDS / 2, 0, sizeof ledger->rounds / 2);
    ledger->rounds_per_line *= 2;
}

static void record_round(oc_run *run, uint64_t active, uint64_t messages)
{
    struct oc_ledger *ledger = &run->ledger;
    if (ledger->rounds_ended == OC_MAX_ROUNDS * ledger->rounds_per_line)
        merge_neighboring_lines(ledger);
    const size_t line = ledger->rounds_ended++ / ledger->rounds_per_line;
    const double now = oc_now();
    const uint64_t read = bytes_read(run);
    add_round(&ledger->rounds[line],
              (oc_round){1, active, messages, read - ledger->read_before_round,
                         now - ledger->round_start});
    ledger->statistics.round_count = line + 1;
    ledger->round_start = now;
    ledger->read_before_round = read;
}

oc_status oc_end_round(oc_run *run, uint64_t active, uint64_t messages)
{
    if (run->ledger.phase == OC_PHASE_VERIFY)
        return oc_run_progress(run, 0, 0);
    record_round(run, active, messages);
    oc_watch_front(run);
    OC_TRY(active > 0 ? oc_review_form(run) : OC_OK);
    return oc_run_progress(run, run->ledger.rounds_ended, 0);
}

oc_status oc_run_progress(oc_run *run, uint64_t done, uint64_t total)
{
    const bool verifying = run->ledger.phase == OC_PHASE_VERIFY;
    return oc_progress(run->context, verifying ? "verifying" : run->algorithm->name, done, total);
}

/* ---- Figures ---- */

static size_t find_figure(const struct oc_ledger *ledger, const char *name)
{
    size_t i = 0;
    while (i < ledger->statistics.figure_count && strcmp(ledger->figures[i].name, name) != 0)
        i++;
    return i;
}

static void report(struct oc_ledger *ledger, oc_figure figure)
{
    const size_t i = find_figure(ledger, figure.name);
    if (i == OC_MAX_FIGURES)
        return;
    ledger->figures[i] = figure;
    ledger->statistics.figure_count = oc_max(ledger->statistics.figure_count, i + 1);
}

static oc_figure reported(const struct oc_ledger *ledger, const char *name)
{
    const size_t i = find_figure(ledger, name);
    return i < ledger->statistics.figure_count ? ledger->figures[i] : (oc_figure){0};
}

void oc_report_method(oc_run *run, const char *method)
{
    run->ledger.statistics.method = method;
}

void oc_report_count(oc_run *run, const char *name, uint64_t value)
{
    report(&run->ledger, (oc_figure){name, true, value, (double)value});
}

void oc_report_real(oc_run *run, const char *name, double value)
{
    report(&run->ledger, (oc_figure){name, false, 0, value});
}

uint64_t oc_reported_count(const oc_run *run, const char *name)
{
    return reported(&run->ledger, name).whole;
}

double oc_reported_real(const oc_run *run, const char *name)
{
    return reported(&run->ledger, name).real;
}

const oc_statistics *oc_result_statistics(const oc_result *result)
{
    return &result->run.ledger.statistics;
}
