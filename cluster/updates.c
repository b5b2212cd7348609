/* --updates, with the meaning of `outcrop update`: the last line about an edge stands, and an
 * inserted id becomes a vertex.
 *
 * Each rank reads a share of the lines. A shuffle by the hash of the edge brings all lines about
 * one edge to one rank, which sorts them and keeps the last. Each edge then changes at most once,
 * so the order in which changes reach the distributed PCSR is immaterial. The lines wait in scratch
 * space when memory is short, and only their ids must fit.
 */
#include "cluster/updates.h"

#include "logs/sorter.h"

#define LINES_AT_ONCE (16 * OC_KIB)
#define KEYS_AT_ONCE 1024

/* Of the memory that is free. The packed memory array needs the rest to grow. */
#define SORTER_SHARE 3

/* More than a rank will ever read. */
#define LINE_BITS 44

/* In order of key, all ranks would send their changes to the same one at any time. With the low
 * bits of the source sorted first, they sweep over all ranges again and again. */
#define ROTATION 38

struct record {
    uint64_t edge; /* its key, rotated; an undirected one has the larger end first */
    uint64_t time; /* the reader's rank, the line's place there, and a bit of enum oc_change */
};

struct updating {
    struct oc_job *job;
    oc_run *run;
    struct oc_share share;
    struct oc_sorter *sorter;

    uint64_t keys[OC_CHANGE_KINDS][KEYS_AT_ONCE];
    size_t counts[OC_CHANGE_KINDS];
    uint64_t linked;
    struct oc_keyed *kept; /* for a checker, or NULL */
    uint64_t kept_count;
};

static uint64_t rotate_right(uint64_t word, unsigned bits)
{
    return word >> bits | word << (64 - bits);
}

/* ---- The shuffle ---- */

struct shuffle {
    struct oc_share_line lines[LINES_AT_ONCE];
    struct record records[LINES_AT_ONCE]; /* of those lines, and later of another rank's */
    struct record grouped[LINES_AT_ONCE];
    uint32_t starts[]; /* of each rank's group, and two more */
};

/* Lines that delete an edge of an unknown id are left out. */
static size_t make_records(const struct updating *self, struct shuffle *shuffle, uint64_t first,
                           size_t count)
{
    const bool directed = oc_run_shape(self->run)->directed;
    const uint64_t start = ((uint64_t)self->job->comm->rank << LINE_BITS) + first;
    size_t made = 0;
    for (size_t i = 0; i < count; i++) {
        const struct oc_share_line *line = &shuffle->lines[i];
        const oc_vertex u = self->share.vertices[line->entries[0]];
        const oc_vertex v = self->share.vertices[line->entries[1]];
        const uint64_t key = oc_max(oc_arc_key(u, v), directed ? 0 : oc_arc_key(v, u));
        shuffle->records[made] =
            (struct record){rotate_right(key, ROTATION), (start + i) << 1 | line->change};
        made += u != OC_NO_VERTEX && v != OC_NO_VERTEX;
    }
    return made;
}

static size_t rank_for(struct record record, size_t ranks)
{
    return (oc_hash(record.edge) >> 32) * ranks >> 32;
}

