"""leiden, against igraph's. Its checker sees that each community is connected and rightly named."""

import random
import re
import statistics

import igraph
import pytest
from conftest import MIB, SANITIZED, compute, expected_rows, info, outcrop, partition

TWO_CLIQUES = "a b\nb c\na c\nx y\ny z\nx z\nc x\n"


def membership(ids, labels):
    numbers = {}
    return [numbers.setdefault(labels[name], len(numbers)) for name in ids]


def igraph_modularity(graph, starts, **options):
    found = []
    for seed in range(starts):
        random.seed(seed)
        members = graph.community_leiden("modularity", **options).membership
        found.append(graph.modularity(members, options.get("weights")))
    return statistics.median(found)


@pytest.mark.parametrize("weights", [None, "weight"])
def test_the_modularity_is_true_and_as_high_as_igraphs(sample, weights):
    got = compute("leiden", sample.path, *["--weighted"] * bool(weights))
    graph = sample.simple
    assert list(got.values) == sample.ids
    assert got.result["communities"] == len(set(got.values.values()))
    if not sample.edges:
        assert got.result["modularity"] == 0 and list(got.values.values()) == sample.ids
        return
    true = graph.modularity(membership(sample.ids, got.values), weights)
    assert got.result["modularity"] == pytest.approx(true, abs=1e-9)
    assert true >= igraph_modularity(graph, 3, weights=weights) - 0.003


@pytest.mark.parametrize("row", expected_rows(lambda row: row["file"].startswith("real/")))
def test_real_graphs_come_within_three_thousandths_of_igraph(row):
    graph = row.graph
    got = compute("leiden", *graph, *["--iterations", 1] * SANITIZED)
    if not SANITIZED:
        arcs = [arc[:2] for arc in outcrop("export", *graph).rows if len(arc) > 1]
        twin = igraph.Graph.TupleList(arcs).simplify()
        starts = 3 if len(arcs) < 200_000 else 1
        assert got.result["modularity"] >= igraph_modularity(twin, starts) - 0.003


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    outcrop("generate", "communities:15" if SANITIZED else "communities:18", "-o", folder / "g.ocg",
            "--truth", folder / "truth.tsv")
    return folder


def test_planted_communities_are_found(planted):
    truth = [int(line.split()[1]) for line in (planted / "truth.tsv").read_text().splitlines()]
    found = membership(range(len(truth)), compute("leiden", planted / "g.ocg").values)
    # igraph's Leiden reaches 0.9988 on communities:18, where modularity merges three small pairs.
    assert igraph.compare_communities(truth, found, "nmi") >= 0.9988


def least_mib(graph, *options):
    refusal = outcrop("leiden", graph, *options, "--memory", "32M", status=None)
    return int(re.search(r"use --memory (\d+)M", refusal.stderr)[1]) if refusal.status else 32


@pytest.mark.parametrize("spec, options", [
    ("uniform:17 --degree 8 --max-weight 99 --directed", "--weighted --iterations 1"),
    ("kronecker:17 --degree 8", "--iterations 2")])
def test_the_answer_is_the_same_when_coarse_graphs_spill(tmp_path, spec, options):
    graph = tmp_path / "g.ocg"
    outcrop("generate", *spec.split(), "-o", graph)
    budget = least_mib(graph, *options.split())
    roomy = compute("leiden", graph, *options.split(), "--threads", 7)
    tight = outcrop("leiden", graph, *options.split(), "--memory", f"{budget}M", stats=True,
                    measure=True)
    tight.assert_within(budget * MIB)
    assert tight.stats["io"]["log_write_bytes"] > roomy.stats["io"]["log_write_bytes"] == 0
    assert (tight.stdout, tight.result) == (roomy.stdout, roomy.result)


def test_many_threads_leave_the_coarse_graphs_their_memory(tmp_path):
    graph = tmp_path / "g.ocg"
    outcrop("generate", "kronecker:18", "--degree", 4, "-o", graph)
    call = ("leiden", graph, "--iterations", 1, "--memory", "128M", "--threads")
    two, many = outcrop(*call, 2, stats=True), outcrop(*call, 64, stats=True)
    assert many.stats["threads"] > 2 and many.stdout == two.stdout
    assert many.stats["io"]["log_write_bytes"] == two.stats["io"]["log_write_bytes"] == 0


