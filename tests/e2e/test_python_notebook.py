"""What a notebook's user meets: summaries, usual exceptions, neighbors, subgraphs and versions."""

import errno
import gc
import pickle
import threading

import pytest
import scipy.io

import outcrop

ROADS = [("a", "b", 2), ("b", "c<d>", 5), ("c<d>", "a", 1), ("x\n#", "b", 9)]


def test_summaries_show_the_first_rows_and_escape_them():
    graph = outcrop.from_edges(ROADS)
    assert graph.summary().splitlines()[2].split() == "4 4 0 2 1 to 9 names".split()
    assert "directed graph" in graph._repr_html_()
    assert "<td>c&lt;d&gt;</td><td>7</td>" in graph.sssp(source="a")._repr_html_()
    labels = outcrop.open("path:5000").wcc()
    assert labels.summary().splitlines()[0].startswith("wcc: 5,000 rows, components 1")
    assert len(labels.summary().splitlines()) == 13 and "columns" not in vars(labels)


def test_a_result_can_be_pickled():
    hops = outcrop.from_edges(ROADS).bfs(source="a")
    assert pickle.loads(pickle.dumps(hops)).to_dict() == hops.to_dict()


def test_errors_are_also_the_usual_ones(tmp_path):
    graph = outcrop.open("path:3")
    with pytest.raises(FileNotFoundError) as caught:
        outcrop.open(tmp_path / "absent.csv")
    assert caught.value.errno == errno.ENOENT and isinstance(caught.value, outcrop.StorageError)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), FileNotFoundError)
    with pytest.raises(KeyError, match="^the graph has no vertex"):
        graph.bfs(source=9)
    with pytest.raises(TypeError, match="damping"):
        graph.pagerank(dumping=1)


def test_an_output_is_refused_before_any_work(tmp_path):
    tasks = []
    graph = outcrop.from_edges(ROADS, progress=lambda task, *_: tasks.append(task))
    tasks.clear()
    for error, keywords in ((FileNotFoundError, {"output": tmp_path / "no/ranks.csv"}),
                            (IsADirectoryError, {"output": tmp_path}),
                            (ValueError, {"output": tmp_path / "ranks.npy"}),
                            (ValueError, {"output": tmp_path / "r", "output_format": "xlsx"})):
        with pytest.raises(error):
            graph.pagerank(**keywords)
    with pytest.raises(FileNotFoundError):
        outcrop.from_edges(ROADS, path=tmp_path / "no/g.ocg", progress=lambda *_: tasks.append(1))
    assert tasks == []
    graph.pagerank(output=tmp_path / "ranks.csv")
    assert tasks


def test_the_new_options_of_import(tmp_path):
    (tmp_path / "t.csv").write_text("user,film\n1,1\n2,\n")
    graph = outcrop.open(tmp_path / "t.csv", bipartite=True, missing="skip")
    assert graph.wcc().ids.tolist() == ["film:1", "user:1", "user:2"]


@pytest.mark.parametrize("rule", ["min", "sum"])
def test_from_scipy_merges_repeats_as_matrix_market_does(rule, tmp_path):
    path = tmp_path / "m.mtx"
    path.write_text("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 3\n1 2 4\n")
    assert outcrop.open(path, duplicates=rule).info.max_weight == {"min": 3, "sum": 7}[rule] == \
        outcrop.from_scipy(scipy.io.mmread(path), duplicates=rule).info.max_weight


def test_neighbors_in_either_direction():
    graph = outcrop.from_edges(ROADS)
    assert graph.neighbors("b", "in").tolist() == ["a", "x\n#"]
    assert graph.weights("b", "in").tolist() == [2, 9]
    assert graph.neighbors("x\n#", "in").tolist() == [] and "b" in graph and "z" not in graph
    assert outcrop.open("star:3000").neighbors(0).tolist() == list(range(1, 3000))
    assert outcrop.from_edges([((0, 1), (2, 3))]).neighbors((0, 1)).tolist() == [(2, 3)]


def test_a_subgraph_keeps_ids_of_every_kind(tmp_path):
    graph = outcrop.from_edges(ROADS)
    assert graph.subgraph(["x\n#", "b", "c<d>"]).sssp(source="x\n#").to_dict() == \
        {"b": 9, "c<d>": 14, "x\n#": 0}
    assert graph.subgraph(graph.kcore(top=3), path=tmp_path / "core.ocg").info.edges == 3
    assert outcrop.open(tmp_path / "core.ocg").subgraph(around="a", max_weight=1).info.vertices == 2
    assert graph.subgraph([]).info.vertices == 0
    objects = outcrop.from_edges([(-1, -2), (-3, -4), (-4, -5)])
    assert objects.subgraph(largest_component=True).bfs(source=-3).to_dict() == {-3: 0, -4: 1,
                                                                                 -5: 2}
    assert objects.subgraph([-1, -5]).wcc().ids.tolist() == [-5, -1]


def test_a_snapshot_never_changes_and_outlives_its_graph():
    versioned = outcrop.Versioned.open("path:4")
    first = versioned.snapshot()
    versioned.insert_edges([3, 7], [9, 8], [2, 2])
    versioned.delete_vertices([0])
    versioned.delete_edges([7], [8])
    second = versioned.snapshot()
    with pytest.raises(ValueError):
        versioned.insert_edges([1], [2], [float("nan")])
    with pytest.raises(ValueError):
        versioned.insert_vertices(["name"])
    assert versioned.snapshot().info == second.info
    versioned.restore(first)
    assert versioned.snapshot().info.vertices == 4
    del versioned
    gc.collect()
    assert first.bfs(source=0).values.tolist() == [0, 1, 2, 3]
    assert second.wcc().to_dict() == {1: 1, 2: 1, 3: 1, 7: 7, 8: 8, 9: 1}
    assert second.neighbors(3).tolist() == [2, 9] and second.subgraph(around=9).info.edges == 1


def test_readers_see_whole_batches_while_the_writer_works():
    versioned, seen = outcrop.Versioned(directed=False, threads=1), []

    def read():
        for _ in range(30):
            with versioned.snapshot() as snapshot:
                seen.append((snapshot.info.edges % 10, snapshot.wcc().figures["components"]))

    reader = threading.Thread(target=read)
    reader.start()
    for first in range(0, 600, 10):
        versioned.insert_edges(range(first, first + 10), range(first + 1, first + 11))
    reader.join()
    assert len(seen) == 30 and set(seen) <= {(0, 0), (0, 1)}
