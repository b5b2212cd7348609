"""The Python package."""

import logging
import math
import os
import signal
import threading

import networkx
import numpy
import outcrop
import pandas
import pytest
import scipy.sparse
from conftest import ROOT
from conftest import outcrop as command

FOREVER = 10**9
REQUIRED = {"vertex": 1, "vertices": [1, 2], "integer": 3, "real": 0.01}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("python") / "graph.ocg"
    outcrop.store("kronecker:7", path, max_weight=9, degree=4, seed=3)
    return path


@pytest.fixture
def graph(stored):
    with outcrop.open(stored, memory="64M", threads=1) as opened:
        yield opened


@pytest.mark.parametrize("name", outcrop.ALGORITHMS)
def test_each_algorithm_gives_what_the_command_prints(name, graph, stored):
    algorithm = outcrop.ALGORITHMS[name]
    keywords = {key: REQUIRED[each.kind] for key, each in algorithm.parameters.items()
                if each.required or (name, key) in (("betweenness", "source"), ("katz", "alpha"))}
    options = [f"--{key}={','.join(map(str, numpy.ravel(value)))}"
               for key, value in keywords.items()]
    result = getattr(graph, name)(verify=True, **keywords)
    printed = command(algorithm.name, stored, "--threads", 1, *options, stats=True)

    rows = result.walks() if name == "walks" else zip(*result.columns.values())
    assert [pytest.approx(tuple(row), rel=1e-6) for row in rows] == printed.rows
    assert result.figures == printed.result
    assert algorithm.summary[1:] in getattr(graph, name).__doc__


def test_the_shapes_of_results():
    with outcrop.from_edges([(10, 20, 1.5), (20, 30, 2), (30, 10, 4), (2**64 - 1, 10, 1)]) as graph:
        hops, forest = graph.bfs(source=10, parents=True), graph.msf()
        assert graph.triangles().total == 1
        assert graph.sssp(source=20, top=2).to_dict() == {2**64 - 1: math.inf, 10: 6}
        assert graph.wcc(engine="vcore", async_=True, edge_log=False).stats["engine"] == "vcore"
    assert hops.ids.dtype == numpy.uint64 and hops.ids.tolist() == [10, 20, 30, 2**64 - 1]
    assert hops.values.tolist() == [0, 1, 2, math.inf]
    assert hops.to_pandas()["parent"].tolist() == [10, 10, 20, None]
    assert forest.ids.shape == (3, 2) and forest.to_dict()[10, 20] == 1.5
    assert "4 rows" in repr(hops) and not hasattr(hops, "total")


def test_a_file_gets_neither_false_ids_nor_the_place_of_the_graph(graph, stored, tmp_path):
    with pytest.raises(outcrop.ArgumentError, match="overwritten"):
        graph.export(stored)
    with pytest.raises(outcrop.ArgumentError, match="overwritten"):
        graph.wcc(output=stored)
    with pytest.raises(outcrop.ArgumentError, match="Python objects"):
        outcrop.from_edges([(-1, 7)]).export(tmp_path / "edges.tsv")


def test_rows_can_go_to_a_file(graph, stored, tmp_path):
    assert len(graph.kcore(output=tmp_path / "cores.tsv")) == 0
    assert (tmp_path / "cores.tsv").read_text() == command("kcore", stored).stdout
    graph.export(tmp_path / "edges.csv")
    graph.check()
    with outcrop.open(tmp_path / "edges.csv", directed=False, columns=(1, 2, 3)) as again:
        assert again.msf().figures == graph.msf().figures


def test_graphs_from_numpy(tmp_path):
    edges = numpy.array([[0, 1], [1, 2]], numpy.int32)
    assert outcrop.from_edges(edges, vertices=5).wcc().values.tolist() == [0, 0, 0, 3, 4]
    assert outcrop.from_edges(*edges.T, [2, 3.5]).sssp(source=0).values.tolist() == [0, 2, 5.5]
    assert outcrop.from_edges(edges - 1.0).bfs(source=-1).to_dict() == {-1: 0, 0: 1, 1: 2}
    assert len(outcrop.from_edges([]).pagerank()) == 0
    outcrop.from_edges(numpy.array([["é", "a b"]]), path=tmp_path / "kept.ocg").close()
    assert command("export", tmp_path / "kept.ocg").stdout == "é\ta b\n"


def test_updates_reach_graphs_opened_after_them(tmp_path):
    path = tmp_path / "graph.ocg"
    before = outcrop.from_edges([("a", "b", 1), ("b", "c", 2)], path=path)
    report = outcrop.update(path, insert=[("b", "d", 5)], delete=[("b", "c"), ("c", "a")])
    assert [report[key] for key in ("inserted", "deleted", "missing", "new_vertices")] == [1] * 4
    assert before.sssp(source="a").values.tolist() == [0, 1, 3]
    assert outcrop.open(path).sssp(source="a").values.tolist() == [0, 1, math.inf, 6]
    assert outcrop.compact(path)["compacted"] and list(tmp_path.iterdir()) == [path]


