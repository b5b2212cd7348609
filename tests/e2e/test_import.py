"""Import and generate from outside: the generators and the budget."""

import gzip

import numpy
import pytest
from conftest import MIB, info, outcrop
from stored_graph import StoredGraph, fingerprint


@pytest.mark.parametrize("spec", ["kronecker:13", "uniform:13", "grid:90x80"])
def test_a_spec_is_the_same_file_at_any_thread_count(tmp_path, spec):
    for threads, seed in ((1, 1), (7, 1), (7, 2)):
        outcrop("generate", spec, "--max-weight", 9, "--seed", seed, "--threads", threads,
                "-o", tmp_path / f"{threads}-{seed}.ocg")
    assert fingerprint(tmp_path / "1-1.ocg") == fingerprint(tmp_path / "7-1.ocg")
    assert fingerprint(tmp_path / "7-1.ocg") != fingerprint(tmp_path / "7-2.ocg")


@pytest.mark.parametrize("name", ["edges.el", "edges.csv.gz"])
def test_a_generated_edge_list_is_the_same_graph(tmp_path, name):
    options = ["kronecker:10", "--max-weight", 300]
    outcrop("generate", *options, "-o", tmp_path / name)
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rb") as file:
        assert len(file.readlines()) == 16 * 1024 + (".csv" in name)
    assert (sorted(outcrop("export", tmp_path / name, "--undirected").rows)
            == sorted(outcrop("export", *options).rows))


def test_a_folder_of_parts_is_one_graph(tmp_path):
    (tmp_path / "parts/day=2").mkdir(parents=True)
    for name, text in {"part-0": "1 2\n", "day=2/part-0": "2 3\n", "_SUCCESS": "done",
                       ".part-0.crc": "\0"}.items():
        (tmp_path / "parts" / name).write_text(text)
    outcrop("import", tmp_path / "parts", "-o", tmp_path / "g.ocg")
    assert sorted(outcrop("export", tmp_path / "g.ocg").rows) == [(1, 2), (2, 3)]

    part = tmp_path / "parts/part-0"
    assert "is an input" in outcrop("import", tmp_path / "parts", "-o", part, status=2).stderr
    assert part.read_text() == "1 2\n"


@pytest.mark.parametrize("spec, threads, memory, edges", [
    ("star:3000000", 8, 32, 2999999),
    ("clique:2500", 24, 96, 2500 * 2499 // 2),
])
def test_the_budget_and_few_descriptors_hold_with_many_threads(tmp_path, spec, threads, memory,
                                                               edges):
    outcrop("import", spec, "-o", tmp_path / "g.ocg", "--memory", f"{memory}M", "--threads",
            threads, "--max-weight", 255, measure=True,
            prefix=["prlimit", "-n32"]).assert_within(memory * MIB)
    assert info(tmp_path / "g.ocg")["edges"] == edges


@pytest.mark.parametrize("asked, order", [("auto", "id"), ("clustered", "clustered")])
def test_an_id_map_beyond_the_budget_stays_within_it(tmp_path, asked, order):
    ids = numpy.random.default_rng(1).integers(1 << 64, size=2000000, dtype=numpy.uint64)
    ids.astype("<u8").tofile(tmp_path / "pairs")
    outcrop("import", tmp_path / "pairs", "--format", "binary64", "-o", tmp_path / "g.ocg",
            "--order", asked, "--memory", "32M", measure=True).assert_within(32 * MIB)
    assert info(tmp_path / "g.ocg")["order"] == order
    assert numpy.array_equal(StoredGraph(tmp_path / "g.ocg").section(12, "<u8"), numpy.unique(ids))
