/* The edge log: copies of short lists that lie in underused blocks and will be wanted again.
 *
 * Each interval has a log of them. When a cohort first wants lists, its intervals' logs are read,
 * and the lists of its vertices are held in memory. A seek then asks the graph only for the rest,
 * and the two are merged. What the graph gives from underused blocks is held too, and joins the log
 * when the cohort ends, if the predictor expects its vertex back.
 */
#include "storage/stored.h"
#include "vcore/runtime.h"

/* A block is underused if less than this part of it is wanted, as in the paper. A fifth and a third
 * both read more blocks in mis on kronecker:20. */
#define UNDERUSED 10

/* A list that is not wanted stays until rereading has cost half of its block, or this often. */
#define LONGEST_LIFE 32

#define LEAST_HELD (64 * OC_KIB)
#define MOST_HELD (UINT16_MAX * sizeof(struct entry))

/* The weights follow, then the neighbors, padded to 8 bytes. */
struct entry {
    oc_vertex vertex;
    uint8_t count;
    bool weighted;
    uint8_t life, left; /* how often it may be read in vain; and how often still */
};

/* What is known of a vertex of the cohort. */
struct member {
    uint16_t place; /* of its held entry, in units of 8 bytes; 0 for none */
    uint8_t life;   /* that its list would have; 0 unless its block is underused */
    bool recurred : 1, logged : 1;
};

struct oc_edge_log {
    struct oc_worker *worker;
    unsigned block_shift;
    double bytes_per_arc;
    struct oc_evidence evidence;

    bool begun; /* the cohort has wanted lists */
    bool noted; /* the history has heard of them, without a survey */
    bool some_stay;
    struct member members[OC_COHORT_VERTICES];
    /* A bit for each that stays active; it may say so before lists are wanted. */
    uint64_t stays[OC_COHORT_VERTICES / 64];
    uint8_t *held;
    size_t used;
    oc_vertex unknown[OC_LOOKAHEAD]; /* those whose degrees the graph must give */

    /* The seek under way. */
    oc_vertices set;
    bool weighted, merging, keeping;
    uint32_t member;         /* the cohort's index, at or before the next vertex to deliver */
    uint32_t kept;           /* the same for the next vertex that the graph delivers */
    const oc_batch *fetched; /* or NULL at the end */
    uint32_t span;
    oc_vertex missing[OC_COHORT_VERTICES];
    oc_batch batch;
    struct oc_batch_buffer buffer;
};

static size_t weight_bytes(struct entry entry)
{
    return entry.weighted ? entry.count * sizeof(double) : 0;
}

static size_t entry_bytes(struct entry entry)
{
    return sizeof entry + weight_bytes(entry) + oc_round_up(entry.count * sizeof(oc_vertex), 8);
}

static struct entry *entry_of(const struct oc_edge_log *log, const struct member *member)
{
    return (struct entry *)log->held + member->place;
}

