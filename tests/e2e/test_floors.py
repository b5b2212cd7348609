"""psam in the least budget that it asks for, where the index is paged and buckets lack lists."""

import hashlib
import re

import pytest
from conftest import MIB, SANITIZED, compute, info, outcrop

SCALE = 18 if SANITIZED else 22

# Bytes a vertex, beside 24M. From mis on, they are at most half of what release 779c532 asks for.
FLOORS = {"bfs": 6, "wcc": 7, "kcore": 8, "triangles": 8, "sssp": 10, "cdlp": 10, "pagerank": 12,
          "scc": 12, "mis": 9, "matching": 11.8, "lcc": 20, "widest-path": 9, "msf": 14.4,
          "biconnectivity": 18.7, "coloring": 11.4, "set-cover": 23.5, "densest": 10.5,
          "cliques": 18.7, "betweenness": 14.9, "spanner": 14.8, "frt": 43.2, "ldd": 12.2,
          "spanning-forest": 6.1}
OPTIONS = {"bfs": ["--source", 5], "sssp": ["--source", 5], "cdlp": ["--iterations", 2],
           "pagerank": ["--iterations", 3], "widest-path": ["--source", 5], "cliques": ["--k", 3]}
# Their answers depend on timing, or take long.
APART = ("betweenness", "spanner", "frt", "ldd", "spanning-forest")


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


def least_budget(graph, name):
    return info(graph, "--threads", 2)["psam_memory"][name]


def run_at_floor(graph, name, *options):
    floor = least_budget(graph, name)
    got = outcrop(name, graph, *options, "--engine", "psam", "--threads", 2, "--memory", floor,
                  measure=True, stats=True)
    got.assert_within(floor)
    return got


def test_the_least_budgets_are_low(graph):
    facts = info(graph, "--threads", 2)
    assert not {name for name, each in FLOORS.items()
                if facts["psam_memory"][name] > max(24 * MIB + each * facts["vertices"], 32 * MIB)}


@pytest.mark.parametrize("name", [name for name in FLOORS if name not in APART])
def test_the_least_budget_gives_the_same_answer(graph, tmp_path, name):
    run_at_floor(graph, name, *OPTIONS.get(name, []), "-o", tmp_path / "tight")
    outcrop(name, graph, *OPTIONS.get(name, []), "--threads", 2, "-o", tmp_path / "roomy")
    assert len({digest(tmp_path / each, name != "matching") for each in ("tight", "roomy")}) == 1


@pytest.mark.parametrize("name", ["spanner", "ldd", "spanning-forest"])
def test_the_least_budget_holds_where_answers_vary(graph, name):
    assert len(run_at_floor(graph, name, "--top", 1).rows) == 1


@pytest.mark.parametrize("sources", ["0", "0,777777"])
def test_path_counts_wait_in_scratch_space(tmp_path, sources):
    """From a corner of this grid, they also outgrow a double."""
    path, call = tmp_path / "grid.ocg", ["--source", sources, "--top", 5000]
    outcrop("import", "grid:1000x1000", "-o", path)
    tight = outcrop("betweenness", path, *call, "--threads", 2, "--memory", "36M", stats=True,
                    measure=True)
    tight.assert_within(36 * MIB)
    assert tight.stats["io"]["log_write_bytes"] >= 8_000_000
    roomy = compute("betweenness", path, *call)
    assert [row[1] for row in tight.rows] == pytest.approx([row[1] for row in roomy.rows], rel=1e-9)


def test_the_least_budget_gives_the_same_frt_tree(tmp_path):
    """Its first groups are too large to sort at once."""
    path = tmp_path / "grid.ocg"
    outcrop("import", "grid:700x700", "--max-weight", 9, "-o", path)
    run_at_floor(path, "frt", "-o", tmp_path / "tight")
    compute("frt", path, "-o", tmp_path / "roomy")
    assert digest(tmp_path / "tight", True) == digest(tmp_path / "roomy", True)


def test_widths_are_checked_in_the_budget_that_is_named(graph):
    call = ["widest-path", graph, "--source", 5, "--top", 1, "--verify", "--engine", "psam"]
    refusal = outcrop(*call, "--memory", "32M", status=None)
    named = re.search(r"--memory (\d+)M", refusal.stderr)
    budget = (int(named[1]) if named else 32) * MIB
    outcrop(*call, "--memory", budget, measure=True).assert_within(budget)


def test_shorter_reads_make_room_for_a_second_thread(graph):
    assert run_at_floor(graph, "pagerank", "--iterations", 1, "--top", 1).stats["threads"] == 2
