"""Tables in and answers out, with PyArrow, Polars and DuckDB."""

import decimal
import gc
import os
import pickle
import subprocess
import sys

import duckdb
import numpy
import polars
import pyarrow
import pytest
import tqdm

from e2e.conftest import MIB, SANITIZED

import outcrop

EDGES = {"note": [1, 2, 3], "from": ["ann", "a name of more than twelve bytes", "é"],
         "to": ["bob", "ann", "é"], "weight": [2, 0.5, 1]}
FRAMES = {"pyarrow": pyarrow.table, "polars": lambda table: polars.DataFrame(table, strict=False),
          "duckdb": lambda table: duckdb.from_arrow(pyarrow.table(table))}


def edges_of(graph):
    return {(u, v): w for u in graph.wcc().ids.tolist()
            for v, w in zip(graph.neighbors(u).tolist(), graph.weights(u).tolist())}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_columns_are_found_or_named(frame):
    wanted = dict(zip(zip(EDGES["from"], EDGES["to"]), EDGES["weight"]))
    assert edges_of(outcrop.from_arrow(frame(EDGES))) == wanted
    assert edges_of(outcrop.from_arrow(frame(EDGES), "to", "from", "note"))["bob", "ann"] == 1
    assert edges_of(outcrop.from_arrow(frame(EDGES), weight="note"))["é", "é"] == 3
    assert edges_of(outcrop.from_arrow(frame(EDGES), "from", "to")) == wanted
    assert not outcrop.from_arrow(frame(EDGES), weight=False, directed=False).info.weighted
    assert "note:1" in outcrop.from_arrow(frame(EDGES), "note", "to", bipartite=True)


@pytest.mark.parametrize("kind", [
    pyarrow.int8(), pyarrow.uint16(), pyarrow.int32(), pyarrow.uint64(), pyarrow.float32(),
    pyarrow.decimal128(20, 0), pyarrow.large_string(), pyarrow.string_view(), pyarrow.binary(),
    "coded numbers", "coded text"], ids=str)
def test_each_type_in_sliced_batches_with_nulls(kind):
    ends = numpy.random.default_rng(1).integers(0, 120, (2, 40000))
    gaps = ends[0] == 7
    columns = [pyarrow.array(ends[0], mask=gaps), pyarrow.array(ends[1])]
    if kind != "coded numbers" and (kind == "coded text" or not pyarrow.types.is_primitive(kind)):
        columns = [column.cast(pyarrow.string()) for column in columns]
    columns = [column.dictionary_encode() if isinstance(kind, str) else column.cast(kind)
               for column in columns]
    table = pyarrow.table(columns, ["u", "v"]).slice(3)
    kept = ends[:, 3:][:, ~gaps[3:]]
    wanted = edges_of(outcrop.from_edges(*kept, duplicates="sum", vertices=ends[1]))
    for data in (table, table.to_reader(999)):
        assert edges_of(outcrop.from_arrow(data, missing="skip", duplicates="sum")) == wanted


def test_long_names_and_decimal_weights():
    names = [f"{i:04}" + "x" * 4000 for i in range(600)]
    table = pyarrow.table({"src": names, "dst": names[::-1], "w": [decimal.Decimal("-1.25")] * 600})
    assert edges_of(outcrop.from_arrow(table)) == {pair: -1.25 for pair in zip(names, names[::-1])}


def failing_midway():
    def batches():
        yield pyarrow.record_batch({"u": [1], "v": [2]})
        raise RuntimeError("the warehouse hung up")
    return pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"u": "int64", "v": "int64"}),
                                                  batches())


@pytest.mark.parametrize("make, error, cause", [
    (lambda: pyarrow.table({"u": [1, None], "v": [2, 3]}), ValueError, "row 2: the source is null"),
    (lambda: polars.DataFrame({"src": [[1]], "dst": [2]}), TypeError, '"src" is nested'),
    (lambda: duckdb.sql("SELECT true AS src, 1 AS dst"), TypeError, "booleans"),
    (lambda: pyarrow.chunked_array([[1]]), ValueError, "not a table"),
    (lambda: [(1, 2)], TypeError, "__arrow_c_stream__"),
    (failing_midway, ValueError, "after 1 rows: .*the warehouse hung up")])