/* The first of `vertices[low]` to `vertices[high - 1]` that is not below `vertex`, or `high`. */
static uint32_t find_vertex(const oc_vertex *vertices, uint32_t low, uint32_t high,
                            oc_vertex vertex)
{
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (vertices[middle] < vertex)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Moves `*index` up to a vertex of the cohort. */
static struct member *member_for(struct oc_edge_log *log, uint32_t *index, oc_vertex vertex)
{
    while (log->worker->cohort.vertices[*index] < vertex)
        ++*index;
    return &log->members[*index];
}

/* ---- Memory ---- */

uint64_t oc_edge_log_bytes(unsigned workers, uint64_t *held)
{
    *held = oc_clamp(oc_round_down(*held, OC_PAGE_BYTES), LEAST_HELD, MOST_HELD);
    return sizeof(struct oc_predictor) + oc_mapping_overhead() +
           workers * (sizeof(struct oc_edge_log) + *held + 2 * oc_mapping_overhead());
}

oc_status oc_edge_log_create(struct oc_worker *worker)
{
    const struct oc_vcore *vcore = worker->vcore;
    const struct oc_graph *graph = vcore->run->graph;
    const struct oc_stored_edges *stored = oc_stored_edges_under(graph->edges);
    OC_TRY(OC_ALLOCATE(vcore->context, &worker->edge_log, 1));
    struct oc_edge_log *log = worker->edge_log;
    log->worker = worker;
    log->block_shift = stored ? stored->model_shift : oc_bit_width(OC_PAGE_BYTES) - 1;
    log->bytes_per_arc =
        stored ? (double)oc_graph_pass_bytes(graph) / (double)oc_max(stored->edges.shape.arcs, 1)
               : sizeof(oc_vertex);
    return OC_ALLOCATE(vcore->context, &log->held, vcore->plan.held_lists);
}

void oc_edge_log_destroy(struct oc_edge_log *log)
{
    if (!log)
        return;
    oc_free(log->worker->vcore->context, log->held);
    oc_free(log->worker->vcore->context, log);
}

/* Room for a member's entry, or NULL. */
static struct entry *hold(struct oc_edge_log *log, struct member *member, struct entry entry)
{
    if (member->place || log->used + entry_bytes(entry) > log->worker->vcore->plan.held_lists)
        return NULL;
    member->place = (uint16_t)(log->used / sizeof entry);
    log->used += entry_bytes(entry);
    return memcpy(entry_of(log, member), &entry, sizeof entry);
}

/* ---- Reading and writing the logs ---- */

static oc_status append(struct oc_worker *worker, struct entry entry, const void *list)
{
    struct oc_vcore *vcore = worker->vcore;
    struct {
        struct entry entry;
        uint8_t list[UINT8_MAX * (sizeof(double) + sizeof(oc_vertex)) + sizeof(oc_vertex)];
    } record;
    record.entry = entry;
    memcpy(record.list, list, entry_bytes(entry) - sizeof entry);
    oc_count(vcore->context, OC_EDGE_LOG_BYTES, entry_bytes(entry));
    return oc_append_own(worker, OC_LOG_LISTS, oc_interval_of(vcore->intervals.map, entry.vertex),
                         &record, entry_bytes(entry));
}

/* An active vertex's list starts its life again, unless it cannot be held. The others age. */
static oc_status read_piece(struct oc_edge_log *log, struct oc_log_piece piece, uint32_t first,
                            uint32_t end)
{
    const oc_vertex *vertices = log->worker->cohort.vertices;
    for (size_t at = 0; at < piece.size;) {
        struct entry entry;
        memcpy(&entry, piece.bytes + at, sizeof entry);
        const uint8_t *list = piece.bytes + at + sizeof entry;
        const uint32_t index = find_vertex(vertices, first, end, entry.vertex);
        at += entry_bytes(entry);
        entry.left--;
        if (index < end && vertices[index] == entry.vertex) {
            struct entry *held = hold(log, &log->members[index], entry);
            if (!held)
                continue;
            memcpy(held + 1, list, entry_bytes(entry) - sizeof entry);
            log->members[index].logged = true;
            entry.left = entry.life;
        }
        if (entry.left > 0)
            OC_TRY(append(log->worker, entry, list));
    }
    return OC_OK;
}

/* The log's blocks count in the model as the graph's do, whether or not they were in memory. */
static oc_status read_log(struct oc_edge_log *log, uint32_t interval, uint32_t first, uint32_t end)
{
    struct oc_worker *worker = log->worker;
    const uint32_t number = oc_log_of(worker->vcore, OC_LOG_LISTS, interval);
    OC_TRY(oc_flush_own(worker, OC_LOG_LISTS));
    const uint64_t blocks =
        oc_divide_up(oc_log_bytes(worker->vcore->logs, number), (uint64_t)1 << log->block_shift);
    if (blocks == 0)
        return OC_OK;
    oc_count(worker->vcore->context, OC_MODEL_BLOCKS, blocks);
    log->evidence.spent += blocks;
    OC_TRY(oc_log_read(worker->reader, number, number + 1, OC_LOG_CONSUME));
    for (struct oc_log_piece piece = {.size = 1}; piece.size > 0;) {
        OC_TRY(oc_log_next(worker->reader, 0, &piece));
        OC_TRY(read_piece(log, piece, first, end));
    }
    return OC_OK;
}

static oc_status begin_cohort(struct oc_edge_log *log)
{
    const struct oc_worker *worker = log->worker;
    const struct oc_intervals *intervals = &worker->vcore->intervals;
    const struct oc_cohort *cohort = &worker->cohort;
    memset(log->members, 0, cohort->count * sizeof *log->members);
    log->used = sizeof(struct entry);
    log->begun = true;
    /* While messages come through the reader, the graph must serve. */
    if (worker->reading || worker->self.streaming || !oc_load(&worker->vcore->lists_logged))
        return OC_OK;
    for (uint32_t first = 0, end; first < cohort->count; first = end) {
        const uint32_t interval = oc_interval_of(intervals->map, cohort->vertices[first]);
        end = find_vertex(cohort->vertices, first, cohort->count, intervals->all[interval].end);
        OC_TRY(read_log(log, interval, first, end));
    }
    return OC_OK;
}

void oc_edge_log_note_staying(struct oc_edge_log *log)
{
    const uint32_t index = log->worker->cohort.at;
    log->stays[index / 64] |= (uint64_t)1 << index % 64;
    log->some_stay = true;
}

oc_status oc_edge_log_end_cohort(struct oc_edge_log *log)
{
    struct oc_worker *worker = log->worker;
    const uint32_t count = worker->cohort.count;
    for (uint32_t i = 0; log->begun && log->used > sizeof(struct entry) && i < count; i++) {
        const struct member *member = &log->members[i];
        const struct entry *entry = entry_of(log, member);
        if (!member->place || member->logged ||
            !oc_expects(worker->vcore->predictor, entry->vertex, log->stays[i / 64] >> i % 64 & 1,
                        member->recurred))
            continue;
        oc_put(&worker->vcore->lists_logged, true);
        OC_TRY(append(worker, *entry, entry + 1));
    }
    memset(log->stays, 0, oc_divide_up(count, 64) * sizeof *log->stays);
    log->begun = log->noted = log->some_stay = worker->notes_messages = false;
    return OC_OK;
}

oc_status oc_edge_log_review(struct oc_vcore *vcore)
{
    struct oc_evidence all = {0};
    for (unsigned i = 0; i < vcore->plan.workers; i++) {
        struct oc_evidence *own = &vcore->workers[i]->edge_log->evidence;
        all = (struct oc_evidence){all.lists + own->lists, all.recurred + own->recurred,
                                   all.saved + own->saved, all.spent + own->spent};
        *own = (struct oc_evidence){0};
    }
    vcore->logs_edges = oc_weigh_evidence(vcore->predictor, all);
    if (vcore->logs_edges || !vcore->lists_logged)
        return OC_OK;

    /* A log that rests gives its pages back. */
    struct oc_log_reader *reader = vcore->workers[0]->reader;
    vcore->lists_logged = false;
    for (uint32_t i = vcore->first_own; i < vcore->end_own; i++) {
        const uint32_t number = oc_log_of(vcore, OC_LOG_LISTS, i);
        OC_TRY(oc_log_read(reader, number, number + 1, OC_LOG_CONSUME));
    }
    return oc_log_read(reader, 0, 0, OC_LOG_CONSUME);
}

/* ---- Degrees ---- */

oc_status oc_edge_log_degrees(struct oc_edge_log *log, const oc_vertex *vertices, uint32_t count,
                              uint32_t *degrees)
{
    const struct oc_vcore *vcore = log->worker->vcore;
    const struct member *members = log->members + (vertices - log->worker->cohort.vertices);
    uint32_t unknown = 0;
    if (!log->begun)
        OC_TRY(begin_cohort(log));
    for (uint32_t i = 0; i < count; i++)
        if (!members[i].place)
            log->unknown[unknown++] = vertices[i];
    OC_TRY(oc_fetch_degrees(vcore->edges, oc_vertex_list(log->unknown, unknown), vcore->direction,
                            degrees));
    for (uint32_t i = count; i-- > 0;)
        degrees[i] = members[i].place ? entry_of(log, &members[i])->count : degrees[--unknown];
    return OC_OK;
}

/* ---- Seeking ---- */

static bool can_serve(const struct oc_edge_log *log, const struct member *member)
{
    return member->place && (!log->weighted || entry_of(log, member)->weighted);
}

/* The wanted lists that start in one block, as far as arcs tell where a list lies. */
struct block {
    uint32_t end; /* in the set */
    uint64_t arcs;
};

static struct block block_from(const struct oc_edge_log *log, uint32_t first)
{
    const struct oc_vcore *vcore = log->worker->vcore;
    struct block block = {first, 0};
    for (uint64_t number = 0; block.end < log->set.end; block.end++) {
        const oc_vertex vertex = log->set.sorted[block.end];
        const uint64_t before = oc_arcs_before(vcore->edges, vcore->direction, vertex);
        const uint64_t own = (uint64_t)((double)before * log->bytes_per_arc) >> log->block_shift;
        if (block.end > first && own != number)
            break;
        number = own;
        block.arcs += oc_arcs_before(vcore->edges, vcore->direction, vertex + 1) - before;
    }
    return block;
}

static uint8_t life_in(const struct oc_edge_log *log, struct block block, uint32_t lists)
{
    const uint64_t size = (uint64_t)1 << log->block_shift;
    if ((double)block.arcs * log->bytes_per_arc * UNDERUSED >= (double)size)
        return 0;
    const uint64_t logged = lists * sizeof(struct entry) +
                            block.arcs * (sizeof(oc_vertex) + (log->weighted ? sizeof(double) : 0));
    return (uint8_t)oc_clamp(size / 2 / logged, 1, LONGEST_LIFE);
}

/* Lists the vertices that the graph must serve, and marks those of them in underused blocks. */
static uint32_t survey(struct oc_edge_log *log)
{
    uint32_t missing = 0, index = log->member;
    for (uint32_t first = log->set.first; first < log->set.end;) {
        const struct block block = block_from(log, first);
        const uint8_t life = life_in(log, block, block.end - first);
        const uint32_t missing_before = missing;
        uint32_t logged = 0;
        for (; first < block.end; first++) {
            struct member *member = member_for(log, &index, log->set.sorted[first]);
            member->life = life;
            if (can_serve(log, member))
                logged += member->logged;
            else
                log->missing[missing++] = log->set.sorted[first];
        }
        log->keeping |= life > 0;
        log->evidence.lists += logged;
        log->evidence.recurred += logged;
        log->evidence.saved += logged > 0 && missing == missing_before;
    }
    return missing;
}

/* Whether its blocks are well used on the whole. */
static bool is_dense(const struct oc_edge_log *log, oc_vertices set)
{
    const uint64_t range = set.sorted[set.end - 1] - set.sorted[set.first];
    return (uint64_t)(set.end - set.first) * UNDERUSED > range + ((uint64_t)1 << log->block_shift);
}

/* While nobody would be expected back, a cohort's first set only feeds the history. Surveying and
 * holding its lists added a sixth to the instructions of kcore on roads. */
static bool is_worth_a_survey(struct oc_edge_log *log, oc_vertices set)
{
    struct oc_predictor *predictor = log->worker->vcore->predictor;
    if (is_dense(log, set))
        return false;
    if (predictor->believes || log->some_stay)
        return true;
    for (uint32_t i = set.first; !log->noted && i < set.end; i++) {
        log->evidence.lists++;
        log->evidence.recurred += oc_note_list(predictor, set.sorted[i]);
    }
    log->noted = true;
    return false;
}

static void keep(struct oc_edge_log *log, const oc_batch *batch)
{
    const struct oc_vcore *vcore = log->worker->vcore;
    OC_FOR_EACH_SPAN (batch, span) {
        struct member *member = member_for(log, &log->kept, span->vertex);
        const struct entry entry = {span->vertex, (uint8_t)span->count, log->weighted, member->life,
                                    member->life};
        if (!member->life || !span->first || !span->last || span->count > UINT8_MAX ||
            entry_bytes(entry) > oc_multilog_page_bytes(vcore->logs))
            continue;
        struct entry *held = hold(log, member, entry);
        if (!held)
            continue;
        member->recurred = !log->noted && oc_note_list(vcore->predictor, span->vertex);
        log->evidence.lists++;
        log->evidence.recurred += member->recurred;
        if (log->weighted)
            memcpy(held + 1, oc_span_weights(batch, span), weight_bytes(entry));
        memcpy((uint8_t *)(held + 1) + weight_bytes(entry), span->neighbors,
               span->count * sizeof(oc_vertex));
    }
}

static oc_status fetch(struct oc_edge_log *log)
{
    log->span = 0;
    OC_TRY(oc_cursor_next(log->worker->lists[0].cursor, &log->fetched));
    if (log->fetched && log->keeping)
        keep(log, log->fetched);
    return OC_OK;
}

oc_status oc_edge_log_seek(struct oc_edge_log *log, oc_vertices set, const oc_request *request)
{
    struct oc_worker *worker = log->worker;
    const struct oc_cohort *cohort = &worker->cohort;
    if (!log->begun)
        OC_TRY(begin_cohort(log));
    log->set = set;
    log->weighted = request->weights;
    log->merging = log->keeping = false;
    if (log->used == sizeof(struct entry) && !is_worth_a_survey(log, set))
        return oc_cursor_seek(worker->lists[0].cursor, set, request);

    log->member = log->kept =
        find_vertex(cohort->vertices, 0, cohort->count, set.sorted[set.first]);
    const uint32_t missing = survey(log);
    log->merging = missing < set.end - set.first;
    log->batch.direction = request->direction;
    worker->notes_messages = log->keeping && worker->vcore->predictor->believes;
    OC_TRY(oc_cursor_seek(worker->lists[0].cursor, oc_vertex_list(log->missing, missing), request));
    return log->merging ? fetch(log) : OC_OK;
}

static void deliver(struct oc_edge_log *log, oc_span span, const double *weights)
{
    oc_batch *batch = &log->batch;
    if (log->weighted)
        memcpy(log->buffer.weights + batch->edge_count, weights, span.count * sizeof *weights);
    span.neighbors = memcpy(log->buffer.neighbors + batch->edge_count, span.neighbors,
                            span.count * sizeof(oc_vertex));
    log->buffer.spans[batch->span_count++] = span;
    batch->edge_count += span.count;
}

/* Adds the graph's next span, or a held list that comes before it. */
static oc_status merge_step(struct oc_edge_log *log)
{
    const oc_span *span = log->fetched ? &log->fetched->spans[log->span] : NULL;
    const oc_vertex vertex =
        log->set.first < log->set.end ? log->set.sorted[log->set.first] : OC_NO_VERTEX;
    if (span && span->vertex <= vertex) {
        log->set.first += span->vertex == vertex;
        deliver(log, *span, log->weighted ? oc_span_weights(log->fetched, span) : NULL);
        return ++log->span == log->fetched->span_count ? fetch(log) : OC_OK;
    }
    const struct member *member = member_for(log, &log->member, vertex);
    log->set.first++;
    if (can_serve(log, member)) {
        const struct entry *entry = entry_of(log, member);
        const uint8_t *list = (const uint8_t *)(entry + 1);
        deliver(log,
                (oc_span){(const oc_vertex *)(list + weight_bytes(*entry)), vertex, entry->count, 0,
                          true, true},
                (const double *)list);
    }
    return OC_OK;
}

oc_status oc_edge_log_next(struct oc_edge_log *log, const oc_batch **batch)
{
    if (!log->merging) {
        OC_TRY(fetch(log));
        *batch = log->fetched;
        return OC_OK;
    }
    log->batch =
        (oc_batch){log->buffer.spans, log->buffer.neighbors,
                   log->weighted ? log->buffer.weights : NULL, .direction = log->batch.direction};
    while ((log->fetched || log->set.first < log->set.end) && oc_batch_has_room(&log->batch))
        OC_TRY(merge_step(log));
    *batch = log->batch.span_count > 0 ? &log->batch : NULL;
    return OC_OK;
}
