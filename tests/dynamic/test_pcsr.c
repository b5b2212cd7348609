#include "dynamic/packed/pcsr.h"
#include "tests/support/answers.h"

#define UNIVERSE 30000

/* Spaced so that the largest key is UINT64_MAX. */
static uint64_t key_of(uint64_t index)
{
    return index == UNIVERSE - 1 ? UINT64_MAX : index << 40;
}

static void check_holds(const oc_pma *pma, const bool *present)
{
    static uint64_t keys[UNIVERSE];
    const size_t count = oc_pma_range(pma, 0, UINT64_MAX, keys, UNIVERSE);
    size_t next = 0;
    bool agrees = true;
    for (uint64_t i = 0; i < UNIVERSE; i++) {
        agrees &= i % 7 != 0 || oc_pma_contains(pma, key_of(i)) == present[i];
        agrees &= !present[i] || (next < count && keys[next++] == key_of(i));
    }
    for (uint64_t leaf = 0; pma->leaves > 1 && leaf < pma->leaves; leaf++)
        agrees &= pma->sizes[leaf] >= 8 && pma->sizes[leaf] <= OC_LEAF_SLOTS;
    CHECK(agrees && next == count && count == oc_pma_count(pma));
    CHECK(pma->leaves <= count / 16 + 1);
}

enum order {
    RANDOM,
    ASCENDING,
    DESCENDING,
    ORDERS
};

static void stream(oc_pma *pma, bool *present, enum order order, size_t batch, bool inserts)
{
    static uint64_t keys[UNIVERSE];
    oc_status status = OC_OK;
    for (size_t done = 0; done < UNIVERSE && status == OC_OK; done += batch) {
        for (size_t i = done; i < done + batch; i++) {
            const uint64_t index = order == RANDOM      ? oc_random(inserts, i) % UNIVERSE
                                   : order == ASCENDING ? i
                                                        : UNIVERSE - 1 - i;
            keys[i - done] = key_of(index);
            present[index] = inserts;
        }
        status = (inserts ? oc_pma_insert : oc_pma_delete)(pma, keys, batch);
        if (done % (UNIVERSE / 4) < batch)
            check_holds(pma, present);
    }
    CHECK(status == OC_OK);
    check_holds(pma, present);
}

TEST(packed_array_is_a_set_whatever_the_order_and_batch)
{
    static const size_t batches[] = {1, 10, 100, 3000, UNIVERSE};
    static bool present[UNIVERSE];
    oc_pma *pma;
    CHECK_OK(oc_pma_create(context, &pma));
    CHECK_OK(oc_pma_insert(pma, NULL, 0));
    check_holds(pma, present);
    for (size_t i = 0; i < OC_LENGTH(batches); i++)
        for (enum order order = RANDOM; order < ORDERS; order++) {
            stream(pma, present, order, batches[i], true);
            stream(pma, present, RANDOM, batches[i], false);
            stream(pma, present, RANDOM, batches[i], true);
            stream(pma, present, order == DESCENDING ? DESCENDING : ASCENDING, batches[i], false);
        }
    oc_pma_destroy(pma);
}

TEST(packed_array_stays_in_budget_and_gives_memory_back)
{
    static uint64_t keys[1 << 16];
    oc_context *small;
    oc_pma *pma;
    oc_status status;
    CHECK_OK(oc_context_create(&(oc_settings){.size = sizeof(oc_settings), OC_MIN_MEMORY}, &small));
    CHECK_OK(oc_pma_create(small, &pma));
    const uint64_t empty = oc_pma_bytes(pma);
    do {
        for (size_t i = 0; i < OC_LENGTH(keys); i++)
            keys[i] = oc_pma_count(pma) + i;
    } while ((status = oc_pma_insert(pma, keys, OC_LENGTH(keys))) == OC_OK);
    CHECK(status == OC_ERROR_MEMORY && oc_pma_count(pma) > OC_MIN_MEMORY / 24);
    for (uint64_t left; (left = oc_pma_count(pma)) > 0;) {
        for (size_t i = 0; i < OC_LENGTH(keys); i++)
            keys[i] = left - OC_LENGTH(keys) + i;
        oc_pma_delete_sorted(pma, keys, OC_LENGTH(keys));
        CHECK(oc_pma_count(pma) == left - OC_LENGTH(keys));
    }
    CHECK(oc_pma_bytes(pma) == empty);
    oc_pma_destroy(pma);
    oc_context_destroy(small);
}