def test_a_failure_names_its_cause_and_leaves_no_file(make, error, cause, tmp_path):
    with pytest.raises(error, match=cause):
        outcrop.from_arrow(make(), path=tmp_path / "graph.ocg", scratch=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("spec", ["path:5", "kronecker:18"])
def test_all_three_read_a_result_again_and_again(spec):
    with outcrop.open(spec, degree=2, directed=True) as graph:
        hops = graph.bfs(source=3, parents=True)
    rows = list(zip(*([None if cell == numpy.inf else cell for cell in column.tolist()]
                      for column in hops.columns.values())))
    table = pyarrow.table(hops)
    table.validate(full=True)
    assert table.column_names == list(hops.columns) and table[1].null_count > 0
    assert rows == list(zip(*table.to_pydict().values())) == polars.DataFrame(hops).rows()
    assert rows == duckdb.sql("FROM hops").fetchall()
    assert (table[0].num_chunks > 1) == (spec != "path:5")


def test_a_stream_outlives_its_result_and_holds_no_descriptor():
    graph = outcrop.from_arrow(pyarrow.table(EDGES))
    before = len(os.listdir("/proc/self/fd"))
    results = [graph.pagerank(top=2) for _ in range(50)]
    assert len(os.listdir("/proc/self/fd")) <= before + 8
    reader = pyarrow.RecordBatchReader.from_stream(results[0])
    unread = results[1].__arrow_c_stream__()
    wanted = results[0].to_dict()
    del graph, results, unread
    gc.collect()
    assert dict(zip(*reader.read_all().to_pydict().values())) == wanted


def test_rows_that_are_only_in_python_stream_too():
    labels = outcrop.from_edges([(-1, -2), (-5, -6)]).wcc()
    for result in (labels, pickle.loads(pickle.dumps(labels))):
        assert pyarrow.table(result)["id"].to_pylist() == [-6, -5, -2, -1]


ROUND_TRIP = """
import sys, duckdb, pyarrow, outcrop
base = duckdb.connect(config={"threads": 1})
edges = "SELECT hash(i) % 4000000 AS src, hash(-1 - i) % 4000000 AS dst FROM range(8000000) t(i)"
if sys.argv[1] == "alone":
    sum(map(len, pyarrow.RecordBatchReader.from_stream(base.sql(edges))))
else:
    labels = outcrop.from_arrow(base.sql(edges), memory="48M").wcc()
    assert duckdb.connect().sql("SELECT count(*) FROM labels").fetchall() == [(len(labels),)]
    assert len(labels) > 3900000
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def test_a_round_trip_holds_the_budget():
    alone, whole = (1024 * int(subprocess.check_output([sys.executable, "-c", ROUND_TRIP, mode]))
                    for mode in ("alone", "whole"))
    assert SANITIZED or whole - alone <= 48 * MIB


@pytest.mark.parametrize("progress", [True, tqdm.tqdm])
def test_a_bar_shows_and_goes(progress, capsys):
    graph = outcrop.open("kronecker:14", progress=progress)
    assert len(graph.wcc()) == 2**14
    assert "drawing edges" in capsys.readouterr().err and graph._context._bar._bar is None


@pytest.mark.parametrize("first", ["outcrop", "sklearn.cluster"])
def test_it_shares_a_process_with_other_openmp_runtimes(first):
    script = f"""import {first}, numpy, outcrop, scipy.linalg, sklearn.cluster
for _ in range(2):
    sklearn.cluster.KMeans(3, n_init=1).fit(scipy.linalg.expm(numpy.eye(200)))
    assert outcrop.open("grid:300x300", threads=2).wcc().figures["components"] == 1"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
