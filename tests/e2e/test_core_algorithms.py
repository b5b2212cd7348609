"""BFS, components and PageRank against igraph, the public answers and the budget."""

import math

import pytest
from conftest import MIB, compute, expected_rows, graphalytics_cases, outcrop


def test_bfs_equals_igraph(sample, settings):
    if not sample.ids:
        assert "vertex" in outcrop("bfs", sample.path, "--source", 0, status=1).stderr
        return
    hops = sample.by_id(sample.twin.distances(sample.index[sample.source])[0])
    for form in (["--parents"], ["--paper"]):
        outcome = compute("bfs", sample.path, "--source", sample.source, *form, *settings)
        reached = [value for value in hops.values() if value != math.inf]
        assert outcome.values == hops
        assert outcome.result == {"reached": len(reached), "depth": max(reached)}


def test_wcc_equals_igraph(sample, settings):
    components = list(sample.twin.connected_components("weak"))
    labels = {sample.ids[v]: sample.ids[min(members)] for members in components for v in members}
    for method in ("union-find", "ldd"):
        outcome = compute("wcc", sample.path, "--method", method, *settings)
        assert outcome.values == labels
        figures = outcome.result
        if method == "ldd":
            merges = figures.pop("clusters") - len(components)
            assert 0 <= merges <= figures.pop("contracted_edges") <= len(sample.ids)
        assert figures == {"components": len(components),
                           "largest": max(map(len, components), default=0)}


def test_pagerank_equals_igraph(sample, settings):
    scores = sample.by_id(sample.twin.pagerank())
    assert compute("pagerank", sample.path, *settings).values == pytest.approx(scores, abs=5e-6)
    precise = compute("pagerank", sample.path, "--tolerance", "1e-13", *settings)
    assert precise.values == pytest.approx(scores, abs=1e-10)


@pytest.mark.parametrize("kind", ["weighted", "directed-weighted", "looped", "disconnected"])
def test_weighted_and_personalised_pagerank_equal_igraph(samples, kind):
    sample = samples(kind)
    scores = sample.twin.personalized_pagerank(damping=0.7, reset_vertices=[3, 8], weights="weight")
    outcome = compute("pagerank", sample.path, "--weighted", "--damping", 0.7,
                      "--source", f"{sample.ids[3]},{sample.ids[8]}")
    assert outcome.values == pytest.approx(sample.by_id(scores), abs=5e-6)


def test_pagerank_of_one_edge():
    one_step = compute("pagerank", "-", "--iterations", 1, stdin="0 1\n")
    assert one_step.values == pytest.approx({0: 0.2875, 1: 0.7125})
    converged = compute("pagerank", "-", stdin="0 1\n")
    assert converged.values == pytest.approx({0: 0.350877, 1: 0.649123}, abs=1e-6)


def test_pagerank_refuses_what_has_no_answer():
    assert "--weighted" in outcrop("pagerank", "-", "--weighted", stdin="0 1 -1\n", status=1).stderr
    assert "--iterations" in outcrop("pagerank", "path:3", "--damping", 1, status=2).stderr


@pytest.mark.parametrize("case", [case for algorithm in ("bfs", "wcc", "pagerank")
                                  for case in graphalytics_cases(algorithm)])
def test_graphalytics(case):
    case.check()


@pytest.mark.parametrize("row", expected_rows())
def test_public_answers(row, tmp_path):
    graph = tmp_path / "graph.ocg"
    outcrop("import", *row.graph, "-o", graph)
    assert compute("bfs", graph, "--source", row["source"], "--top", 1).result == {
        "reached": row["bfs_reached"], "depth": row["bfs_depth"]}
    assert compute("wcc", graph, "--top", 1).result == {
        "components": row["wcc"], "largest": row["largest_wcc"]}
    (vertex, score), = compute("pagerank", graph, "--top", 1).rows
    assert score == pytest.approx(row["top_pagerank"], rel=1e-4)
    assert row["top_pagerank_vertex"] in (None, vertex)


@pytest.fixture(scope="module")
def larger_than_the_budget(tmp_path_factory):
    graph = tmp_path_factory.mktemp("large") / "graph.ocg"
    outcrop("generate", "uniform:18", "--degree", 40, "-o", graph)
    assert graph.stat().st_size > 32 * MIB
    return graph


@pytest.mark.parametrize("call", [["bfs", "--source", 0], ["wcc"], ["pagerank", "--iterations", 2]])
def test_the_answer_and_the_model_do_not_depend_on_device_or_budget(larger_than_the_budget, call):
    call = [call[0], larger_than_the_budget, *call[1:], "--engine", "psam", "--threads", 2]
    unlimited = outcrop(*call, stats=True)
    for device in ("auto", "pread", "mmap"):
        capped = outcrop(*call, "--memory", "32M", "--storage", device, stats=True, measure=True)
        capped.assert_within(32 * MIB)
        assert capped.stdout == unlimited.stdout
        assert call[0] == "wcc" or capped.stats["model"] == unlimited.stats["model"]


def test_read_bytes_agree_with_the_kernel(larger_than_the_budget, tmp_path):
    inputs = tmp_path / "inputs"
    outcome = outcrop("pagerank", larger_than_the_budget, "--iterations", 3, "--memory", "32M",
                      "--top", 1, stats=True, prefix=["/usr/bin/time", "-f", "%I", "-o", inputs])
    if outcome.stats["storage"] != "uring" or int(inputs.read_text()) == 0:
        pytest.skip("the temporary folder is not on a disk with direct I/O")
    assert outcome.stats["io"]["ssd_read_bytes"] == pytest.approx(512 * int(inputs.read_text()),
                                                                  rel=0.05)
