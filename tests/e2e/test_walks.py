"""walks with weights and node2vec's bias, and the same walks from each of its forms."""

from collections import Counter, defaultdict

import pytest
from conftest import MIB, SANITIZED, compute, outcrop
from scipy.stats import chi2


def step_chances(lists, before, at, p, q):
    """From the definition: {next vertex: probability}."""
    def bias(to):
        if before is None:
            return 1
        return 1 / p if to == before else 1 if to in lists[before] else 1 / q

    masses = {to: weight * bias(to) for to, weight in lists[at].items() if weight}
    return {to: mass / sum(masses.values()) for to, mass in masses.items()}


def misfit(lists, walks, p, q):
    """The chance of counts that lie as far from the definition, by Pearson's test."""
    counts = defaultdict(Counter)
    for walk in walks:
        for before, at, to in zip((None, *walk), walk, walk[1:]):
            counts[before, at][to] += 1
    statistic = freedom = 0
    for (before, at), seen in counts.items():
        chances, total = step_chances(lists, before, at, p, q), sum(seen.values())
        assert set(seen) <= set(chances)
        if total * min(chances.values()) >= 5:
            statistic += sum((seen[to] - total * each) ** 2 / (total * each)
                             for to, each in chances.items())
            freedom += len(chances) - 1
    assert freedom > 20
    return chi2.sf(statistic, freedom)


ARCS = [(0, 1, 1), (0, 2, 3), (0, 3, 0.5), (1, 2, 2), (1, 4, 1), (2, 3, 1), (2, 0, 3), (3, 4, 4),
        (3, 0, 0.5), (3, 3, 2), (4, 5, 1), (4, 0, 0), (4, 2, 1.5), (5, 1, 2), (5, 4, 1),
        (5, 6, 0.2)]


@pytest.mark.parametrize("p, q, weighted", [(1, 1, True), (2, 0.5, False), (0.25, 4, False),
                                            (3, 2, True), (0.5, 0.25, True)])
@pytest.mark.parametrize("direction", ["--directed", "--undirected"])
def test_steps_have_the_probabilities_of_node2vec(p, q, weighted, direction):
    lists = defaultdict(dict)
    for u, v, weight in ARCS:
        lists[u][v] = weight if weighted else 1
        if direction == "--undirected":
            lists[v][u] = lists[u][v]
    text = "".join("%s %s %s\n" % arc for arc in ARCS)
    walks = compute("walks", "-", direction, "--walks", 800, "--length", 8, "--p", p, "--q", q,
                    *["--weighted"] * weighted, stdin=text).rows
    assert misfit(lists, walks, p, q) > 1e-4
    assert misfit(lists, walks, p * 1.3, q) < 1e-4 and misfit(lists, walks, p, q * 1.3) < 1e-4


FORMS = ["", "--weighted", "--p 2 --q 0.5", "--p 0.5 --q 2 --weighted --every 3"]


@pytest.mark.parametrize("options", FORMS[::3])
def test_both_engines_take_the_same_steps(sample, options):
    call = ("walks", sample.path, "--walks", 2, "--length", 5, *options.split(), "--engine")
    assert compute(*call, "psam").stdout == outcrop(*call, "vcore").stdout


@pytest.fixture(scope="module", params=["--directed", "--undirected"])
def large(request, tmp_path_factory):
    """Its plain lists overflow 32M, and some are of several chunks."""
    path = tmp_path_factory.mktemp("large") / "g.ocg"
    degree = {"--directed": 48, "--undirected": 24}[request.param]
    outcrop("generate", "kronecker:17", "--degree", degree, "--max-weight", 9, request.param,
            "-o", path)
    return path


@pytest.mark.parametrize("options", FORMS[2:3] if SANITIZED else FORMS)
def test_blocks_give_the_walks_of_the_whole_graph(large, options):
    call = ("walks", large, "--walks", 1, "--length", 3, *options.split(), "--engine", "psam")
    whole = outcrop(*call, stats=True)
    split = outcrop(*call, "--memory", "32M", "--threads", 3, stats=True, measure=True)
    split.assert_within(32 * MIB)
    assert len(split.stats["rounds"]) > len(whole.stats["rounds"]) == 1
    assert split.stdout == whole.stdout


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    path = tmp_path_factory.mktemp("mesh") / "g.ocg"
    outcrop("generate", "grid:1500x1500", "-o", path)
    return path


