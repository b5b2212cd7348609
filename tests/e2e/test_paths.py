"""Shortest and widest paths, betweenness, spanners and FRT trees, against igraph and the theory."""

import itertools
import math
import re

import igraph
import pytest
from conftest import (KINDS, MIB, SETTINGS, compute, expected_rows, graphalytics_cases, outcrop)

# Each kind of graph meets one of the settings here; the unit tests cross them all.
rotating = pytest.mark.parametrize(
    "kind, machine", list(zip(KINDS[1:], itertools.cycle(SETTINGS))))


@pytest.mark.parametrize("case", graphalytics_cases("sssp"))
def test_graphalytics_distances(case):
    case.check()
    case.check("--method", "bellman-ford")


@pytest.mark.parametrize("row", expected_rows())
def test_published_distances(row):
    outcome = compute("sssp", *row.graph, "--source", row.cells["source"])
    assert outcome.result["reached"] == row["bfs_reached"]
    if row["sssp_sum"] is not None:
        total = sum(value for value in outcome.values.values() if value != math.inf)
        assert total == pytest.approx(row["sssp_sum"], rel=1e-9)


@rotating
def test_distances_match_igraph(samples, kind, machine):
    sample = samples(kind)
    expected = sample.twin.distances(sample.index[sample.source], weights="weight")[0]
    for method in ("auto", "wbfs", "delta", "bellman-ford"):
        outcome = compute("sssp", sample.path, "--source", sample.source, "--method", method,
                          *machine)
        assert outcome.values == sample.by_id(expected)


def test_bellman_ford_corrects_distances_before_it_spreads_them_over_a_grid():
    line = ("sssp", "grid:300x300", "--max-weight", 255, "--source", 0, "--method", "bellman-ford")
    waves, plain = outcrop(*line, stats=True), outcrop(*line, "--paper", stats=True)
    assert waves.stdout == plain.stdout
    assert waves.stats["model"]["reads_per_edge"] < 3 < plain.stats["model"]["reads_per_edge"]


def test_bellman_ford_takes_plain_rounds_once_its_front_is_wide():
    line = ("sssp", "uniform:16", "--max-weight", 255, "--source", 0, "--method", "bellman-ford",
            "--threads", 1)
    ordered, plain = outcrop(*line, stats=True), outcrop(*line, "--paper", stats=True)
    assert ordered.stdout == plain.stdout
    assert len(ordered.stats["rounds"]) <= len(plain.stats["rounds"]) + 8


def test_hubs_far_from_each_other_do_not_narrow_the_buckets(tmp_path):
    """A chain of stars. With buckets as narrow as its largest degree asks, each distance is one."""
    stars, leaves = 14, 10_000
    lines = [f"{star * leaves} {star * leaves + leaf} {1 + leaf * 37 % 255}\n"
             for star in range(stars) for leaf in range(1, leaves + 1)]
    (tmp_path / "stars.txt").write_text("".join(lines))
    outcrop("import", tmp_path / "stars.txt", "-o", tmp_path / "stars.ocg", "--order", "id")
    done = outcrop("sssp", tmp_path / "stars.ocg", "--source", 0, "--top", 1, stats=True)
    assert done.stats["result"]["reached"] == stars * leaves + 1
    assert len(done.stats["rounds"]) < 3 * stars


@rotating
def test_widths_match_reachability_over_heavy_edges(samples, kind, machine):
    sample = samples(kind)
    twin, source = sample.twin, sample.index[sample.source]
    expected = [-math.inf] * len(sample.ids)
    for width in sorted(set(sample.edges.values())):
        heavy = twin.subgraph_edges(twin.es.select(weight_ge=width), delete_vertices=False)
        for vertex in heavy.subcomponent(source, mode="out"):
            expected[vertex] = width
    expected[source] = math.inf
    outcome = compute("widest-path", sample.path, "--source", sample.source, *machine)
    assert outcome.values == sample.by_id(expected)


@rotating
def test_exact_betweenness_matches_igraph(samples, kind, machine):
    sample = samples(kind, n=150 if kind in ("path", "skewed") else None)
    outcome = outcrop("betweenness", sample.path, "--all", *machine)
    assert outcome.values == pytest.approx(sample.by_id(sample.twin.betweenness()))