TEST(pcsr_answers_queries_and_refuses_changes_while_open)
{
    const uint32_t sources[] = {5, 5, 2, 5, 5}, targets[] = {9, 1, 5, 5, 9};
    uint32_t found[2];
    for (unsigned directed = 0; directed < 2; directed++) {
        oc_pcsr *pcsr;
        oc_graph *graph;
        oc_info info = {.size = sizeof info};
        CHECK_OK(oc_pcsr_create(context, directed, &pcsr));
        CHECK_OK(oc_pcsr_insert(pcsr, sources, targets, OC_LENGTH(sources)));
        CHECK_STATUS(oc_pcsr_insert(pcsr, sources, &(uint32_t){OC_MAX_VERTICES}, 1),
                     OC_ERROR_ARGUMENT);
        CHECK(oc_pcsr_has_edge(pcsr, 5, 9) && oc_pcsr_has_edge(pcsr, 9, 5) == !directed);
        CHECK(oc_pcsr_neighbors(pcsr, 5, OC_OUT, found, 2) == 4 - directed);
        CHECK(found[0] == 1 && found[1] == (directed ? 5 : 2));
        CHECK(oc_pcsr_neighbors(pcsr, 9, OC_IN, NULL, 0) == 1);
        CHECK_OK(oc_pcsr_delete(pcsr, sources, targets, 1));
        CHECK(!oc_pcsr_has_edge(pcsr, 5, 9) && oc_pcsr_neighbors(pcsr, 9, OC_IN, NULL, 0) == 0);
        CHECK_OK(oc_pcsr_open(pcsr, &graph));
        CHECK_STATUS(oc_pcsr_delete(pcsr, sources, targets, 1), OC_ERROR_BUSY);
        oc_graph_info(graph, &info);
        CHECK(info.vertices == 10 && info.edges == 3 && info.self_loops == 1);
        oc_graph_close(graph);
        oc_pcsr_destroy(pcsr);
    }
}

static void check_same_answer(oc_graph *one, oc_graph *other, const char *name,
                              const char *arguments)
{
    static char expected[OC_MIB];
    oc_context *context = one->context;
    oc_result *result;
    CHECK_OK(unit_try(one, oc_algorithm_named(name), arguments, &result));
    stpcpy(expected, unit_text(result, 0));
    oc_result_free(result);
    CHECK_OK(unit_try(other, oc_algorithm_named(name), arguments, &result));
    CHECK(strcmp(expected, unit_text(result, 0)) == 0);
    oc_result_free(result);
}

TEST(algorithms_agree_on_a_pcsr_and_the_stored_graph)
{
    enum {
        VERTICES = 2000,
        EDGES = 12000
    };
    static const char *const calls[][2] = {{"bfs", "source=0"},  {"bfs", "source=7 engine=vcore"},
                                           {"sssp", "source=3"}, {"wcc", ""},
                                           {"scc", ""},          {"kcore", ""},
                                           {"triangles", ""}};
    static struct unit_edge edges[EDGES];
    static uint32_t sources[EDGES], targets[EDGES];
    for (uint32_t i = 0; i < EDGES; i++) {
        sources[i] = (uint32_t)(oc_random(1, i) % VERTICES >> i % 12);
        targets[i] = i > 0 ? (uint32_t)(oc_random(2, i) % VERTICES) : VERTICES - 1;
        edges[i] = (struct unit_edge){sources[i], targets[i], 1};
    }
    for (unsigned directed = 0; directed < 2; directed++) {
        oc_graph *stored = unit_graph(context, VERTICES, edges, EDGES, directed), *packed;
        oc_pcsr *pcsr;
        CHECK_OK(oc_pcsr_create(context, directed, &pcsr));
        CHECK_OK(oc_pcsr_insert(pcsr, sources, targets, EDGES));
        CHECK_OK(oc_pcsr_open(pcsr, &packed));
        for (size_t i = 0; i < OC_LENGTH(calls); i++)
            check_same_answer(stored, packed, calls[i][0], calls[i][1]);
        oc_graph_close(packed);
        oc_graph_close(stored);
        oc_pcsr_destroy(pcsr);
    }
}
