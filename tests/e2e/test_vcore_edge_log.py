"""The edge log pays where lists recur, and costs nothing where they do not."""

import random

import pytest
from conftest import MIB, outcrop

SIDE = 1000
WALKS = ("--every", 1009, "--walks", 1, "--length", 60, "--engine", "vcore")


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    """A grid with as few edges as a road map has, too large for the cache of a 32M budget."""
    folder = tmp_path_factory.mktemp("roads")
    draw = random.Random(1).random
    with open(folder / "roads.txt", "w") as text:
        text.writelines(f"{v} {v + step}\n" for v in range(SIDE * (SIDE - 1)) for step in (1, SIDE)
                        if draw() < 0.6)
    outcrop("import", folder / "roads.txt", "--undirected", "-o", folder / "roads.ocg")
    return folder / "roads.ocg"


def test_it_turns_itself_on_and_saves_walks_a_fifth_of_their_blocks(roads):
    call = ("walks", roads, *WALKS, "--memory", "32M", "--threads", 2)
    off = outcrop(*call, "--edge-log", "off", stats=True)
    auto = outcrop(*call, stats=True, measure=True)
    auto.assert_within(32 * MIB)
    assert auto.stdout == off.stdout
    assert off.stats["io"]["edge_log_bytes"] == 0 < auto.stats["io"]["edge_log_bytes"]
    assert auto.stats["model"]["blocks"] <= 0.8 * off.stats["model"]["blocks"]
    assert auto.stats["io"]["ssd_read_bytes"] <= 0.8 * off.stats["io"]["ssd_read_bytes"]


def test_it_logs_nothing_when_the_cache_holds_the_graph(roads):
    assert outcrop("walks", roads, *WALKS, "--memory", "256M", "--threads", 2,
                   stats=True).stats["io"]["edge_log_bytes"] == 0


@pytest.mark.parametrize("call", [("bfs", "--source", 500500), ("kcore",)])
def test_it_logs_nothing_for_a_program_that_reads_each_list_once(roads, call):
    stats = outcrop(call[0], roads, *call[1:], "--engine", "vcore", "--memory", "32M",
                    "--threads", 2, "--top", 1, stats=True).stats
    assert stats["model"]["fetches"] > SIDE * SIDE / 2 and stats["io"]["edge_log_bytes"] == 0
