/* `outcrop ALGORITHM GRAPH`, or a user's program, with every rank making the same call. */
#include <omp.h>
#include <stdlib.h>

#include "base/limits.h"
#include "cluster/job.h"
#include "run/table.h"
#include "tools/cli/terminal.h"

/* What Open MPI 4.1 keeps resident in a rank, over shared memory. */
#define MPI_RESIDENT_BYTES (12 * OC_MIB)

static struct oc_comm comm;

/* ---- Failing ---- */

struct failure {
    struct oc_call *call;
    oc_status status;
};

static int explain(void *state)
{
    const struct failure *failure = state;
    char title[64];
    snprintf(title, sizeof title, "%s, rank %d", failure->call->title, comm.rank);
    if (comm.rank > 0 && failure->status != OC_ERROR_ARGUMENT)
        failure->call->title = title;
    return oc_conclude(failure->call, failure->status);
}

/* Returns only after a success. */
static int conclude(struct oc_call *call, oc_status status)
{
    if (status != OC_OK)
        oc_comm_abort(&comm, status, explain, &(struct failure){call, status});
    return oc_conclude(call, status);
}

/* ---- Running ---- */

/* What rules out the distributed PCSR, which holds no weights; or NULL. */
static const char *reason_for_vcore(const struct oc_call *call)
{
    const char *engine = oc_option(call, "engine");
    if (engine && strcmp(engine, "vcore") == 0)
        return "--engine vcore";
    if (!oc_has_pcsr_form(call->algorithm))
        return call->algorithm->name;
    for (const oc_parameter *each = oc_vcore_parameters(); each->name; each++)
        for (const oc_argument *given = call->arguments; given->name; given++)
            if (strcmp(given->name, each->name) == 0)
                return "an option for vcore";
    if (oc_option(call, "thresholds"))
        return "--thresholds";
    return oc_option(call, "weighted") ? "--weighted" : oc_option(call, "delta") ? "--delta" : NULL;
}

static oc_status check_vcore(struct oc_call *call, const char *reason)
{
    const char *engine = oc_option(call, "engine");
    const bool is_built_in = call->command->takes & OC_TAKES_ALGORITHM;
    if (!call->algorithm->vcore)
        return oc_call_fail(call, OC_ERROR_ARGUMENT, "%s runs on one machine only%s",
                            call->algorithm->name,
                            is_built_in ? "; use outcrop"
                                        : ", since it has no vertex program; link it with outcrop "
                                          "rather than outcrop-mpi");
    if (engine && strcmp(engine, "psam") == 0)
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "across ranks, %s needs vcore; leave out --engine", reason);
    if (is_built_in && oc_option(call, "updates"))
        return oc_call_fail(call, OC_ERROR_ARGUMENT,
                            "--updates does not go with %s; apply them with 'outcrop update' first",
                            reason);
    return OC_OK;
}

/* Turns each rank's own statistics into the job's. */
static oc_status add_up_statistics(struct oc_job *job, oc_statistics *all)
{
    uint64_t *const counts[] = {
        &all->model.fetches,          &all->model.edges,         &all->model.blocks,
        &all->io.ssd_read_bytes,      &all->io.ssd_requests,     &all->io.over_read_bytes,
        &all->io.cache_hit_bytes,     &all->io.nvram_read_bytes, &all->io.log_write_bytes,
        &all->io.log_read_bytes,      &all->io.edge_log_bytes,   &all->cluster.bytes_sent,
        &all->cluster.redistributions};
    uint64_t sums[OC_LENGTH(counts)], arcs = 0;
    all->cluster.bytes_sent = comm.bytes_sent;
    all->cluster.redistributions = job->redistributions;
    for (size_t i = 0; i < OC_LENGTH(counts); i++)
        sums[i] = *counts[i];
    oc_comm_allreduce(&comm, MPI_SUM, sums, OC_LENGTH(sums));
    for (size_t i = 0; i < OC_LENGTH(counts); i++)
        *counts[i] = sums[i];
    oc_comm_allreduce(&comm, MPI_MAX, &all->memory.peak, 1);

    OC_TRY(OC_ALLOCATE(job->call->context, &job->rank_edges, (uint64_t)comm.size));
    oc_comm_allgather(&comm, job->own_arcs, job->rank_edges);
    for (int rank = 0; rank < comm.size; rank++)
        arcs += job->rank_edges[rank];
    all->model.reads_per_edge = (double)all->model.edges / (double)oc_max(arcs, 1);
    all->cluster.ranks = (uint64_t)comm.size;
    all->cluster.rank_edges = job->rank_edges;
    return OC_OK;
}

static oc_status present(struct oc_job *job, oc_run *run)
{
    uint64_t fullest = 0;
    if (run->answer.table)
        OC_TRY(oc_table_pack(run->answer.table));
    if (oc_given(run, "verify"))
        OC_TRY(oc_run_verify(run));
    oc_answer_describe(&run->answer, job->graph->ids->count, &job->result->layout);
    OC_TRY(oc_present(job->call, job->result));
    for (int rank = 0; rank < comm.size; rank++)
        fullest = oc_max(fullest, job->rank_edges[rank]);
    oc_say(job->call, "  ranks   %d, the fullest with %s arcs; %s sent", comm.size,
           oc_count_words(fullest).text,
           oc_size_words(run->ledger.statistics.cluster.bytes_sent).text);
    return OC_OK;
}