def test_a_negative_cycle_spoils_only_what_it_reaches():
    edges = "1 2 1\n2 3 -3\n3 2 1\n3 4 7\n1 5 -2\n6 7 -1\n7 6 -1\n7 5 0\n"
    outcome = compute("sssp", "-", "--directed", "--source", 1, stdin=edges)
    assert outcome.values == {1: 0, 2: -math.inf, 3: -math.inf, 4: -math.inf, 5: -2,
                              6: math.inf, 7: math.inf}


def test_a_negative_cycle_is_seen_long_before_round_n():
    edges = outcrop("export", "uniform:13").stdout.replace("\n", "\t1\n") + "0\t1\t-1\n"
    outcome = compute("sssp", "-", "--undirected", "--source", 5, stdin=edges)
    assert set(outcome.values.values()) == {-math.inf}
    assert outcome.stats["model"]["reads_per_edge"] < 10


@pytest.mark.parametrize("call, weight, advice", [
    ("sssp --source 1 --method delta", -1, "--method bellman-ford"),
    ("sssp --source 1 --method wbfs", -1, "--method bellman-ford"),
    ("sssp --source 1 --method wbfs", 0.5, "--method delta"),
    ("frt", -1, "--no-weights"),
])
def test_wrong_weights_name_the_way_out(call, weight, advice):
    algorithm, *options = call.split()
    assert advice in outcrop(algorithm, "-", *options, stdin=f"1 2 {weight}\n", status=1).stderr


@pytest.mark.parametrize("options", [[], ["--all", "--source", 1]])
def test_betweenness_wants_one_choice_of_sources(options):
    assert "exactly one of" in outcrop("betweenness", "path:3", *options, status=2).stderr


def test_dependencies_add_over_sources(samples):
    sample = samples("directed")
    sources = sample.ids[:3]
    parts = [outcrop("betweenness", sample.path, "--source", source).values for source in sources]
    whole = compute("betweenness", sample.path, "--source", ",".join(map(str, sources))).values
    assert whole == pytest.approx({name: sum(part[name] for part in parts) for name in whole})


def test_sampled_betweenness_estimates_the_exact_scores(samples):
    sample = samples("skewed")
    exact = sample.by_id(sample.twin.betweenness())
    estimate = compute("betweenness", sample.path, "--samples", 200).values
    hub = max(exact, key=exact.get)
    assert estimate[hub] == pytest.approx(exact[hub], rel=0.2)
    assert sum(estimate.values()) == pytest.approx(sum(exact.values()), rel=0.05)