static void group_by_rank(struct shuffle *shuffle, size_t count, size_t ranks)
{
    uint32_t *starts = shuffle->starts;
    memset(starts, 0, (ranks + 2) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[rank_for(shuffle->records[i], ranks) + 2]++;
    for (size_t rank = 0; rank < ranks; rank++)
        starts[rank + 2] += starts[rank + 1];
    for (size_t i = 0; i < count; i++)
        shuffle->grouped[starts[rank_for(shuffle->records[i], ranks) + 1]++] = shuffle->records[i];
}

static oc_status exchange_groups(struct updating *self, struct shuffle *shuffle)
{
    struct oc_comm *comm = self->job->comm;
    for (int distance = 0; distance < comm->size; distance++) {
        const int to = oc_rank_ahead(comm, distance);
        const struct record *records = shuffle->grouped + shuffle->starts[to];
        size_t size = (shuffle->starts[to + 1] - shuffle->starts[to]) * sizeof *records;
        if (distance > 0) {
            size = oc_comm_sendrecv(comm, to, records, size, oc_rank_behind(comm, distance),
                                    shuffle->records, sizeof shuffle->records);
            records = shuffle->records;
        }
        OC_TRY(oc_sorter_add(self->sorter, 0, records, size / sizeof *records));
    }
    return OC_OK;
}

static oc_status shuffle_lines(struct updating *self)
{
    oc_context *context = self->run->context;
    const size_t ranks = (size_t)self->job->comm->size;
    struct shuffle *shuffle;
    OC_TRY(oc_run_allocate(self->run, &shuffle, 1,
                           sizeof *shuffle + (ranks + 2) * sizeof *shuffle->starts));
    const struct oc_sorter_plan plan = {
        .words = 2, .key_words = 1, .memory = oc_available(context) / SORTER_SHARE};
    OC_TRY(oc_sorter_create(context, &plan, &self->sorter));
    uint64_t most = self->share.line_count;
    oc_comm_allreduce(self->job->comm, MPI_MAX, &most, 1);
    for (uint64_t first = 0; first < most; first += LINES_AT_ONCE) {
        const size_t count = oc_min(oc_excess(self->share.line_count, first), LINES_AT_ONCE);
        OC_TRY(oc_progress(context, "shuffling changes", first, most));
        OC_TRY(oc_tape_read(&self->share.lines, shuffle->lines, count * sizeof *shuffle->lines));
        group_by_rank(shuffle, make_records(self, shuffle, first, count), ranks);
        OC_TRY(exchange_groups(self, shuffle));
    }
    oc_run_free(self->run, shuffle);
    return OC_OK;
}

/* ---- The last line about each edge ---- */

static oc_status send_keys(struct updating *self, enum oc_change change)
{
    const size_t count = self->counts[change];
    self->counts[change] = 0;
    return oc_dpcsr_change(self->job->dpcsr, change, self->keys[change], count);
}

static oc_status change_edge(struct updating *self, struct record record)
{
    const enum oc_change change = record.time & 1;
    const uint64_t key = rotate_right(record.edge, 64 - ROTATION);
    const oc_vertex source = oc_key_source(key), target = oc_key_target(key);
    self->keys[change][self->counts[change]++] = key;
    if (!self->job->graph->edges->shape.directed)
        self->keys[change][self->counts[change]++] = oc_arc_key(target, source);
    self->linked = oc_max(self->linked, oc_max(source, target) + 1);
    if (self->kept)
        self->kept[self->kept_count++] = (struct oc_keyed){key, change};
    return self->counts[change] == KEYS_AT_ONCE ? send_keys(self, change) : OC_OK;
}

static oc_status apply_last_lines(struct updating *self)
{
    const uint64_t total = oc_sorter_count(self->sorter);
    struct record last = {0};
    if (oc_given(self->run, "verify"))
        OC_TRY(OC_NEW(self->run, &self->kept, total));
    OC_TRY(oc_sorter_rewind(self->sorter));
    for (uint64_t done = 0; done < total;) {
        const uint64_t *words;
        size_t count;
        OC_TRY(oc_progress(self->run->context, "applying changes", done, total));
        OC_TRY(oc_sorter_next(self->sorter, &words, &count));
        for (size_t i = 0; i < count; i++, done++) {
            const struct record record = {words[2 * i], words[2 * i + 1]};
            if (done > 0 && record.edge != last.edge)
                OC_TRY(change_edge(self, last));
            if (record.edge != last.edge || record.time > last.time)
                last = record;
        }
    }
    if (total > 0)
        OC_TRY(change_edge(self, last));
    OC_TRY(send_keys(self, OC_INSERT));
    return send_keys(self, OC_DELETE);
}

oc_status oc_job_update(struct oc_job *job, oc_run *run)
{
    struct updating self = {.job = job, .run = run};
    oc_status status = oc_share_read(job, run, &self.share);
    if (status == OC_OK)
        status = shuffle_lines(&self);
    oc_share_close(job, &self.share);
    if (status == OC_OK)
        status = apply_last_lines(&self);
    oc_sorter_destroy(self.sorter);
    OC_TRY(status);
    OC_TRY(oc_dpcsr_quiesce(job->dpcsr));
    OC_TRY(oc_job_change_graph(job, run, self.kept, self.kept_count, self.linked));
    oc_run_release(run);
    return OC_OK;
}
