"""Rows: their order, their formats, and their cost in memory."""

import csv
import gzip
import math

import numpy
import pytest
from conftest import MIB, outcrop

AWKWARD = ["=1+1", "<b>", "-x", "@home", 'say "hi"', "a,b", "é", "Z"]
AWKWARD_STAR = "".join(f"hub\t{name}\n" for name in AWKWARD)


def test_numbers_go_by_value_and_names_by_their_bytes():
    assert outcrop("wcc", "-", stdin="18446744073709551615 10\n9 10\n").stdout == \
        "9\t9\n10\t9\n18446744073709551615\t9\n"
    rows = outcrop("wcc", "-", stdin=AWKWARD_STAR).rows
    assert [row[0] for row in rows] == sorted([*AWKWARD, "hub"], key=str.encode)


def test_csv_has_a_header_and_no_formulas(tmp_path):
    outcrop("bfs", "-", "--source", "hub", "-o", tmp_path / "out.CSV", stdin=AWKWARD_STAR)
    with open(tmp_path / "out.CSV", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["id", "hops"]
    assert dict(rows) == {"'=1+1": "1", "<b>": "1", "'-x": "1", "'@home": "1", 'say "hi"': "1",
                          "a,b": "1", "é": "1", "Z": "1", "hub": "0"}


def test_a_source_may_hold_a_comma():
    scores = outcrop("pagerank", "-", "--source", "a,b", stdin=AWKWARD_STAR).values
    assert scores["a,b"] == pytest.approx(1)


def test_reals_keep_every_digit_and_graphalytics_has_its_own_infinity():
    edges = "1 2 0.1\n2 3 0.2\n1 4 7\n5 1 1\n"
    assert outcrop("sssp", "-", "--source", 1, stdin=edges).stdout == \
        "1\t0\n2\t0.1\n3\t0.30000000000000004\n4\t7\n5\tinf\n"
    for algorithm, last in (("sssp", "5 Infinity\n"), ("bfs", "5 9223372036854775807\n")):
        assert outcrop(algorithm, "-", "--source", 1, "--output-format", "graphalytics",
                       stdin=edges).stdout.endswith(last)


@pytest.mark.parametrize("graph", ["grid:200x200", "clique:1"])
def test_gzip_holds_the_same_text(graph, tmp_path):
    outcrop("matching", graph, "-o", tmp_path / "out.tsv.gz")
    packed = (tmp_path / "out.tsv.gz").read_bytes()
    assert packed and gzip.decompress(packed).decode() == outcrop("matching", graph).stdout


@pytest.mark.parametrize("line", ["pagerank", "bfs --source 1 --parents", "msf", "wcc --top 5",
                                  "triangles"])
def test_npy_holds_the_same_rows(line, tmp_path):
    algorithm, *options = line.split()
    call = (algorithm, "kronecker:13", "--max-weight", 9, "--threads", 1, *options)
    outcrop(*call, "-o", tmp_path / "out.npy")
    array, rows = numpy.load(tmp_path / "out.npy"), outcrop(*call).rows
    assert len(array) == len(rows) and len(array.dtype) == len(rows[0])
    for name, cells in zip(array.dtype.names, zip(*rows)):
        if name == "parent":
            cells = [2**64 - 1 if cell == math.inf else cell for cell in cells]
        assert numpy.array_equal(array[name], numpy.array(cells, array.dtype[name]))


def test_npy_refuses_names(tmp_path):
    outcome = outcrop("wcc", "-", "-o", tmp_path / "out.npy", stdin="a b\n", status=2)
    assert "use .csv" in outcome.stderr
    assert list(tmp_path.iterdir()) == []


def test_an_old_file_outlives_a_failure(tmp_path):
    (tmp_path / "out").write_text("old")
    outcrop("bfs", "path:3", "--source", 9, "-o", tmp_path / "out", status=1)
    assert (tmp_path / "out").read_text() == "old"


@pytest.mark.parametrize("line", ["kcore", "kcore --engine vcore", "msf"])
def test_top_is_the_head_of_the_rows_by_value(line, samples):
    algorithm, *options = line.split()
    call = (algorithm, samples("weighted").path, *options)
    by_value = sorted(outcrop(*call).rows, key=lambda row: (-row[-1], row))
    for top in (1, 20, 10**6):
        assert outcrop(*call, "--top", top).rows == by_value[:top]


def test_walks_are_whole_lines_across_blocks_of_rows():
    call = ("walks", "clique:400", "--walks", 10, "--length", 12)
    walks = outcrop(*call).rows
    assert [walk[0] for walk in walks] == [start for start in range(400) for _ in range(10)]
    assert {len(walk) for walk in walks} == {13}
    assert outcrop(*call, "--top", 3).rows == walks[:3]


def test_more_rows_than_memory_are_sorted_within_the_budget(tmp_path):
    outcome = outcrop("biconnectivity", "clique:2000", "--memory", "32M", "-o", tmp_path / "o.npy",
                      measure=True, stats=True)
    outcome.assert_within(32 * MIB)
    assert outcome.stats["io"]["log_write_bytes"] > 32 * MIB
    rows, (u, v) = numpy.load(tmp_path / "o.npy"), numpy.triu_indices(2000, 1)
    assert numpy.array_equal(rows["u"], u) and numpy.array_equal(rows["v"], v)


@pytest.mark.parametrize("spelling, extension, count", [("{:0200}x", "csv", 90000),
                                                        ("{}0", "npy", 2600000)])
def test_ids_that_overflow_the_cache_are_fetched_by_sorting(spelling, extension, count, tmp_path):
    ids = [spelling.format(i + 1) for i in range(count)]
    edges = "".join(f"{ids[i * 7919 % count]} {ids[(i + 1) * 7919 % count]}\n"
                    for i in range(0, count, 2))
    outcrop("import", "-", "--undirected", "-o", tmp_path / "pairs.ocg", stdin=edges)
    tight, roomy = (outcrop("wcc", tmp_path / "pairs.ocg", "--memory", memory, "--threads", 8,
                            "-o", tmp_path / f"{memory}.{extension}", stats=True, measure=True)
                    for memory in ("32M", "1G"))
    assert (tmp_path / f"32M.{extension}").read_bytes() == \
        (tmp_path / f"1G.{extension}").read_bytes()
    tight.assert_within(32 * MIB)
    assert tight.stats["io"]["log_write_bytes"] > roomy.stats["io"]["log_write_bytes"] == 0
    assert tight.stats["io"]["ssd_requests"] < count / 8
