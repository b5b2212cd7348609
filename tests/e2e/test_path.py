"""path, against igraph and sssp."""

import csv
import math
import random
import re
import shutil

import numpy
import pytest
from conftest import MIB, compute, expected_rows, info, outcrop

import outcrop as package

# Its ids neither rise nor fall along the way, and two rows tie.
WINDING = "30 10 2\n10 40 0\n40 20 1.5\n30 20 9\n"
WAY = [(30, 0), (10, 2), (40, 2), (20, 3.5)]


def ends(source, target):
    return "--source", source, "--target", target


def assert_shortest(rows, twin, index, source, target, weighted):
    """`rows` are ids and distances, and `index` turns an id into a vertex of the twin."""
    weights = "weight" if weighted else None
    length = twin.distances(index[source], index[target], weights=weights)[0][0]
    if length == math.inf:
        assert rows == []
        return
    assert (rows[0], rows[-1]) == ((source, 0), (target, length))
    assert len(dict(rows)) == len(rows)
    for (u, before), (v, after) in zip(rows, rows[1:]):
        edge = twin.es[twin.get_eid(index[u], index[v])]
        assert after == before + (edge["weight"] if weighted else 1)


def rows_of(result):
    return list(zip(result.ids.tolist(), result.values.tolist()))


def test_paths_are_as_short_as_igraphs(sample):
    rng, twin = random.Random(sample.kind), sample.twin
    pairs = [rng.choices(sample.ids, k=2) for _ in range(12 * bool(sample.ids))]
    with package.open(sample.path, memory="64M", threads=2) as graph:
        for i, (source, target) in enumerate(pairs + [(v, v) for v in sample.ids[-2:]]):
            got = graph.path(source=source, target=target, weighted=i % 2, verify=True)
            assert_shortest(rows_of(got), twin, sample.index, source, target, i % 2)
            assert got.figures == {"distance": got.values[-1] if len(got) else None}


@pytest.mark.parametrize("row", expected_rows(
    lambda row: re.search("wiki-Vote|usairport|rome99|PGP", row["file"])))
def test_paths_in_real_graphs(row, tmp_path):
    import igraph
    outcrop("import", *row.graph, "-o", tmp_path / "g.ocg")
    edges = outcrop("export", tmp_path / "g.ocg").rows
    ids = sorted({v for edge in edges for v in edge[:2]})
    index, rng = {v: i for i, v in enumerate(ids)}, random.Random(1)
    twin = igraph.Graph([(index[u], index[v]) for u, v, *_ in edges],
                        directed=row["directed"] == "yes")
    twin.es["weight"] = [edge[2] if len(edge) > 2 else 1 for edge in edges]
    with package.open(tmp_path / "g.ocg", memory="64M", threads=2) as graph:
        for i in range(12):
            source, target = rng.choice(edges)[0], rng.choice(edges)[1]
            got = graph.path(source=source, target=target, weighted=i % 2, verify=i < 4)
            assert_shortest(rows_of(got), twin, index, source, target, i % 2)


def test_no_path_is_no_rows_and_no_failure():
    got = compute("path", "-", *ends(20, 30), stdin=WINDING)
    assert (got.stdout, got.result) == ("", {"distance": None})


def test_every_format_keeps_the_order(tmp_path):
    call = ("path", "-", *ends(30, 20), "--weighted")
    assert compute(*call, stdin=WINDING).rows == WAY
    assert outcrop(*call, "--top", 3, stdin=WINDING).rows == [WAY[3], WAY[1], WAY[2]]
    for name in ("way.csv", "way.npy"):
        outcrop(*call, "-o", tmp_path / name, stdin=WINDING)
    assert list(csv.reader((tmp_path / "way.csv").read_text().splitlines())) == [
        ["id", "distance"], *([str(v), str(so_far)] for v, so_far in WAY)]
    assert numpy.load(tmp_path / "way.npy").tolist() == WAY
    hops = outcrop("path", "-", *ends(30, 20), stdin=WINDING)
    assert hops.rows == [(30, 0), (20, 1)] and "ignores this graph's weights" in hops.stderr


