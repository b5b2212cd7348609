"""A budget that works with one thread works with any number, and under any limit on them."""

import re
import subprocess
import sys

import pytest
from conftest import MIB, SANITIZED, info, outcrop

NEEDED = {"bfs": ["--source", 1], "sssp": ["--source", 1], "widest-path": ["--source", 1],
          "betweenness": ["--source", 1], "cliques": ["--k", 3],
          "path": ["--source", 1, "--target", 3]}


@pytest.mark.parametrize("memory", ["32M", "256M"])
def test_every_algorithm_runs_on_a_triangle_with_64_threads(tmp_path, memory):
    graph = tmp_path / "triangle.ocg"
    outcrop("import", "-", "-o", graph, stdin="1 2\n2 3\n3 1\n")
    for name in info(graph)["psam_memory"]:
        outcome = outcrop(name, graph, *NEEDED.get(name, []), "--verify", "--threads", 64,
                          "--memory", memory, stats=True)
        assert outcome.stats["engine"] == "psam" and "verified" in outcome.stderr, name
    assert outcrop("lcc", graph, "--threads", 64, "--memory", memory).values == {
        1: 0.5, 2: 0.5, 3: 0.5}


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    path = tmp_path_factory.mktemp("many") / "mesh.ocg"
    outcrop("generate", "grid:2000x1800", "--directed", "-o", path)
    return path


@pytest.mark.parametrize("name", ["biconnectivity", "msf", "triangles"])
def test_the_budget_that_is_named_is_the_same_for_any_threads_and_works(mesh, name):
    call = (name, mesh, "--engine", "psam")
    named = {re.search(r"use --memory (\d+)M", outcrop(
        *call, "--memory", "32M", "--threads", threads, status=1).stderr)[1]
        for threads in (1, 64)}
    assert len(named) == 1
    least = int(named.pop())
    outcrop(*call, "--memory", f"{least}M", "--threads", 64, "--top", 1,
            measure=True).assert_within(least * MIB)


def test_more_threads_leave_the_cache_alone(tmp_path):
    graph = tmp_path / "graph.ocg"
    outcrop("generate", "uniform:17", "--degree", 48, "-o", graph)
    for memory in ("36M", "44M"):  # in which two threads cache most of the graph, and all
        two, many = (outcrop("pagerank", graph, "--iterations", 8, "--top", 1, "--memory", memory,
                             "--threads", threads, stats=True).stats for threads in (2, 64))
        assert many["io"]["ssd_read_bytes"] <= 2 * two["io"]["ssd_read_bytes"]
    assert many["threads"] > 2


def test_a_larger_budget_never_takes_the_second_thread_away(mesh):
    least = -(-info(mesh)["psam_memory"]["pagerank"] // MIB)
    line = ("pagerank", mesh, "--iterations", 1, "--top", 1, "--threads", 2)
    threads = [outcrop(*line, "--memory", f"{mib}M", stats=True).stats["threads"]
               for mib in range(least, least + 24, 2)]
    assert threads == sorted(threads) and threads[-1] == 2


def test_a_buffer_and_the_cache_leave_room_for_reads_in_budgets_that_page_the_index(tmp_path):
    graph = tmp_path / "grid.ocg"
    outcrop("generate", "grid:2000x2000", "-o", graph)
    least = -(-info(graph)["psam_memory"]["matching"] // MIB)
    for mib in range(least, least + 14, 2):
        done = outcrop("matching", graph, "--top", 1, "--threads", 2, "--memory", f"{mib}M",
                       stats=True)
        assert done.stats["result"]["size"] >= 2000 * 2000 // 4


def test_waiting_threads_spin_briefly_unless_told_otherwise(monkeypatch):
    def spins(**variables):
        shown = outcrop("--version", env={"OMP_DISPLAY_ENV": "verbose", **variables}).stderr
        return int(re.search(r"GOMP_SPINCOUNT = '(\d+)'", shown)[1])

    monkeypatch.delenv("OMP_WAIT_POLICY", raising=False)
    assert 0 < spins() <= 10000
    assert spins(OMP_WAIT_POLICY="passive") == 0 and spins(GOMP_SPINCOUNT="77") == 77


# The limit leaves 300 MB, set before the graph is opened or just after. In the second case only a
# trial can find that 64 stacks no longer fit.
CONFINED = """
import re, resource, sys, outcrop

def leave(room):
    mapped = int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1]) << 10
    resource.setrlimit(resource.RLIMIT_AS, (mapped + room, resource.RLIM_INFINITY))

leave(300 << 20 if sys.argv[2] == "before" else 1 << 36)
graph = outcrop.open(sys.argv[1], threads=64, memory="256M")
leave(300 << 20)
try:
    print(graph.wcc(top=1).figures["largest"])
except outcrop.BudgetError:
    print("refused")
"""


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_limit_on_address_space_never_ends_the_host(mesh, when):
    done = subprocess.run([sys.executable, "-c", CONFINED, mesh, when], capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == "3600000\n" or (done.stdout == "refused\n"
                                          and (when == "after" or SANITIZED))