def test_hubs_with_more_neighbours_than_a_tile_holds():
    """Each hub holds 9,000 pairs by one end, so its list is as long at the next level."""
    lines = [f"{hub} {leaf}\n{leaf} {leaf + 1}\n"
             for hub in (0, 1) for leaf in range(10 + 18000 * hub, 18010 + 18000 * hub, 2)]
    edges = "".join(lines) + "0 1\n"
    runs = [compute("leiden", "-", "--iterations", 2, "--threads", threads, stdin=edges)
            for threads in (1, 5)]
    assert runs[0].stdout == runs[1].stdout
    twin = igraph.Graph(edges=[tuple(map(int, line.split())) for line in edges.splitlines()])
    assert runs[0].result["modularity"] >= igraph_modularity(twin, 1) - 0.003
    assert compute("leiden", "star:20000", "--iterations", 1).result["communities"] == 1


@pytest.mark.parametrize("options, wanted", [
    ("", "aaaxxx"), ("--resolution 0", "aaaaaa"), ("--resolution 100", "abcxyz"),
    ("--objective cpm --resolution 0.5", "aaaxxx"), ("--objective cpm --resolution 0.1", "aaaaaa"),
    ("--objective cpm --resolution 1.1", "abcxyz")])
def test_the_resolution_sets_the_size(options, wanted):
    got = compute("leiden", "-", *options.split(), stdin=TWO_CLIQUES)
    assert "".join(got.values.values()) == wanted


@pytest.mark.parametrize("scale", [1e-300, 0.25, 1, 1e300])
def test_weights_of_any_size_decide(scale):
    ring = "".join(f"{u} {v} {weight * scale}\n" for u, v, weight in
                   [(0, 1, 1), (1, 2, 9), (2, 3, 1), (3, 0, 9), (0, 2, 0), (4, 5, 0)])
    got = compute("leiden", "-", "--weighted", stdin=ring)
    assert {frozenset({0, 3}), frozenset({1, 2})} <= partition(got.values)
    assert got.result["modularity"] == pytest.approx(0.4)


def test_the_potts_model_counts_weights_in_their_own_units():
    for resolution, communities in ((0.24, 1), (0.26, 2)):
        got = compute("leiden", "-", "--weighted", "--objective", "cpm", "--resolution", resolution,
                      stdin="a b 0.25\n")
        assert got.result["communities"] == communities


def test_initial_labels_choose_among_equals_and_are_split_where_they_fall_apart(tmp_path):
    ring = "".join(f"{v} {(v + 1) % 16}\n" for v in range(16)) + "20 21\n22 23\n"
    for shift in range(4):
        labels = {v: f"arc{(v + shift) % 16 // 4}" for v in range(16)} | {20: "arc0", 22: "arc0"}
        (tmp_path / "start.csv").write_text(
            "id,community\n" + "".join(f"{v},{label}\n" for v, label in labels.items()))
        got = compute("leiden", "-", "--initial", tmp_path / "start.csv", "--iterations", 1,
                      stdin=ring)
        assert partition(got.values) == partition(labels | {20: 1, 21: 1, 22: 2, 23: 2})


def test_pending_updates_count(tmp_path):
    outcrop("import", "-", "-o", tmp_path / "g.ocg", "--undirected", stdin=TWO_CLIQUES)
    outcrop("update", tmp_path / "g.ocg", "-", stdin="- a c\n- b c\n+ c y\n+ c z\n+ a d\n+ b d\n")
    assert info(tmp_path / "g.ocg")["vertices"] == 7
    assert "".join(compute("leiden", tmp_path / "g.ocg").values.values()) == "aacaccc"


@pytest.mark.parametrize("options, edges, status, message", [
    ("--weighted", "a b -1\n", 1, "weights of 0 or more"),
    ("--weighted", "a b inf\n", 1, "inf"),
    ("--resolution -1", "a b\n", 2, "--resolution"),
    ("--objective surprise", "a b\n", 2, "modularity|cpm"),
    ("--iterations 0", "a b\n", 2, "--iterations")])
def test_what_it_cannot_take_is_refused(options, edges, status, message):
    assert message in outcrop("leiden", "-", *options.split(), stdin=edges, status=status).stderr