def test_a_graph_from_scipy():
    matrix = scipy.sparse.random(300, 300, 0.01, format="csr", random_state=1)
    distances = outcrop.from_scipy(matrix).sssp(source=0).values
    assert distances == pytest.approx(scipy.sparse.csgraph.dijkstra(matrix, indices=0))


def test_a_graph_from_pandas():
    frame = pandas.DataFrame({"Weight": [2, 3], "Target": ["b", "c"], "Source": ["a", "b"]})
    assert outcrop.from_pandas(frame).sssp(source="a").to_dict() == {"a": 0, "b": 2, "c": 5}
    backward = outcrop.from_pandas(frame, "Target", "Source", weight=False)
    assert backward.sssp(source="c").to_dict()["a"] == 2


@pytest.mark.filterwarnings("ignore:.*networkx:DeprecationWarning")
@pytest.mark.parametrize("twin", [
    networkx.les_miserables_graph(), networkx.gnp_random_graph(60, 0.03, 1, directed=True),
    networkx.grid_2d_graph(4, 5), networkx.Graph([(1, "1"), ("1", (2, 3))])])
def test_a_graph_from_networkx(twin):
    source = next(iter(twin))
    scores = outcrop.from_networkx(twin).pagerank(weighted=True, source=source).to_dict()
    wanted = networkx.pagerank(twin, personalization={source: 1}, tol=1e-10, max_iter=1000)
    assert scores == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("call, error, message", [
    (lambda g: g.pagernak(), AttributeError, "did you mean 'pagerank'"),
    (lambda g: g.bfs(sorce=1), outcrop.ArgumentError, "did you mean 'source'"),
    (lambda g: g.bfs(), ValueError, "source"),
    (lambda g: g.bfs(source=999), outcrop.InputError, "no vertex '999'"),
    (lambda g: g.wcc(top=-1), outcrop.ArgumentError, "top"),
    (lambda g: g.close() or g.wcc(), outcrop.ArgumentError, "closed"),
    (lambda g: outcrop.open("missing.txt"), OSError, "missing.txt"),
    (lambda g: outcrop.open("path:3", memory="1M"), outcrop.ArgumentError, "32M"),
    (lambda g: outcrop.open("path:3", threads=-1), outcrop.ArgumentError, "threads"),
    (lambda g: outcrop.from_edges([(1, 2), (3,)]), outcrop.ArgumentError, "rows of"),
    (lambda g: outcrop.from_edges([1, 2], [3]), outcrop.ArgumentError, "one length"),
    (lambda g: outcrop.from_edges([("a", None)]), outcrop.InputError, "missing"),
    (lambda g: outcrop.from_edges([(1, 2, math.nan)]), outcrop.InputError, "NaN"),
])
def test_errors_are_exceptions(call, error, message, graph):
    with pytest.raises(error, match=message):
        call(graph)


def test_notices_are_logged(caplog):
    with caplog.at_level(logging.INFO, "outcrop"):
        outcrop.open("path:3").close()
    assert "3 vertices, 2 edges" in caplog.text


def test_progress_can_cancel_or_raise(stored):
    with pytest.raises(outcrop.CancelledError):
        outcrop.open(stored, progress=lambda _, done, total: done < 5).pagerank(iterations=FOREVER)
    with pytest.raises(ZeroDivisionError):
        outcrop.open(stored, progress=lambda *_: 1 / 0).pagerank(iterations=FOREVER)


def test_other_threads_work_during_a_run_and_ctrl_c_stops_it(graph, stored):
    """The endless run ends only if this other thread gets the GIL, and then an answer."""
    answers = []

    def interrupt():
        while not any(thread.name == "outcrop" for thread in threading.enumerate()):
            os.sched_yield()
        answers.append(outcrop.open(stored).triangles().total)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            graph.pagerank(iterations=FOREVER)
    finally:
        signal.signal(signal.SIGINT, before)
    assert answers == [graph.triangles().total]


def test_the_package_has_the_version_of_the_library():
    assert f'version = "{outcrop.__version__}"' in (ROOT / "python/pyproject.toml").read_text()


def test_generate_writes_what_the_command_does(tmp_path):
    outcrop.generate("communities:8", tmp_path / "edges", truth=tmp_path / "truth", mixing=0,
                     seed=2)
    same = command("generate", "communities:8", "--mixing", 0, "--seed", 2, "--truth", "-", "-o",
                   tmp_path / "same")
    assert (tmp_path / "truth").read_text() == same.stdout
    assert (tmp_path / "edges").read_text() == (tmp_path / "same").read_text()
    with pytest.raises(outcrop.ArgumentError, match="both name"):
        outcrop.generate("communities:8", tmp_path / "edges", truth=tmp_path / "edges")
    with pytest.raises(outcrop.ArgumentError, match="from 0 to 1"):
        outcrop.open("communities:8", mixing=math.nan)