static oc_status work(struct oc_job *job)
{
    struct oc_call *call = job->call;
    const char *for_vcore = reason_for_vcore(call);
    if (for_vcore)
        OC_TRY(check_vcore(call, for_vcore));
    OC_TRY(oc_check_extension(call, oc_option(call, "output")));
    call->context->settings.memory_held += MPI_RESIDENT_BYTES;
    call->context->budget.limit = oc_excess(call->context->budget.limit, MPI_RESIDENT_BYTES);
    OC_TRY(oc_job_open_graph(job));
    OC_TRY(oc_result_begin(job->graph, call->algorithm, call->arguments, &job->result));
    oc_run *run = &job->result->run;
    const unsigned threads = oc_threads(run);
    oc_enter_phase(run, OC_PHASE_LOAD);
    OC_TRY((for_vcore ? oc_job_run_vcore : oc_job_run_pcsr)(job, run));
    oc_enter_phase(run, OC_PHASE_OUTPUT);
    oc_run_release(run);
    oc_restore_threads(run->context, threads);
    oc_enter_phase(run, OC_PHASE_NONE);
    OC_TRY(add_up_statistics(job, &run->ledger.statistics));
    return comm.rank == 0 ? present(job, run) : OC_OK;
}

static oc_status run_job(struct oc_call *call)
{
    struct oc_job job = {.comm = &comm, .call = call};
    const oc_status status = work(&job);
    if (status != OC_OK)
        conclude(call, status); /* before anything is freed that MPI may still be reading */
    oc_result_free(job.result);
    oc_free(call->context, job.rank_edges);
    oc_job_close_graph(&job);
    return OC_OK;
}

/* ---- The command line ---- */

#define MOST_PARAMETERS 16

/* A user's program runs on vcore, so it does without the options of the distributed PCSR. */
static void list_parameters(oc_parameter parameters[MOST_PARAMETERS], bool with_pcsr)
{
    size_t count = 0;
    for (const oc_parameter *each = oc_analyze_command.parameters; each->name; each++)
        parameters[count++] = *each;
    if (with_pcsr) {
        parameters[count++] = (oc_parameter){
            "updates", OC_TEXT, .choices = "CHANGES",
            .help =
                "first apply the lines \"+ u v\" and \"- u v\" of this file or folder, in memory; "
                "repeat it for several parts"};
        parameters[count++] =
            (oc_parameter){"balance", OC_CHOICE, .fallback = "active", .choices = "active|fixed",
                           .help = "whether ranks pass edges on when one holds too many"};
    }
    parameters[count] = (oc_parameter){0};
}

/* The ranks of a machine share what one `outcrop` would take. All get the same, since they must cut
 * the graph into the same intervals. */
static void choose_defaults(char memory[64], char threads[64])
{
    const uint64_t sharers = (uint64_t)comm.on_machine, allowed = (uint64_t)omp_get_max_threads();
    const struct oc_limits limits = oc_read_limits("");
    const uint64_t cores = oc_clamp(comm.cores, 1, allowed);
    uint64_t shares[] = {oc_max(limits.memory / 2 / sharers, OC_MIN_MEMORY),
                         getenv("OMP_NUM_THREADS") ? allowed : cores};
    oc_comm_allreduce(&comm, MPI_MIN, shares, OC_LENGTH(shares));
    snprintf(memory, 64, "--memory=%juM", (uintmax_t)(shares[0] / OC_MIB));
    snprintf(threads, 64, "--threads=%ju", (uintmax_t)shares[1]);
}

static const struct oc_command built_in_command = {
    .name = "outcrop-mpi",
    .operands = "ALGORITHM GRAPH",
    .summary = "runs an algorithm across the ranks of an MPI job; start it with mpirun",
    .details = "bfs, pagerank and wcc keep the edges in the ranks' memory. Any vertex program\n"
               "runs out of core with --engine vcore. --memory and --threads are per rank.",
    .example = "pagerank graph.ocg --top 10",
    .least_operands = 1,
    .most_operands = 1,
    .takes = OC_TAKES_GRAPH | OC_TAKES_ALGORITHM};

static struct oc_command users_command(const char *program, const oc_algorithm *algorithm,
                                       char example[256])
{
    struct oc_command command = oc_analyze_command;
    snprintf(example, 256, "graph.ocg %s", algorithm->example ? algorithm->example : "");
    command.name = strrchr(program, '/') ? strrchr(program, '/') + 1 : program;
    command.summary = algorithm->summary;
    command.details = "It runs across the ranks of an MPI job; start it with mpirun. --memory and\n"
                      "--threads are per rank.";
    command.example = example;
    return command;
}

static int dispatch(int argc, char **argv, const oc_algorithm *algorithm)
{
    oc_parameter parameters[MOST_PARAMETERS];
    char example[256], memory[64], threads[64], **words = calloc((size_t)argc + 1, sizeof *words);
    if (!words)
        return MPI_Abort(comm.work, EXIT_FAILURE);
    struct oc_command command =
        algorithm ? users_command(argv[0], algorithm, example) : built_in_command;
    list_parameters(parameters, !algorithm);
    command.parameters = parameters;
    command.run = run_job;
    command.is_follower = comm.rank > 0;
    command.is_relayed = true;
    command.conclude = conclude;
    choose_defaults(memory, threads);
    /* The last of an option stands, so the user's own follow the defaults. */
    words[0] = memory;
    words[1] = threads;
    memcpy(words + 2, argv + 1, ((size_t)argc - 1) * sizeof *words);
    const int code = oc_dispatch(command.name, &command, algorithm, argc + 1, words);
    free(words);
    return code;
}

int oc_cluster_main(int argc, char **argv, const oc_algorithm *algorithm)
{
    char *no_words[] = {"outcrop-mpi", NULL};
    oc_comm_init(&comm, &argc, &argv);
    const int code = argc > 0 ? dispatch(argc, argv, algorithm) : dispatch(1, no_words, algorithm);
    oc_comm_finalize(&comm);
    return code;
}
