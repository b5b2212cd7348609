"""kcore, densest, triangles, cliques, lcc and cdlp, against igraph, brute force and public data."""

import itertools
import math
import random
from collections import Counter

import pytest
from conftest import Sample, compute, expected_rows, graphalytics_cases, outcrop


def triangles_at(sample):
    corners = Counter(itertools.chain.from_iterable(sample.simple.cliques(3, 3)))
    return sample.by_id(corners[v] for v in range(len(sample.ids)))


def coefficients(sample):
    heads = [set(each) - {v} for v, each in enumerate(sample.twin.get_adjlist())]
    return sample.by_id(
        sum(len(heads[u] & near) for u in near) / max(len(near) * (len(near) - 1), 1)
        for near in map(set, sample.simple.get_adjlist()))


def labels_after(sample, steps):
    voters, labels = [[] for _ in sample.ids], sample.ids
    for i, j in sample.edges:
        voters[i].append(j)
        if i != j or sample.directed:
            voters[j].append(i)
    for _ in range(steps):
        tallies = [Counter(labels[u] for u in each) for each in voters]
        labels = [min(tally, key=lambda label: (-tally[label], label), default=own)
                  for own, tally in zip(labels, tallies)]
    return sample.by_id(labels)


def test_coreness_equals_igraphs(sample, settings):
    cores = sample.simple.coreness()
    for form in ([], ["--paper"]):
        got = compute("kcore", sample.path, *form, *settings)
        assert got.values == sample.by_id(cores)
        assert got.result["max_core"] == max(cores, default=0)


def test_densest_is_as_dense_as_it_says_and_as_the_top_core_demands(sample, settings):
    got = compute("densest", sample.path, *settings)
    inside = sample.simple.induced_subgraph([sample.index[row[0]] for row in got.rows])
    assert got.result["density"] == pytest.approx(inside.ecount() / max(inside.vcount(), 1))
    assert 2 * 1.001 * got.result["density"] >= max(sample.simple.coreness(), default=0)
    assert compute("densest", sample.path, "--paper").rows == got.rows


@pytest.mark.parametrize("seed, epsilon", [(1, 0), (2, 0.001), (3, 0.5)])
def test_densest_is_within_its_factor_of_the_best(samples, seed, epsilon):
    sample = samples("disconnected", seed, n=12)
    best = max(sum(i in some and j in some for i, j in sample.edges) / size
               for size in range(1, 13) for some in itertools.combinations(range(12), size))
    density = compute("densest", sample.path, "--epsilon", epsilon).result["density"]
    assert best / (2 + 2 * epsilon) <= density <= best + 1e-12


def test_triangles_equal_igraphs(sample, settings):
    wanted = triangles_at(sample)
    assert compute("triangles", sample.path, *settings).total == sum(wanted.values()) // 3
    for form in (["--method", "batches", "--paper"], ["--method", "filter"]):
        got = compute("triangles", sample.path, "--per-vertex", *form, *settings)
        assert got.values == wanted
        assert got.result["triangles"] == sum(wanted.values()) // 3


def test_cliques_equal_igraphs(sample, settings):
    k = {1: 3, 2: 4, 7: 5}[settings[1]]
    assert compute("cliques", sample.path, "--k", k, *settings).total == \
        len(sample.simple.cliques(k, k))


@pytest.mark.parametrize("n, k", [(70, 1), (70, 2), (130, 4), (20, 11), (64, 64), (5, 6)])
def test_the_cliques_of_a_clique_are_a_binomial(n, k):
    assert compute("cliques", f"clique:{n}", "--k", k).total == math.comb(n, k)


def test_lcc_counts_arcs_among_neighbours(sample, settings):
    assert compute("lcc", sample.path, *settings).values == pytest.approx(coefficients(sample))


def test_cdlp_follows_its_definition(sample, settings):
    steps = {1: 1, 2: 4, 7: 10}[settings[1]]
    got, wanted = compute("cdlp", sample.path, "--iterations", steps, *settings), \
        labels_after(sample, steps)
    assert got.values == wanted
    assert got.result["communities"] == len(set(wanted.values()))


@pytest.fixture(scope="module", params=["--directed", "--undirected"])
def hidden_hubs(request, tmp_path_factory):
    """A ring that is too even to be stored hubs first, with two hubs in its second half."""
    rng, n, directed = random.Random(5), 2500, request.param == "--directed"
    pairs = [(v, (v + rng.randint(-40, 40)) % n) for v in range(n) for _ in range(20)]
    pairs += [rng.choice([(hub, v), (v, hub)]) for hub in (1500, 2400) for v in range(n)
              for _ in range(2) if rng.random() < 0.17]
    folder = tmp_path_factory.mktemp("hubs")
    (folder / "ring.txt").write_text("".join(f"{i} {j}\n" for i, j in pairs))
    outcrop("import", folder / "ring.txt", request.param, "-o", folder / "ring.ocg")
    edges = {pair if directed else tuple(sorted(pair)): 1 for pair in pairs}
    return Sample("ring", directed, False, list(range(n)), edges, folder / "ring.ocg")


def test_hubs_need_not_be_stored_first(hidden_hubs):
    path, wanted = hidden_hubs.path, triangles_at(hidden_hubs)
    for form in ([], ["--paper"], ["--method", "filter"]):
        assert outcrop("triangles", path, *form).total == sum(wanted.values()) // 3
        assert outcrop("triangles", path, "--per-vertex", *form).values == wanted
    assert outcrop("cliques", path, "--k", 3).total == sum(wanted.values()) // 3
    assert compute("cliques", path, "--k", 4).total > 0
    assert outcrop("lcc", path).values == pytest.approx(coefficients(hidden_hubs))
    assert outcrop("cdlp", path, "--iterations", 2).values == labels_after(hidden_hubs, 2)


@pytest.mark.parametrize("isa", ["scalar", "avx2"])
def test_narrower_instruction_sets_give_the_same_answers(samples, isa):
    for call in (["triangles"], ["triangles", "--method", "filter", "--per-vertex"],
                 ["cliques", "--k", 4], ["cdlp"]):
        for path in (samples("skewed").path, samples("dense").path, samples("looped").path):
            assert outcrop(*call, path, env={"OUTCROP_ISA": isa}).stdout == \
                outcrop(*call, path).stdout


@pytest.mark.parametrize("row", expected_rows())
def test_public_graphs(row):
    assert outcrop("triangles", *row.graph).total == row["triangles"]
    assert compute("kcore", *row.graph, "--top", 1).result["max_core"] == row["max_core"]


@pytest.mark.parametrize("case", graphalytics_cases("lcc") + graphalytics_cases("cdlp"))
def test_graphalytics(case):
    assert case.check().stats["engine"] == "psam"


def test_directions_loops_and_duplicates_make_no_triangles():
    assert compute("triangles", "-", stdin="1 2\n2 3\n3 1\n2 1\n1 1\n1 2\n").total == 1


def test_a_total_may_pass_32_bits():
    assert outcrop("triangles", "clique:2955").total == 4296157285