def test_walks_on_a_mesh_cross_blocks_without_memory_for_their_starts(mesh):
    call = ("walks", mesh, "--walks", 2, "--length", 4, "--every", 7)
    split = outcrop(*call, "--memory", "32M", stats=True, measure=True)
    split.assert_within(32 * MIB)
    assert split.stats["engine"] == "psam" and len(split.stats["rounds"]) > 1
    assert split.stdout == outcrop(*call).stdout


def test_the_last_walkers_on_a_mesh_cost_no_round_of_the_blocks(mesh):
    call = ("walks", mesh, "--walks", 1, "--length", 60, "--every", 40, "--engine", "psam")
    split = outcrop(*call, "--memory", "32M", "--threads", 2, stats=True)
    assert len(split.stats["rounds"]) > 1 and split.stats["model"]["reads_per_edge"] < 2
    assert split.stdout == outcrop(*call).stdout


@pytest.fixture(scope="module")
def social(tmp_path_factory):
    """Its hubs are stored apart from their communities."""
    path = tmp_path_factory.mktemp("social") / "g.ocg"
    outcrop("generate", "communities:18", "--max-weight", 9, "-o", path)
    return path


@pytest.mark.parametrize("options", ["", "--weighted --p 2 --q 0.5"])
def test_blocks_reunite_communities_with_their_hubs(social, options):
    call = ("walks", social, "--walks", 1, "--length", 30, "--every", 6, *options.split())
    split = outcrop(*call, "--memory", "32M", "--threads", 2, "--engine", "psam", stats=True)
    parked = sum(visit["active"] for visit in split.stats["rounds"])
    # Blocks of consecutive vertices are left by over half of the steps.
    assert 0.1 < parked / (30 * split.stats["result"]["walks"]) < 0.47
    assert split.stdout == outcrop(*call).stdout


def test_long_walks_from_sources_cross_blocks_in_several_segments(large):
    call = ("walks", large, "--source", "900,4,70000,5", "--walks", 30, "--length", 150)
    few = outcrop(*call, stats=True)
    split = outcrop(*call, "--engine", "psam", "--memory", "32M", stats=True)
    assert few.stats["engine"] == "vcore" and len(split.stats["rounds"]) > 1
    assert split.stdout == few.stdout


def test_walks_that_outgrow_the_budget_are_written_once_and_never_sorted():
    call = ("walks", "grid:100x100", "--walks", 10, "--length", 99)
    got = outcrop(*call, "--memory", "32M", "--top", 3000, stats=True, measure=True)
    got.assert_within(32 * MIB)
    assert 5e6 < got.stats["io"]["log_write_bytes"] < 1.5 * 10**7  # of 10**7 steps
    assert got.stdout == outcrop(*call, "--top", 3000).stdout


@pytest.mark.parametrize("engine", ["psam", "vcore"])
def test_edges_that_weigh_nothing_are_not_taken_and_no_sum_overflows(engine):
    got = compute("walks", "-", "--source", "a", "--walks", 50, "--weighted", "--engine", engine,
                  stdin="a b 1e308\na c 1e308\na d 0\nb a 0\n")
    assert set(got.rows) == {("a", "b"), ("a", "c")}


@pytest.mark.parametrize("engine", ["psam", "vcore"])
@pytest.mark.parametrize("options, status, message", [
    ("--weighted", 1, "weights of 0 or more"), ("--p 0", 2, "--p must be at least"),
    ("--q 1000", 2, "--q must be at most"), ("--source x", 1, "no vertex"),
    ("--source a --every 2", 2, "not both")])
def test_what_it_cannot_take_is_refused(engine, options, status, message):
    got = outcrop("walks", "-", "--engine", engine, *options.split(), stdin="a b -1\n",
                  status=status)
    assert message in got.stderr
