"""psam's answers do not depend on how many threads there are, or on their timing."""

import random

import pytest

from conftest import compute, outcrop

REPEATING = ["bfs --source 1 --parents", "bfs --source 1 --parents --paper", "sssp --source 1",
             "widest-path --source 1", "frt", "wcc", "scc", "msf", "biconnectivity", "mis",
             "matching", "coloring", "set-cover", "kcore", "densest", "triangles --per-vertex",
             "cliques --k 3", "lcc", "pagerank --weighted --tolerance 1e-8", "cdlp --iterations 2",
             "similar --neighbors 2", "eigenvector --weighted --tolerance 1e-3",
             "hits --tolerance 1e-3", "leiden --weighted --iterations 2", "walks --walks 1 --q 2"]


@pytest.fixture(scope="module")
def tangle(tmp_path_factory):
    """Large enough that rounds are shared, with fractions whose sums depend on their order."""
    rng, n, path = random.Random(1), 50_000, tmp_path_factory.mktemp("tangle") / "graph.ocg"
    lines = [f"{int(n * rng.random() ** 2)} {rng.randrange(n)} {rng.randint(1, 99) / 10}\n"
             for _ in range(2 * n)]
    outcrop("import", "-", "-o", path, stdin="".join(lines))
    return path


@pytest.mark.parametrize("line", REPEATING)
def test_an_answer_repeats_to_the_last_digit(tangle, line):
    algorithm, *options = line.split()
    runs = [outcrop(algorithm, tangle, *options, "--engine", "psam", "--threads", threads,
                    stats=True) for threads in (1, 8)]
    assert len({(run.stdout, str(run.result)) for run in runs}) == 1


def test_a_vertex_takes_its_lowest_parent_on_either_engine(tangle):
    search = ("bfs", tangle, "--source", 1, "--parents", "--engine")
    assert compute(*search, "psam").rows == compute(*search, "vcore").rows


@pytest.fixture(scope="module", params=["hubs in the log", "hubs first"])
def wheel(request, tmp_path_factory):
    """More vertices than each of 64 threads has marks for, and hubs that overflow their tails."""
    rng, n, path = random.Random(2), 140_000, tmp_path_factory.mktemp("wheel") / "graph.ocg"
    arcs = [(v, v + step) for v in range(n) for step in (1, 2, 3, -2) if rng.random() < 0.6]
    outcrop("import", "-", "-o", path, stdin="".join(f"{u + 9} {v + 9}\n" for u, v in arcs))
    spokes = [(hub, v)[::rng.choice([1, -1])] for hub in (1, 2, 3)
              for v in [1, 2, 3, *range(9, 2000), *range(n - 12_000, n)] if v != hub]
    outcrop("update", path, "-", stdin="".join(f"+ {u} {v}\n" for u, v in spokes))
    if request.param == "hubs first":
        outcrop("compact", path)
    return path


@pytest.mark.parametrize("line", ["triangles", "lcc", "cliques --k 4"])
def test_many_threads_find_the_same_triangles(wheel, line):
    algorithm, *options = line.split()
    few = outcrop(algorithm, wheel, *options, "--threads", 2)
    many = outcrop(algorithm, wheel, *options, "--threads", 64, "--memory", "2G", stats=True)
    assert many.stats["threads"] == 64 and many.rows == few.rows
