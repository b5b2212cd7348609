"""psam on graphs whose neighbours lie close: the same answers, from fewer reads."""

import random

import pytest
from conftest import compute, info, outcrop


def store(path, edges, *options):
    outcrop("import", "-", "--order", "id", "-o", path, *options,
            stdin="".join(f"{u} {v}\n" for u, v in edges))
    return path


@pytest.fixture(scope="module", name="grid")
def fixture_grid(tmp_path_factory):
    path = tmp_path_factory.mktemp("locality") / "grid.ocg"
    outcrop("import", "grid:1600x1600", "--max-weight", 255, "-o", path)
    return path


@pytest.mark.parametrize("direction", ["--undirected", "--directed"])
@pytest.mark.parametrize(("steps", "density"), [
    ((1, 2, 3), 0.6), (range(1, 9), 1), (range(1, 9), 0.9), ((1, 2, 3, 4, 5, 40000, 40001), 0.8)])
def test_short_lists_are_counted_in_about_one_pass(tmp_path, steps, density, direction):
    """Some lists are too long to be remembered, and some neighbours too far."""
    n, rng = 60000, random.Random(1)
    edges = {(v, v + step) for step in steps for v in range(n - step) if rng.random() < density}
    path = store(tmp_path / "band.ocg", edges, direction)
    got = outcrop("triangles", path, "--threads", 3, stats=True)
    assert got.total == sum((v, v + far) in edges and (v + near, v + far) in edges
                            for near in steps for far in steps if near < far
                            for v in range(n) if (v, v + near) in edges)
    if max(steps) == 3:
        assert got.stats["model"]["reads_per_edge"] < (1.1 if direction == "--undirected" else 2.2)


def test_a_batch_of_triangles_reads_only_the_lists_that_it_names(tmp_path):
    n = 40000
    path = store(tmp_path / "band.ocg", ((v, v + step) for v in range(n) for step in range(1, 25)),
                 "--undirected")
    got = compute("triangles", path, "--paper")
    assert len(got.stats["rounds"]) >= 10
    assert outcrop("triangles", path, "--paper", stats=True).stats["model"]["reads_per_edge"] < 3.1


def test_widest_paths_go_by_zones_from_disk(grid):
    call = ["widest-path", grid, "--source", 1280800, "--threads", 2]
    tight = outcrop(*call, "--memory", "32M", stats=True)
    assert tight.stdout == outcrop(*call).stdout
    assert tight.stats["io"]["ssd_read_bytes"] < 12 * info(grid)["bytes"]


def test_a_thin_front_reads_around_its_lists(grid):
    call = ["bfs", grid, "--source", 0, "--threads", 2, "--engine", "psam"]
    assert outcrop(*call, "--memory", "36M").stdout == outcrop(*call).stdout
    tight = outcrop(*call, "--memory", "36M", "--top", 1, stats=True)
    assert tight.stats["io"]["ssd_requests"] < 700
