"""Weights at the ends of the range give the right answer or a clear error, on both engines."""

import gzip
import math
import random
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from conftest import compute, info, outcrop

PAGERANKS = [("--engine", "psam"), ("--engine", "vcore"), ("--delta",)]
engines = pytest.mark.parametrize("engine", [("--engine", "psam"), ("--engine", "vcore")], ids=str)


@pytest.fixture
def graph(tmp_path):
    def write(edges):
        lines = edges.split("/") if isinstance(edges, str) else [
            f"{u} {v} {weight!r}" for (u, v), weight in edges.items()]
        (tmp_path / "edges.txt").write_text("\n".join(lines) + "\n")
        return tmp_path / "edges.txt"
    return write


# ---- PageRank ----


@pytest.mark.parametrize("form", PAGERANKS, ids=str)
@pytest.mark.parametrize("edges, scores", [
    ("1 2 1e308/1 3 1e308/2 3 1/3 1 1", [0.38779, 0.21481, 0.39740]),
    ("1 2 5e-324/1 3 5e-324/2 3 1.7e308/3 1 1/3 2 0", [0.38779, 0.21481, 0.39740]),
    ("1 2 1e-310/2 3 1/3 1 1", [1 / 3] * 3)])
def test_pagerank_at_the_ends_of_the_range(graph, edges, scores, form):
    got = compute("pagerank", graph(edges), "--weighted", *form)
    assert list(got.values.values()) == pytest.approx(scores, abs=1e-5)


@pytest.mark.parametrize("form", PAGERANKS, ids=str)
def test_pagerank_depends_only_on_the_ratios_of_a_vertex(graph, form):
    rng = random.Random(1)
    edges = {(rng.choice([0, 1, rng.randrange(600)]), rng.randrange(600)): rng.randrange(16)
             for _ in range(4000)}
    options = ("--weighted", "--tolerance", "1e-9")
    due = compute("pagerank", graph(edges), *options).values
    shifts = [1020, -1074] + [rng.choice([1020, 950, 0, -950, -1074]) for _ in range(598)]
    scaled = {edge: math.ldexp(weight, shifts[edge[0]]) for edge, weight in edges.items()}
    assert compute("pagerank", graph(scaled), *options, *form).values == \
        pytest.approx(due, abs=1e-8)


# ---- Shortest paths ----


@engines
@pytest.mark.parametrize("edges, direction, distances", [
    ("1 2 1e17/2 3 -1", "--undirected", [-math.inf] * 3),
    ("1 2 1e308/2 3 -1e-310", "--undirected", [-math.inf] * 3),
    ("1 2 1e17/2 3 1/4 5 -1", "--undirected", [0, 1e17, 1e17, math.inf, math.inf]),
    ("1 2 1e17/2 3 -1/3 2 0.5/3 4 1", "--directed", [0] + [-math.inf] * 3),
    ("1 2 1e300/2 3 1e150/3 3 -1e-200", "--directed", [0, 1e300, -math.inf]),
    ("1 2 1e17/2 3 -1/3 1 -1e17", "--directed", [-math.inf] * 3),
    ("1 2 1e17/2 3 7/3 4 7/4 2 -14", "--directed", [0, 1e17, 1e17, 1e17 + 16]),
    ("1 2 1e17/2 3 1/3 4 -1e17", "--directed", [0, 1e17, 1e17, 1]),
    ("1 2 1e308/2 3 1e308/1 4 1/4 5 1/5 6 1/6 3 1", "--directed", [0, 1e308, 4, 1, 2, 3]),
    ("1 2 5e-324/2 3 5e-324/3 4 1e308", "--directed", [0, 5e-324, 1e-323, 1e308])])
def test_rounding_neither_hides_nor_makes_a_cycle(graph, edges, direction, distances, engine):
    got = compute("sssp", graph(edges), direction, "--source", 1, *engine)
    assert list(map(float, got.values.values())) == distances


def exact_distances(edges, n):
    best = {0: Fraction(0)}
    for step in range(3 * n):
        for (u, v), weight in edges.items():
            offer = best.get(u, math.inf)
            offer += Fraction(weight) if isinstance(offer, Fraction) else 0
            if offer < best.get(v, math.inf):
                best[v] = offer if step < n else -math.inf
    return {v: float(best.get(v, math.inf)) for edge in edges for v in edge}


