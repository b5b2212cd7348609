"""psam in the least budget that it asks for, where the index is paged and buckets lack lists."""

import hashlib

import pytest
from conftest import MIB, SANITIZED, info, outcrop

SCALE = 18 if SANITIZED else 22

# Bytes a vertex, beside 24M.
FLOORS = {"bfs": 6, "wcc": 7, "kcore": 8, "triangles": 8, "sssp": 10, "cdlp": 10, "pagerank": 12,
          "scc": 12, "mis": 9, "matching": 12, "lcc": 20}
OPTIONS = {"bfs": ["--source", 5], "sssp": ["--source", 5], "cdlp": ["--iterations", 2],
           "pagerank": ["--iterations", 3]}


@pytest.fixture(scope="module", name="graph")
def fixture_graph(tmp_path_factory):
    """Nearly every vertex has edges, so none is spared its state."""
    path = tmp_path_factory.mktemp("floors") / "g.ocg"
    outcrop("import", f"uniform:{SCALE}", "--degree", 2, "--directed", "--max-weight", 9,
            "-o", path)
    return path


def digest(path, ordered):
    text = path.read_bytes()
    return hashlib.sha256(text if ordered else b"".join(sorted(text.splitlines()))).hexdigest()


@pytest.mark.parametrize("name", FLOORS)
def test_the_least_budget_is_low_and_gives_the_same_answer(graph, tmp_path, name):
    facts = info(graph, "--threads", 2)
    floor = facts["psam_memory"][name]
    assert floor <= max(24 * MIB + FLOORS[name] * facts["vertices"], 32 * MIB)

    call = [name, graph, *OPTIONS.get(name, []), "--engine", "psam", "--threads", 2, "-o"]
    outcrop(*call, tmp_path / "tight", "--memory", floor, measure=True).assert_within(floor)
    outcrop(*call, tmp_path / "roomy")
    assert len({digest(tmp_path / each, name != "matching") for each in ("tight", "roomy")}) == 1


def test_shorter_reads_make_room_for_a_second_thread(graph):
    floor = info(graph, "--threads", 2)["psam_memory"]["pagerank"]
    got = outcrop("pagerank", graph, "--iterations", 1, "--engine", "psam", "--threads", 2,
                  "--top", 1, "--memory", floor, stats=True, measure=True)
    got.assert_within(floor)
    assert got.stats["threads"] == 2