def test_a_long_path_of_names_comes_in_order():
    names = [f"v{number}" for number in random.Random(1).sample(range(10**6), 20_000)]
    lines = "".join(f"{u} {v}\n" for u, v in zip(names, names[1:]))
    got = outcrop("path", "-", *ends(names[0], names[-1]), "--memory", "32M", stdin=lines)
    assert got.rows == list(zip(names, range(len(names))))


@pytest.mark.parametrize("edges, rows", [
    ("1 2 0.1/2 3 0.2/3 4 0.3/4 5 0.4", [0, 0.1, 0.1 + 0.2, 0.1 + 0.2 + 0.3, 1]),
    ("1 2 0/2 3 0/3 2 0/3 1 0/3 5 0", [0, 0, 0, 0]),
    ("1 2 1e308/2 3 1e308/1 5 1.5e308", [0, 1.5e308])])
def test_distances_are_sums_from_the_source(edges, rows):
    got = compute("path", "-", *ends(1, 5), "--weighted", stdin=edges.replace("/", "\n"))
    assert [float(so_far) for _, so_far in got.rows] == rows


@pytest.mark.parametrize("edges, options, status, complaint", [
    ("1 2 3/3 4 -1", (*ends(1, 2), "--weighted"), 1, "cannot take negative weights"),
    ("1 2 1e308/2 3 1e308", (*ends(1, 3), "--weighted"), 1, "a distance overflows"),
    ("1 2", ends(1, 7), 1, "has no vertex '7'"), ("1 2", ("--source", 1), 2, "needs --target")])
def test_what_cannot_be_done_is_refused(edges, options, status, complaint):
    got = outcrop("path", "-", *options, stdin=edges.replace("/", "\n"), status=status)
    assert complaint in got.stderr and not got.stdout


def test_pending_updates_count(tmp_path, samples):
    sample = samples("directed-weighted")
    graph, (source, target) = shutil.copy(sample.path, tmp_path / "g.ocg"), sample.ids[:2]
    call = ("path", graph, *ends(source, target), "--weighted")
    outcrop("update", graph, "-", stdin=f"+ {source} 9999 0.25\n+ 9999 {target} 0.5\n")
    assert compute(*call).rows == [(source, 0), (9999, 0.25), (target, 0.75)]
    outcrop("update", graph, "-", stdin=f"- 9999 {target}\n")
    assert_shortest(compute(*call).rows, sample.twin, sample.index, source, target, True)


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    path = tmp_path_factory.mktemp("path") / "mesh.ocg"
    outcrop("generate", "grid:100x5000", "--max-weight", 9, "-o", path)
    return path


@pytest.mark.parametrize("options", [(), ("--weighted",)])
def test_a_near_pair_reads_little_of_a_large_graph(mesh, options):
    got = outcrop("path", mesh, *ends(350_050, 350_354), *options, stats=True)
    assert len(got.rows) >= 8 and got.stats["model"]["edges"] < 1000
    assert got.stats["model"]["blocks"] < 200
    assert got.stats["io"]["ssd_read_bytes"] < min(MIB // 2, mesh.stat().st_size // 10)


def test_a_search_of_the_whole_graph_fits_the_budget_that_is_named(mesh):
    call = ("path", mesh, *ends(0, 499_999))
    assert info(mesh)["psam_memory"]["path"] <= 32 * MIB
    hops = outcrop(*call, "--memory", "32M", measure=True)
    hops.assert_within(32 * MIB)
    assert len(hops.rows) == 5099

    refusal = outcrop(*call, "--weighted", "--memory", "32M", status=1).stderr
    least = int(re.search(r"use --memory (\d+)M", refusal)[1])
    tight = outcrop(*call, "--weighted", "--memory", f"{least}M", measure=True, stats=True)
    tight.assert_within(least * MIB)
    assert least <= 42 and tight.stats["model"]["reads_per_edge"] < 1.5
    assert tight.rows == compute(*call, "--weighted", "--threads", 1).rows
