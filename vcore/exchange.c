/* The runtime's side of vcore/peers.h. */
#include "vcore/parcels.h"

oc_status oc_peers_reduce(const struct oc_vcore *vcore, oc_aggregation how, double *numbers,
                          size_t count)
{
    return vcore->peers ? vcore->peers->reduce(vcore->peers->state, how, numbers, count) : OC_OK;
}

oc_status oc_peers_agree(const struct oc_vcore *vcore, oc_status status)
{
    double failures = status != OC_OK;
    OC_TRY(oc_peers_reduce(vcore, OC_SUM, &failures, 1));
    if (status == OC_OK && failures > 0)
        return oc_fail(vcore->context, OC_ERROR_CANCELLED, "another process has failed");
    return status;
}

/* A vertex costs about as much as this many edges. */
#define VERTEX_WORK 4

static uint64_t work_of(const struct oc_interval *interval)
{
    return (uint64_t)(interval->end - interval->first) * (interval->mean_degree + VERTEX_WORK);
}

/* The first interval of a process, such that all have about the same work. */
static uint32_t first_of(const struct oc_vcore *vcore, int process)
{
    const struct oc_intervals *intervals = &vcore->intervals;
    uint64_t total = 0, before = 0;
    uint32_t first = 0;
    if (process == vcore->peers->count)
        return intervals->count;
    for (uint32_t i = 0; i < intervals->count; i++)
        total += work_of(&intervals->all[i]);
    while (before < total / (unsigned)vcore->peers->count * (unsigned)process)
        before += work_of(&intervals->all[first++]);
    return first;
}

static uint64_t arcs_before(const struct oc_vcore *vcore, uint32_t interval)
{
    const oc_vertex vertex = interval > 0 ? vcore->intervals.all[interval - 1].end : 0;
    return oc_arcs_before(oc_run_edges(vcore->run), OC_OUT, vertex);
}

void oc_peers_share_intervals(struct oc_vcore *vcore)
{
    const struct oc_peers *peers = vcore->peers;
    vcore->first_own = peers ? first_of(vcore, peers->self) : 0;
    vcore->end_own = peers ? first_of(vcore, peers->self + 1) : vcore->intervals.count;
    if (peers && peers->own_arcs)
        *peers->own_arcs =
            arcs_before(vcore, vcore->end_own) - arcs_before(vcore, vcore->first_own);
}

/* Sends all of a packer's parcels to one process, while taking all that another sends. After a
 * failure of its own, kept in `*own`, it still plays its part, so that nobody is left waiting. */
static oc_status trade_parcels(struct oc_packer packer, int to, int from, oc_status *own)
{
    struct oc_vcore *vcore = packer.vcore;
    const struct oc_peers *peers = vcore->peers;
    while (to != OC_NO_PEER || from != OC_NO_PEER) {
        struct oc_label out = {0}, in = {0};
        const uint8_t *bytes = NULL;
        size_t received;
        if (to != OC_NO_PEER && *own == OC_OK)
            *own = oc_pack(&packer, &out, &bytes);
        if (*own != OC_OK)
            out.size = 0;
        OC_TRY(peers->trade(peers->state, to, &out, sizeof out, from, &in, sizeof in, &received));
        to = out.size ? to : OC_NO_PEER;
        from = in.size ? from : OC_NO_PEER;
        OC_TRY(peers->trade(peers->state, to, bytes, out.size, from, oc_unpacking_place(vcore),
                            OC_LOG_LARGEST_PIECE, &received));
        if (in.size > 0 && *own == OC_OK)
            *own = oc_unpack(vcore, in);
    }
    return OC_OK;
}

oc_status oc_peers_trade_mail(struct oc_vcore *vcore)
{
    const struct oc_peers *peers = vcore->peers;
    oc_status own = OC_OK;
    if (!peers)
        return OC_OK;
    for (int distance = 1; distance < peers->count; distance++) {
        const int to = (peers->self + distance) % peers->count;
        const int from = (peers->self + peers->count - distance) % peers->count;
        const struct oc_packer packer =
            oc_packer_for(vcore, 1U << OC_CARGO_MAIL | 1U << OC_CARGO_NEW_EDITS,
                          first_of(vcore, to), first_of(vcore, to + 1), OC_LOG_CONSUME);
        OC_TRY(trade_parcels(packer, to, from, &own));
    }
    return own == OC_OK ? oc_end_unpacking(vcore) : own;
}

oc_status oc_peers_collect_answer(struct oc_vcore *vcore)
{
    const struct oc_peers *peers = vcore->peers;
    oc_status own = OC_OK;
    if (!peers)
        return OC_OK;
    const struct oc_packer packer =
        oc_packer_for(vcore, 1U << OC_CARGO_VALUES | 1U << OC_CARGO_ROWS, vcore->first_own,
                      vcore->end_own, OC_LOG_CONSUME);
    if (peers->self > 0)
        OC_TRY(trade_parcels(packer, 0, OC_NO_PEER, &own));
    for (int from = 1; peers->self == 0 && from < peers->count; from++)
        OC_TRY(trade_parcels(packer, OC_NO_PEER, from, &own));
    return oc_peers_agree(vcore, own);
}
