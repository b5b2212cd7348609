/* Sharing the parts of --updates among the ranks: laid end to end, they are cut into equal runs of
 * bytes. */
#include <sys/stat.h>

#include "cluster/updates.h"
#include "ingest/paths.h"

struct parts {
    struct oc_paths paths;
    uint64_t *lengths; /* one more than the size, so that an empty file has a reader too */
    size_t unshared;   /* how many of the first rank 0 reads alone */
    uint64_t fingerprint;
};

static oc_status list_parts(const struct oc_call *call, struct parts *parts)
{
    for (const oc_argument *option = call->options; option->name; option++)
        if (strcmp(option->name, "updates") == 0)
            OC_TRY(oc_paths_add(&parts->paths, option->value));
    OC_TRY(OC_ALLOCATE(call->context, &parts->lengths, parts->paths.count));
    for (size_t i = 0; i < parts->paths.count; i++) {
        const char *path = parts->paths.items[i];
        struct stat facts;
        if (strcmp(path, "-") != 0 && stat(path, &facts) == 0 && S_ISREG(facts.st_mode))
            parts->lengths[i] = (uint64_t)facts.st_size + 1;
        else
            parts->unshared = i + 1; /* a pipe leads to rank 0, whose share must be the first */
        parts->fingerprint = oc_random(parts->fingerprint, parts->lengths[i]) ^
                             oc_hash_key((struct oc_token){path, (uint32_t)strlen(path)});
    }
    return OC_OK;
}

static bool is_same_everywhere(struct oc_comm *comm, uint64_t number)
{
    uint64_t least[] = {number, ~number};
    oc_comm_allreduce(comm, MPI_MIN, least, OC_LENGTH(least));
    return least[0] == ~least[1];
}

static oc_status read_share(const struct parts *parts, const struct oc_comm *comm,
                            oc_change_visitor *visit, void *state)
{
    const struct oc_paths *paths = &parts->paths;
    uint64_t total = 0;
    for (size_t i = 0; comm->rank == 0 && i < parts->unshared; i++)
        OC_TRY(oc_read_changes(paths->context, paths->items[i], visit, state));
    for (size_t i = parts->unshared; i < paths->count; i++)
        total += parts->lengths[i];

    const uint64_t share = oc_divide_up(total, (uint64_t)comm->size);
    const uint64_t start = share * (uint64_t)comm->rank, end = start + share;
    for (uint64_t i = parts->unshared, at = 0; i < paths->count; at += parts->lengths[i++])
        if (at < end && at + parts->lengths[i] > start)
            OC_TRY(oc_read_changes_between(paths->context, paths->items[i], oc_excess(start, at),
                                           end - at, visit, state));
    return OC_OK;
}

static oc_status read_parts(struct oc_job *job, struct parts *parts, oc_change_visitor *visit,
                            void *state)
{
    const oc_status listed = list_parts(job->call, parts);
    if (job->comm->rank == 0)
        OC_TRY(listed);
    if (!is_same_everywhere(job->comm, listed == OC_OK ? parts->fingerprint : 0)) {
        oc_notice(job->call->context,
                  "the ranks do not all see the same --updates, so rank 0 reads them alone");
        parts->unshared = parts->paths.count;
    }
    return oc_comm_first_failure(job->comm, read_share(parts, job->comm, visit, state));
}

oc_status oc_job_read_parts(struct oc_job *job, oc_change_visitor *visit, void *state)
{
    struct parts parts = {.paths = {.context = job->call->context}};
    const oc_status status = read_parts(job, &parts, visit, state);
    oc_free(job->call->context, parts.lengths);
    oc_paths_free(&parts.paths);
    return status;
}
