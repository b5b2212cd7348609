"""similar, against sets in Python."""

import igraph
import pytest
from conftest import MIB, compute, expected_rows, outcrop


def best_matches(sample, count, sources=None):
    near = [set(each) for each in sample.simple.get_adjlist()]
    rows = []
    for v in range(len(near)) if sources is None else sorted(sources):
        others = {u for middle in near[v] for u in near[middle]} - {v}
        scores = {u: len(near[u] & near[v]) / len(near[u] | near[v]) for u in others}
        best = sorted(others, key=lambda u: (-scores[u], u))[:count]
        rows += [(sample.ids[v], sample.ids[u], scores[u]) for u in sorted(best)]
    return rows


@pytest.mark.parametrize("count", [1, 4, 2**32 - 1])
def test_the_best_matches_with_ties_by_id(sample, settings, count):
    got = compute("similar", sample.path, "--neighbors", count, *settings)
    assert got.rows == best_matches(sample, count) and got.result == {"pairs": len(got.rows)}


@pytest.mark.parametrize("row", expected_rows(lambda row: row["file"].startswith("real/")))
def test_real_graphs_agree_with_igraph(row):
    graph = row.graph
    twin = igraph.Graph.TupleList(arc[:2] for arc in outcrop("export", *graph).rows).simplify()
    names, sources = twin.vs["name"], range(0, twin.vcount(), twin.vcount() // 5)
    wanted = []
    for v in sorted(sources, key=names.__getitem__):
        others = twin.neighborhood(v, order=2, mindist=1)
        scores = twin.similarity_jaccard(pairs=[(v, u) for u in others], loops=False)
        best = sorted((-score, names[u]) for score, u in zip(scores, others) if score > 0)[:10]
        wanted += sorted((names[v], name, -score) for score, name in best)
    listed = ",".join(str(names[v]) for v in sources)
    assert outcrop("similar", *graph, "--source", listed).rows == wanted != []


def test_sources_limit_the_vertices(samples):
    sample = samples("disconnected")
    sources = [199, 0, 17, 60]
    got = compute("similar", sample.path, "--source", ",".join(str(sample.ids[v]) for v in sources))
    assert got.rows == best_matches(sample, 10, sources) != []
    assert "has no vertex" in outcrop("similar", sample.path, "--source", "x", status=1).stderr


def test_names_tie_in_their_own_order():
    got = compute("similar", "-", "--neighbors", 1, stdin="hub c\nhub b\nhub a\n")
    assert got.rows == [("a", "b", 1), ("b", "a", 1), ("c", "a", 1)]


def test_a_small_budget_takes_more_phases_for_the_same_answer(tmp_path):
    outcrop("generate", "uniform:17", "--degree", 2, "--directed", "-o", tmp_path / "g.ocg")
    whole = compute("similar", tmp_path / "g.ocg")
    small = compute("similar", tmp_path / "g.ocg", "--memory", "32M", "--threads", 5, measure=True)
    small.assert_within(32 * MIB)
    assert len(small.stats["rounds"]) > len(whole.stats["rounds"]) == 1
    assert small.stdout == whole.stdout
