"""pagerank --delta and cdlp on vcore send only changes: what that saves, and that answers hold."""

import gzip
import itertools
import random
from pathlib import Path

import outcrop as package
import pytest
from conftest import compute, data, outcrop

VCORE = ("--engine", "vcore")


def messages(outcome):
    return sum(superstep["messages"] for superstep in outcome.stats["rounds"])


def blocks(outcome):
    return outcome.stats["model"]["blocks"]


def distance(scores, others):
    return sum(abs(scores[v] - others[v]) for v in others)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Imports a SPEC or a public file, once."""
    def store(source):
        name, *options = source.split()
        path = folder / f"{source.replace('/', '-')}.ocg"
        if not path.exists():
            outcrop("import", name if ":" in name else data(name), *options, "-o", path)
        return path
    folder = tmp_path_factory.mktemp("changes")
    return store


# ---- PageRank ----


@pytest.mark.parametrize("source, tolerance, most_messages", [
    ("kronecker:18", 1e-4, 0.9), ("kronecker:18", 1e-6, 0.9), ("kronecker:18", 1e-9, 0.5),
    ("kronecker:14 --directed", 1e-6, 0.9), ("uniform:14", 1e-6, 0.9), ("grid:200x200", 1e-6, 0.3),
    ("real/wiki-Vote.txt.gz", 1e-6, 0.6)])
def test_delta_is_cheaper_than_exact_steps(stored, source, tolerance, most_messages):
    call = ["pagerank", stored(source), "--tolerance", tolerance, "--top", 1, *VCORE]
    exact, delta = outcrop(*call, stats=True), outcrop(*call, "--delta", stats=True)
    assert messages(delta) < most_messages * messages(exact)
    assert blocks(delta) < blocks(exact)
    outcrop(*call, "--delta", "--verify")


@pytest.mark.parametrize("options", [(), ("--weighted",), ("--source", "1,2"), ("--damping", 0),
                                     ("--damping", 0.99)], ids=str)
@pytest.mark.parametrize("mode", [(), ("--async", "--interval", 8), ("--combiner", "off")], ids=str)
def test_delta_meets_a_tolerance_finer_than_the_checker(stored, options, mode):
    graph = stored("kronecker:9 --directed --degree 3 --max-weight 9")
    wanted = outcrop("pagerank", graph, *options, "--tolerance", 1e-14).values
    got = outcrop("pagerank", graph, *options, *mode, "--delta", "--tolerance", 1e-10).values
    damping = options[1] if "--damping" in options else 0.85
    assert distance(got, wanted) <= 1e-10 / (1 - damping)
    assert min(got.values()) >= 0


@pytest.mark.parametrize("source", ["kronecker:10 --directed", "star:1000", "path:2", "path:1"])
@pytest.mark.parametrize("tolerance", [2, 1e-300])
def test_delta_ends_at_any_tolerance(source, tolerance):
    compute("pagerank", *source.split(), "--delta", "--tolerance", tolerance, timeout=300)


# ---- Label propagation ----


@pytest.mark.parametrize("source", ["kronecker:18", "kronecker:14 --directed", "uniform:14",
                                    "real/PGPgiantcompo.graph", "real/wiki-Vote.txt.gz"])
def test_ten_more_rounds_of_cdlp_send_little(stored, source):
    sent = {}
    for rounds in (10, 20):
        call = ["cdlp", stored(source), "--iterations", rounds]
        got = outcrop(*call, *VCORE, stats=True)
        assert got.stdout == outcrop(*call, "--engine", "psam").stdout
        sent[rounds] = messages(got)
    assert sent[20] <= 1.3 * sent[10]


def test_labels_that_swap_for_ever_end_the_run():
    for rounds, center in ((10**9, 0), (10**9 + 1, 1)):
        got = outcrop("cdlp", "star:50", "--iterations", rounds, *VCORE, stats=True, timeout=300)
        assert got.values == {0: center, **dict.fromkeys(range(1, 50), 1 - center)}
        assert len(got.stats["rounds"]) < 10


@pytest.fixture(params=range(6))
def restless(request, tmp_path):
    """Cliques, which settle at once, beside a sparse part with loops, which does not."""
    rng, size = random.Random(request.param), 10 + 4 * request.param
    edges = [(first + u, first + v) for first in (300, 400)
             for u, v in itertools.combinations(range(size), 2)]
    edges += [(u, (u + rng.randrange(9)) % 300) for u in range(300) for _ in range(2)]
    edges += [(rng.randrange(300), 300 + u) for u in range(size)]
    ids = rng.sample(range(1000), 1000)
    outcrop("import", "-", "--directed" if request.param % 2 else "--undirected", "-o",
            tmp_path / "graph.ocg", stdin="".join(f"{ids[u]} {ids[v]}\n" for u, v in edges))
    return tmp_path / "graph.ocg"


def test_cdlp_is_right_after_any_number_of_rounds(restless, tmp_path):
    for rounds in (*range(13), 40, 41):
        compute("cdlp", restless, "--iterations", rounds, *VCORE, "--interval", 16)
    compute("cdlp", restless, "--iterations", 41, "--checkpoint", tmp_path / "saved")


def test_cdlp_is_right_when_few_changes_become_many():
    arcs = "00 02 05 06 12 16 17 22 23 36 40 41 56 57 61 62 66 74 76".split()
    compute("cdlp", "-", "--iterations", 7, *VCORE, stdin="".join(f"{u} {v}\n" for u, v in arcs))


def test_cdlp_is_right_for_hubs_with_more_votes_than_the_mode_finder_takes(tmp_path):
    """The clique makes their changes few."""
    hub, leaves = 99, range(1000, 18000)
    edges = [(u, v) for u in range(20) for v in (u + 1, u + 2) if v <= 20]
    edges += [(v, u) for v in leaves for u in (19, 20, hub)]
    edges += itertools.combinations(range(20000, 20900), 2)
    outcrop("import", "-", "--undirected", "-o", tmp_path / "graph.ocg",
            stdin="".join(f"{u} {v}\n" for u, v in edges))
    for rounds in (7, 8, 40):
        got = compute("cdlp", tmp_path / "graph.ocg", "--iterations", rounds, *VCORE)
        assert messages(got) < (rounds - 1) * got.stats["rounds"][0]["messages"]


# ---- Checkpoints ----


def run_in_single_supersteps(path, name, folder, **parameters):
    """A run saves after its first superstep, and is stopped in its second."""
    graph = package.open(path, progress=lambda task, done, total: task != name or done < 2)
    for resumed in range(1000):
        try:
            graph.run(name, checkpoint=str(folder), **parameters)
            return resumed
        except package.CancelledError:
            pass
    pytest.fail("resuming makes no progress")


def test_cdlp_resumes_after_any_superstep(restless, tmp_path):
    assert run_in_single_supersteps(restless, "cdlp", tmp_path / "saved", iterations=12) >= 12
    got = compute("cdlp", restless, "--iterations", 12, "--checkpoint", tmp_path / "saved")
    assert "resuming" in got.stderr


def test_delta_resumes_after_any_superstep(stored, tmp_path):
    graph = stored("kronecker:9 --directed --degree 3 --max-weight 9")
    assert run_in_single_supersteps(graph, "pagerank", tmp_path, delta=True) > 5
    got = compute("pagerank", graph, "--delta", "--checkpoint", tmp_path)
    wanted = compute("pagerank", graph, "--delta")
    assert "resuming" in got.stderr and got.result == wanted.result
    assert distance(got.values, wanted.values) < 1e-12


# Release 779c532 wrote these for `kronecker:7 --directed --degree 3 --max-weight 9`, after the
# number of supersteps in the name. It took 14 for cdlp and 76 for delta.
RELEASED = Path(__file__).parent / "released_checkpoints"
RELEASED_CALLS = {"cdlp": "cdlp --iterations 12", "delta": "pagerank --delta",
                  "personal": "pagerank --delta --weighted --source 1,2,3"}


@pytest.mark.parametrize("saved", ["cdlp-3", "cdlp-12", "cdlp-13", "cdlp-14", "delta-1", "delta-20",
                                   "delta-75", "delta-76", "personal-5"])
def test_checkpoints_of_the_release_resume(saved, tmp_path):
    for source, name in (("graph.ocg", "graph.ocg"), (saved, "checkpoint")):
        (tmp_path / name).write_bytes(gzip.decompress((RELEASED / f"{source}.gz").read_bytes()))
    kind, supersteps = saved.split("-")
    name, *options = RELEASED_CALLS[kind].split()
    got = compute(name, tmp_path / "graph.ocg", *options, "--checkpoint", tmp_path, timeout=300)
    wanted = compute(name, tmp_path / "graph.ocg", *options)
    assert f"after {supersteps} supersteps" in got.stderr
    assert distance(got.values, wanted.values) < 1e-5
    assert name == "pagerank" or got.result == wanted.result