def test_betweenness_counts_more_paths_than_a_double_holds():
    diamonds = 1200
    edges = "".join(f"{3 * i} {3 * i + side}\n{3 * i + side} {3 * i + 3}\n"
                    for i in range(diamonds) for side in (1, 2))
    scores = compute("betweenness", "-", "--undirected", "--source", 0, stdin=edges).values
    beyond = [3 * (diamonds - vertex // 3) for vertex in range(3 * diamonds + 1)]
    expected = [(count - 2) / 2 if vertex % 3 else count for vertex, count in enumerate(beyond)]
    assert scores == pytest.approx({**dict(enumerate(expected)), 0: 0}, rel=1e-8)


@rotating
def test_spanner_keeps_its_stretch(samples, kind, machine):
    sample = samples(kind, n=300 if kind == "path" else None)
    rows = compute("spanner", sample.path, "--k", 1, *machine).rows
    kept = [(sample.index[u], sample.index[v]) for u, v in rows]
    edges = sample.simple.get_edgelist()
    assert set(kept) <= set(edges)
    hops = igraph.Graph(n=len(sample.ids), edges=kept).distances()
    assert all(hops[u][v] <= 5 for u, v in edges)


def test_spanner_of_a_dense_graph_is_sparse():
    n, k = 1024, 3
    outcome = compute("spanner", "uniform:10", "--degree", 200, "--k", k)
    assert outcome.result["edges"] <= n ** (1 + 1 / k)


def tree_distances(sample, *options):
    """Between all pairs of vertices, in an FRT tree."""
    rows = compute("frt", sample.path, *options).rows
    number = dict(sample.index)
    edges = [tuple(number.setdefault(node, len(number)) for node in row[:2]) for row in rows]
    leaves = range(len(sample.ids))
    tree = igraph.Graph(n=len(number), edges=edges)
    return tree.distances(leaves, leaves, weights=[row[2] for row in rows] or None)


@rotating
def test_frt_never_shortens_a_distance(samples, kind, machine):
    sample = samples(kind, n=150 if kind in ("path", "skewed") else None)
    pairs = zip(itertools.chain(*tree_distances(sample, *machine)),
                itertools.chain(*sample.simple.distances(weights="weight")))
    assert all(tree >= graph and math.isinf(tree) == math.isinf(graph) for tree, graph in pairs)


def test_frt_stretches_every_edge_of_a_path_logarithmically_on_average(samples):
    sample, seeds = samples("path", n=150), range(20)
    trees = [tree_distances(sample, "--seed", seed) for seed in seeds]
    means = [sum(tree[u][v] for tree in trees) / len(seeds) for u, v in sample.edges]
    assert sum(means) / len(means) <= 4 * math.log2(150)
    assert max(means) <= 16 * math.log2(150)


@pytest.mark.parametrize("call", ["frt", "sssp --source 0", "widest-path --source 0"])
def test_answers_do_not_depend_on_the_settings(call):
    algorithm, *options = call.split()
    answers = {outcrop(algorithm, "kronecker:12", "--max-weight", 99, *options, *machine).stdout
               for machine in SETTINGS}
    assert len(answers) == 1


@pytest.mark.parametrize("algorithm", ["spanner", "frt", "betweenness --all"])
def test_no_vertices_give_no_rows(samples, algorithm):
    algorithm, *options = algorithm.split()
    assert compute(algorithm, samples("empty").path, *options).rows == []


def hub_of(graph):
    return outcrop("pagerank", graph, "--iterations", 1, "--top", 1).rows[0][0]


@pytest.fixture(scope="module")
def dense_graph(tmp_path_factory):
    """Too many edges for the least budget to cache."""
    path = tmp_path_factory.mktemp("dense") / "graph.ocg"
    outcrop("generate", "kronecker:18", "--max-weight", 999, "-o", path)
    return path


@pytest.fixture(scope="module")
def wide_graph(tmp_path_factory):
    """Too many vertices for the least budget, and few enough edges to be quick."""
    path = tmp_path_factory.mktemp("wide") / "graph.ocg"
    outcrop("generate", "kronecker:23", "--degree", 1, "--directed", "--max-weight", 9, "-o", path)
    return path


@pytest.mark.parametrize("call", ["sssp", "sssp --method wbfs", "widest-path"])
def test_searches_from_disk_take_few_rounds_to_the_same_answer(dense_graph, call):
    algorithm, *options = call.split()
    line = [algorithm, dense_graph, *options, "--source", hub_of(dense_graph), "--threads", 2]
    streamed = outcrop(*line, "--memory", "32M", stats=True)
    strict = outcrop(*line, "--paper", stats=True)
    assert streamed.stdout == strict.stdout
    assert strict.stats["model"]["fetches"] == strict.result["reached"]
    assert 2 * len(streamed.stats["rounds"]) < len(strict.stats["rounds"])


@pytest.mark.parametrize("call", [
    "sssp --engine psam --source", "widest-path --source", "betweenness --source", "spanner", "ldd",
    "spanning-forest --engine psam", "msf --engine psam", "biconnectivity", "scc --engine psam"])
def test_the_budget_that_a_refusal_names_is_enough(wide_graph, call):
    algorithm, *options = call.split()
    options += [hub_of(wide_graph)] if "--source" in options else []
    line = [algorithm, wide_graph, *options, "--threads", 2, "--top", 1, "--memory"]
    refusal = outcrop(*line, "32M", status=1).stderr
    budget = int(re.search(r"use --memory (\d+)M", refusal)[1])
    outcrop(*line, f"{budget}M", measure=True).assert_within(budget * MIB)