@engines
@pytest.mark.parametrize("seed", range(8))
def test_negative_weights_of_any_size_add_up_exactly(graph, seed, engine):
    rng, n = random.Random(seed), 30
    sizes = [rng.random() * 10.0 ** rng.randint(-30 * seed, 30 * seed) for _ in range(4)]
    edges = {(0, 1): max(sizes), (1, 2): -min(sizes)}
    for _ in range(70):
        u = rng.randrange(1, n - 4)
        edges[u, u + rng.randint(1, 4)] = rng.choice(sizes) * rng.choice([1, 1, -1])
    edges.update({(u, u - 2): rng.choice(sizes) for u in rng.sample(range(10, n), 3)})
    got = compute("sssp", graph(edges), "--source", 0, *engine).values
    assert {v: float(distance) for v, distance in got.items()} == exact_distances(edges, n)


@engines
@pytest.mark.parametrize("edges", ["1 2 1e308/2 3 1e308", "1 2 -1e308/2 3 -1e308",
                                   "1 2 1e308/2 3 1e308/3 4 -1e308"])
def test_a_distance_that_overflows_is_an_error(graph, edges, engine):
    got = outcrop("sssp", graph(edges), "--source", 1, *engine, status=1)
    assert "overflows" in got.stderr and not got.stdout


def test_vcore_sends_the_widest_range_of_weights_to_psam(graph):
    path = graph("1 2 1e308/2 2 -5e-324")
    assert compute("sssp", path, "--source", 1).values == {1: 0, 2: -math.inf}
    assert "--engine psam" in outcrop("sssp", path, "--source", 1, "--engine", "vcore",
                                      status=1).stderr


# ---- The others that read weights ----


@pytest.mark.parametrize("edges, weight", [
    ("1 2 1e308/2 3 1e308/3 4 -1e308/4 5 -1e308/5 6 3", 3),
    ("1 2 1e17/2 3 1/3 4 -1e17", 1),
    ("1 2 5e-324/2 3 5e-324/1 3 1e308", 1e-323)])
def test_the_weight_of_a_forest_is_exact(graph, edges, weight):
    assert compute("msf", graph(edges)).result["weight"] == weight


@pytest.mark.parametrize("algorithm, word", [("msf", "overflows"), ("frt", "finite")])
def test_a_total_that_overflows_is_an_error(graph, algorithm, word):
    assert word in outcrop(algorithm, graph("1 2 1e308/2 3 1e308"), status=1).stderr


def test_widths_and_trees_keep_the_smallest_weights(graph):
    widths = compute("widest-path", graph("1 2 1.7e308/2 3 5e-324/3 4 -1.7e308"), "--source", 1)
    assert widths.values == {1: math.inf, 2: 1.7e308, 3: 5e-324, 4: -1.7e308}
    tree = compute("frt", graph("1 2 5e-324/2 3 3e-308/3 4 3e-308/4 5 1e300"))
    assert all(0 < length < math.inf for _, _, length in tree.rows)


# ---- A stored weight of infinity ----


@pytest.fixture
def infinite(tmp_path):
    """`1 2 inf` and `2 3 1` as release 779c532 stored them, and its log of `+ 2 3 2`, `+ 3 4 5`."""
    folder = Path(__file__).with_name("infinite_weight")
    (tmp_path / "graph.ocg").write_bytes(gzip.decompress((folder / "graph.ocg.gz").read_bytes()))
    shutil.copyfile(folder / "graph.ocg.updates", tmp_path / "graph.ocg.updates")
    return tmp_path / "graph.ocg"


def widths_from_1(path):
    return list(compute("widest-path", path, "--source", 1).values.values())[1:]


def test_an_infinite_weight_opens_takes_updates_and_compacts(infinite):
    assert widths_from_1(infinite) == [math.inf, 2, 2]
    outcrop("update", infinite, "-", stdin="- 2 3\n- 3 4\n")
    assert widths_from_1(infinite) == [math.inf, -math.inf, -math.inf]
    outcrop("update", infinite, "-", stdin="+ 2 4 7\n")
    outcrop("compact", infinite)
    assert widths_from_1(infinite) == [math.inf, -math.inf, 7] and info(infinite)["edges"] == 2
    outcrop("update", infinite, "-", stdin="+ 1 2 3\n")
    assert compute("sssp", infinite, "--source", 1, "--method", "wbfs").values[4] == 10


@engines
def test_an_infinite_weight_leads_nowhere(infinite, engine):
    for change in ("+ 1 4 2\n", "+ 1 4 -2\n"):
        outcrop("update", infinite, "-", stdin=change)
        assert compute("sssp", infinite, "--source", 1, *engine).values == \
            {1: 0, 2: math.inf, 3: math.inf, 4: int(change.split()[-1])}
