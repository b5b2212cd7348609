"""The pmem device and placements, emulated on an ordinary folder."""

import os
import shutil
import subprocess
import time

import pytest
from conftest import COMMAND, outcrop

PAGERANK = ["--iterations", 5, "--memory", "32M", "--threads", 2]


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    if " pmem" not in outcrop("--version").stdout:
        pytest.skip("this build has no libpmem")
    path = tmp_path_factory.mktemp("nvram") / "graph.ocg"
    outcrop("generate", "uniform:17", "--degree", 100, "-o", path)
    return path


@pytest.fixture(scope="module")
def on_ssd(graph):
    return outcrop("pagerank", graph, *PAGERANK, stats=True)


def test_the_pmem_device_reads_a_read_only_graph_and_says_it_is_emulated(graph, on_ssd):
    graph.chmod(0o444)
    # Root ignores permissions unless it gives up that power.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    outcome = outcrop("pagerank", graph, *PAGERANK, "--storage", "pmem", stats=True, prefix=prefix)
    assert outcome.stdout == on_ssd.stdout
    assert (outcome.stats["storage"], outcome.stats["nvram"]) == ("pmem", "emulated")
    assert outcome.stats["model"] == on_ssd.stats["model"] and on_ssd.stats["nvram"] is None
    assert outcome.stats["io"]["nvram_read_bytes"] > 4 * graph.stat().st_size
    assert outcome.stats["io"]["ssd_read_bytes"] < graph.stat().st_size / 100


def test_a_placed_third_saves_a_third_of_the_reads(graph, on_ssd, tmp_path):
    third = graph.stat().st_size // 3
    outcrop("place", graph, "--nvram", tmp_path, "--nvram-size", third)
    placement, = tmp_path.iterdir()
    assert 0.98 * third < placement.stat().st_size <= third
    outcome = outcrop("pagerank", graph, *PAGERANK, "--nvram", tmp_path, stats=True)
    assert outcome.stdout == on_ssd.stdout and outcome.stats["io"]["nvram_read_bytes"] > 0
    assert 0 < outcome.stats["io"]["ssd_read_bytes"] <= 2 / 3 * on_ssd.stats["io"]["ssd_read_bytes"]

    search = ["bfs", graph, "--source", 0, "--engine", "vcore", "--memory", "32M"]
    on_vcore = outcrop(*search, "--nvram", tmp_path, stats=True)
    assert on_vcore.stdout == outcrop(*search).stdout
    assert on_vcore.stats["io"]["nvram_read_bytes"] > 0


def test_a_stale_placement_is_never_used_and_is_replaced(graph, tmp_path):
    small, nvram = tmp_path / "small.ocg", tmp_path / "nvram"
    outcrop("generate", "kronecker:10", "-o", small)
    outcrop("place", small, "--nvram", nvram)
    outcrop("generate", "kronecker:10", "--seed", 5, "-o", small)
    outcome = outcrop("wcc", small, "--verify", "--nvram", nvram, stats=True)
    assert outcome.stats["io"]["nvram_read_bytes"] == 0 and "outcrop place" in outcome.stderr

    outcrop("place", small, "--nvram", nvram)
    moved = shutil.move(small, tmp_path / "moved.ocg")
    assert outcrop("wcc", moved, "--nvram", nvram, stats=True).stats["io"]["nvram_read_bytes"] > 0
    assert len(list(nvram.iterdir())) == 1


@pytest.mark.parametrize("offset", [30, 4100, 1 << 22])
def test_a_damaged_placement_gives_way_to_the_ssd(graph, on_ssd, tmp_path, offset):
    outcrop("place", graph, "--nvram", tmp_path, "--nvram-size", "8M")
    with open(next(tmp_path.iterdir()), "r+b") as placement:
        old = os.pread(placement.fileno(), 1, offset)
        os.pwrite(placement.fileno(), bytes([old[0] ^ 1]), offset)
    outcome = outcrop("pagerank", graph, *PAGERANK, "--nvram", tmp_path)
    assert outcome.stdout == on_ssd.stdout and "outcrop place" in outcome.stderr


def test_a_killed_place_leaves_nothing_or_a_whole_placement(graph, on_ssd, tmp_path):
    for delay in (0.005, 0.02, 0.04):
        with subprocess.Popen([COMMAND, "place", graph, "--nvram", tmp_path, "--quiet"]) as placing:
            time.sleep(delay)
            placing.kill()
        outcome = outcrop("pagerank", graph, *PAGERANK, "--nvram", tmp_path, stats=True)
        assert outcome.stdout == on_ssd.stdout and "damaged" not in outcome.stderr
        assert (outcome.stats["io"]["nvram_read_bytes"] > 0) == any(tmp_path.iterdir())


def test_check_reads_the_file_and_not_its_placement(graph, tmp_path):
    small = tmp_path / "small.ocg"
    outcrop("generate", "kronecker:10", "-o", small)
    outcrop("place", small, "--nvram", tmp_path)
    damaged = bytearray(small.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    small.write_bytes(damaged)
    assert "damaged" in outcrop("check", small, "--nvram", tmp_path, status=1).stderr


def test_wrong_calls_are_explained(graph, tmp_path):
    assert "needs" in outcrop("place", graph, "--nvram", tmp_path, "--nvram-size", "8K",
                              status=2).stderr
    text = tmp_path / "edges.txt"
    text.write_text("1 2\n")
    assert "stored graph" in outcrop("place", text, "--nvram", tmp_path, status=1).stderr
    assert "missing" in outcrop("wcc", graph, "--nvram", tmp_path / "missing", status=1).stderr
