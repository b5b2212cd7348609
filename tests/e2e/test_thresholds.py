"""wcc --thresholds, against igraph."""

import hashlib
import re
import shutil

import pytest
from conftest import MIB, SANITIZED, SETTINGS, compute, expected_rows, outcrop

import outcrop as package

ENGINES = ("psam", "vcore")


def listed(thresholds):
    return "--thresholds", ",".join(map(str, thresholds))


def labels_by_igraph(ids, edges, thresholds):
    """`ids` ascend, and `edges` are two ids and a weight each."""
    import igraph
    index, columns = {v: i for i, v in enumerate(ids)}, []
    for threshold in thresholds:
        kept = [(index[u], index[v]) for u, v, weight in edges if weight >= threshold]
        parts, least = igraph.Graph(len(ids), kept).connected_components().membership, {}
        columns.append([least.setdefault(part, v) for v, part in zip(ids, parts)])
    return list(zip(ids, *columns))


def edges_of(sample):
    return [(sample.ids[i], sample.ids[j], weight) for (i, j), weight in sample.edges.items()]


@pytest.mark.parametrize("engine", ENGINES)
def test_each_column_has_the_components_of_its_edges(sample, engine):
    thresholds = [17, -2, 1, 20.5, 19, 1.5, 14]
    got = compute("wcc", sample.path, *listed(thresholds), "--engine", engine,
                  *SETTINGS[len(sample.kind) % 3])
    assert got.rows == labels_by_igraph(sample.ids, edges_of(sample), thresholds)


@pytest.mark.parametrize("row", expected_rows(
    lambda row: re.search("bitcoin|usairport|rome99", row["file"])))
def test_real_graphs_at_their_quantiles(row, tmp_path):
    outcrop("import", *row.graph, "-o", tmp_path / "g.ocg")
    edges = outcrop("export", tmp_path / "g.ocg").rows
    weights = sorted(weight for _, _, weight in edges)
    thresholds = list({weights[len(weights) * tenth // 10]: 0 for tenth in (5, 0, 9, 2, 7)})
    wanted = labels_by_igraph(sorted({v for edge in edges for v in edge[:2]}), edges, thresholds)
    for engine in ENGINES:
        got = compute("wcc", tmp_path / "g.ocg", *listed(thresholds), "--engine", engine)
        assert got.rows == wanted


@pytest.mark.parametrize("options", ["--engine psam", "--engine vcore", "--async --interval 7"])
def test_the_most_thresholds_with_pending_updates(samples, tmp_path, options):
    sample, thresholds = samples("directed-weighted"), [i * 13 % 32 for i in range(32)]
    graph = shutil.copy(sample.path, tmp_path / "g.ocg")
    gone, *edges = sorted(edges_of(sample), key=lambda edge: -edge[2])
    added = [(9999, sample.ids[3], 31), (9999, sample.ids[90], 25)]
    outcrop("update", graph, "-", stdin=f"- {gone[0]} {gone[1]}\n" + "".join(
        f"+ {u} {v} {weight}\n" for u, v, weight in added))
    got = compute("wcc", graph, *listed(thresholds), *options.split())
    assert got.rows == labels_by_igraph([*sample.ids, 9999], edges + added, thresholds)


@pytest.mark.parametrize("engine", ENGINES)
def test_columns_are_named_after_their_thresholds(engine):
    text = outcrop("wcc", "-", "--thresholds", "2.50, -1e3", "--output-format", "csv", "--engine",
                   engine, stdin="ann bob 1\nbob ann 3\nbob cy 2\n").stdout
    assert text == "id,label_2.50,label_-1e3\nann,ann,ann\nbob,ann,ann\ncy,cy,ann\n"
    with package.from_edges([(1, 2, 3.0), (2, 3, 5.0)]) as graph:
        columns = graph.wcc(thresholds=range(1, 7), engine=engine).columns
        assert list(graph.wcc(thresholds=4).columns) == ["id", "label_4"]
    assert [columns[f"label_{each}"].tolist() for each in (3, 4, 6)] == [
        [1, 1, 1], [1, 2, 2], [1, 2, 3]]


@pytest.mark.parametrize("text, complaint", [
    ("", "'' is not one"), ("1,", "'' is not one"), ("1,,2", "'' is not one"),
    ("1,x", "'x' is not one"), ("1 2", "'1 2' is not one"), ("nan", "'nan' is not one"),
    ("1e999", "'1e999' is not one"), ("1,2,1.0", "has 1.0 twice"), ("0,-0", "has -0 twice"),
    (listed(range(33))[1], "at most 32 numbers")])
def test_a_bad_list_is_refused_before_the_graph_is_opened(text, complaint):
    assert complaint in outcrop("wcc", "missing.ocg", "--thresholds", text, status=2).stderr


def test_options_that_do_not_go_with_it_are_refused():
    call = ("wcc", "path:3", "--thresholds", 1)
    assert "leave out --method" in outcrop(*call, "--paper", status=2).stderr
    assert "once, with commas" in outcrop(*call, "--thresholds", 2, status=2).stderr


def test_two_million_vertices_have_the_same_answer_in_32M(tmp_path):
    graph, answer, answers, passes = tmp_path / "g.ocg", tmp_path / "out.npy", set(), []
    outcrop("generate", f"path:{70_000 if SANITIZED else 2_000_000}", "--max-weight", 9,
            "-o", graph)
    for engine, memory in (("psam", 256), ("psam", 32), ("vcore", 32)):
        got = outcrop("wcc", graph, "--thresholds", "9,7,10", "--engine", engine, "--threads", 2,
                      "--memory", f"{memory}M", "-o", answer, stats=True, measure=True)
        got.assert_within(memory * MIB)
        passes.append(got.stats["model"]["reads_per_edge"])
        answers.add(hashlib.sha256(answer.read_bytes()).digest())
        answer.unlink()
    assert len(answers) == 1 and passes[0] == 1 and (SANITIZED or passes[1] in (2, 3))


def test_ids_that_ascend_along_a_path_are_not_passed_on_one_by_one():
    got = outcrop("wcc", "path:2000", "--thresholds", 1, "--engine", "vcore", stats=True)
    assert set(got.values.values()) == {0} and got.stats["model"]["reads_per_edge"] < 20
