"""The forms from the papers do what their manual entries say."""

import pytest
from conftest import outcrop

GRAPHS = [["grid:150x150"], ["kronecker:13"], ["kronecker:13", "--directed"],
          ["uniform:14", "--degree", 1], ["path:5000"], ["star:300"]]


@pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: " ".join(map(str, graph)))
@pytest.mark.parametrize("threads", [1, 5])
def test_contraction_finds_the_components_and_a_forest(graph, threads):
    options = [*graph, "--threads", threads, "--verify"]
    plain = outcrop("wcc", *graph, stats=True)
    labels = outcrop("wcc", *options, "--method", "ldd", stats=True)
    forest = outcrop("spanning-forest", *options, "--paper", stats=True)
    assert labels.stdout == plain.stdout
    assert len(forest.rows) == plain.stats["vertices"] - plain.result["components"]
    for figures in (labels.result, forest.result):
        merges = figures["clusters"] - plain.result["components"]
        assert 0 <= merges <= figures["contracted_edges"] <= plain.stats["vertices"]


def test_the_contracted_graph_is_small_and_is_solved_without_the_edges():
    run = outcrop("wcc", "grid:150x150", "--method", "ldd", stats=True)
    assert 1 < run.result["clusters"] < run.stats["vertices"] / 10
    assert run.result["contracted_edges"] <= 3 * run.result["clusters"]  # It is planar.
    assert run.stats["model"]["reads_per_edge"] == 2


@pytest.mark.parametrize("graph", GRAPHS, ids=lambda graph: " ".join(map(str, graph)))
def test_a_cover_by_the_filter_is_the_same_cover(graph):
    by_filter = outcrop("set-cover", *graph, "--method", "filter", "--verify", "--threads", 3)
    assert by_filter.stdout == outcrop("set-cover", *graph).stdout != ""


def test_packing_spares_the_chunks_that_are_covered(tmp_path):
    # Set 0 covers all but the last element of set 1, which is then fetched for a second time.
    edges = [(0, v) for v in range(10, 50010)] + [(1, v) for v in (*range(10, 25610), 60000)]
    run = outcrop("set-cover", "-", "--directed", "--method", "filter", stats=True,
                  stdin="".join(f"{u} {v}\n" for u, v in edges))
    assert run.stdout.split() == ["0", "1"]
    assert run.stats["model"]["edges"] <= 2 * 50000 + 25601 + 2 * 256
