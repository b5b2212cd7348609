"""Strong components, decompositions, forests and blocks, against igraph and the theory."""

import itertools
import math
import random

import igraph
import pytest
from conftest import KINDS, SETTINGS, compute, expected_rows, partition

# Each kind of graph meets one of the settings here; the unit tests cross them all.
rotating = pytest.mark.parametrize("kind, machine", list(zip(KINDS, itertools.cycle(SETTINGS))))


@pytest.mark.parametrize("row", expected_rows())
def test_published_components_and_forests(row):
    def figures(algorithm):
        return compute(algorithm, *row.graph, "--top", 1).result

    assert figures("scc") == {"components": row["scc"], "largest": row["largest_scc"]}
    assert figures("biconnectivity")["components"] == row["biconnected_components"]
    assert figures("msf") == {"edges": row["vertices"] - row["wcc"],
                              "weight": pytest.approx(row["msf_weight"], rel=1e-9)}


@rotating
def test_strong_components_match_igraph(samples, kind, machine):
    sample = samples(kind)
    expected = {sample.ids[vertex]: sample.ids[min(members)]
                for members in sample.twin.connected_components("strong") for vertex in members}
    assert compute("scc", sample.path, *machine).values == expected
    assert compute("scc", sample.path, "--paper", *machine).values == expected


def test_a_chain_of_small_components_takes_n_log_n_fetches():
    pairs = 20000
    edges = "".join(f"{2 * i} {2 * i + 1}\n{2 * i + 1} {2 * i}\n{2 * i + 1} {2 * i + 2}\n"
                    for i in range(pairs))
    outcome = compute("scc", "-", "--directed", "--top", 1, stdin=edges)
    assert outcome.result == {"components": pairs + 1, "largest": 2}
    assert outcome.stats["model"]["fetches"] <= 4 * 2 * pairs * math.log2(2 * pairs)


@rotating
def test_forests_match_igraph(samples, kind, machine):
    sample = samples(kind)
    graph = sample.simple
    weights = dict(zip(graph.get_edgelist(), graph.es["weight"]))
    lightest = graph.spanning_tree(weights="weight") if weights else graph
    for algorithm in ("spanning-forest", "msf"):
        rows = compute(algorithm, sample.path, *machine).rows
        edges = [(sample.index[row[0]], sample.index[row[1]]) for row in rows]
        assert set(edges) <= set(weights) and len(edges) == lightest.ecount()
        assert igraph.Graph(n=graph.vcount(), edges=edges).girth() in (0, math.inf)
    assert [row[2] for row in rows] == [weights[edge] for edge in edges]
    assert sum(row[2] for row in rows) == sum(lightest.es["weight"])


@rotating
def test_blocks_match_igraph(samples, kind, machine):
    sample = samples(kind)
    graph = sample.simple
    outcome = compute("biconnectivity", sample.path, *machine)
    labels = {(sample.index[u], sample.index[v]): label for u, v, label in outcome.rows}
    assert sorted(labels) == sorted(graph.get_edgelist())
    blocks = {frozenset(itertools.chain(*edges)) for edges in partition(labels)}
    assert blocks == {frozenset(block) for block in graph.biconnected_components()}
    assert outcome.result == {"components": len(blocks), "bridges": len(graph.bridges()),
                              "articulation_points": len(graph.articulation_points())}


@pytest.mark.parametrize("outside", [0, 1, 62, 63, 64, 65])
def test_a_giant_is_named_by_the_first_id_that_the_others_leave(tmp_path, outside):
    """The others are a lone vertex and pairs, on the smallest ids and on the largest."""
    n, low = 5000, outside - outside // 4 * 2
    giant = range(low, n - outside + low)
    others = [v for v in range(n) if v not in giant]
    pairs = list(zip(others[::2], others[1::2]))
    (tmp_path / "ids").write_text("".join(f"{v}\n" for v in range(n)))
    edges = "".join(f"{u} {v}\n" for u, v in [*pairs, *((giant[-1], v) for v in giant[:-1])])
    labels = compute("wcc", "-", "--vertices", tmp_path / "ids", stdin=edges).values
    assert labels == {**dict.fromkeys(giant, low), **{v: v for v in others},
                      **{v: u for u, v in pairs}}


@pytest.mark.parametrize("reach", [3, 30, 30000])
def test_blocks_of_a_tree_with_a_few_more_edges_match_igraph(reach):
    """Cycles that touch, nest and close on every level of the search."""
    n, rng = 30000, random.Random(reach)
    ids = rng.sample(range(n), n)
    later = [*range(1, n), *rng.choices(range(1, n), k=n // 5)]
    edges = {(ids[v], ids[rng.randrange(max(v - reach, 0), v)]) for v in later}
    rows = compute("biconnectivity", "-", "--undirected", "--threads", 3,
                   stdin="".join(f"{u} {v}\n" for u, v in edges)).rows
    blocks = partition({(u, v): label for u, v, label in rows})
    assert {frozenset(itertools.chain(*block)) for block in blocks} == \
        {frozenset(block) for block in igraph.Graph(list(edges)).biconnected_components()}


@pytest.mark.parametrize("base", [2**24 - 2, 2**24, -2**24 - 2])
def test_msf_tells_apart_whole_weights_that_a_float_would_not(base):
    edges = f"0 1 {base + 1}\n0 2 {base}\n1 2 {base}\n2 3 {base + 1}\n"
    rows = compute("msf", "-", "--undirected", stdin=edges).rows
    assert rows == [(0, 2, base), (1, 2, base), (2, 3, base + 1)]


@rotating
def test_clusters_are_connected_and_narrow(samples, kind, machine):
    sample, beta = samples(kind), 0.5
    graph = sample.simple
    outcome = compute("ldd", sample.path, "--beta", beta, *machine)
    center = [sample.index[outcome.values[name]] for name in sample.ids]
    inside = [(u, v) for u, v in graph.get_edgelist() if center[u] == center[v]]
    centers = sorted(set(center))
    hops = dict(zip(centers, igraph.Graph(n=len(center), edges=inside).distances(centers)))
    radius = math.ceil(2 * math.log(len(center) + 1) / beta)
    assert all(hops[own][vertex] <= radius for vertex, own in enumerate(center))
    assert outcome.result == {"clusters": len(centers), "cut_edges": graph.ecount() - len(inside)}


@pytest.mark.parametrize("graph", ["grid:100x100", "uniform:11"])
def test_clusters_cut_few_edges_on_average(graph):
    beta = 0.1
    runs = [compute("ldd", graph, "--beta", beta, "--seed", seed, "--top", 1) for seed in range(5)]
    shares = [run.result["cut_edges"] / run.stats["edges"] for run in runs]
    assert sum(shares) / len(shares) <= 2 * beta
