"""sssp on packed distances, and the graphs for which it gives way to the program."""

import random

import igraph
import pytest
from conftest import MIB, SETTINGS, compute, outcrop
from resuming import stop_after_a_save

SLICES = ("--form", "slices")
PACKED, PROGRAM = "packed distances", "vertex program"


def search(edges, *options):
    """From vertex 0 of some weighted arcs, whose ends are all the numbers up to the largest."""
    twin = igraph.Graph(edges=[edge[:2] for edge in edges], directed=True)
    got = compute("sssp", "-", "--source", 0, *SLICES, *options,
                  stdin="".join(f"{u} {v} {weight}\n" for u, v, weight in edges))
    wanted = twin.distances(0, weights=[edge[2] for edge in edges])[0]
    assert got.values == dict(enumerate(wanted))
    return got


def test_tiny_slices_agree_with_igraph(sample):
    if sample.source is None:
        return
    weights = "weight" if sample.edges else None
    wanted = sample.by_id(sample.twin.distances(sample.index[sample.source], weights=weights)[0])
    for interval, settings in zip((1, 13, 64), SETTINGS):
        got = compute("sssp", sample.path, "--source", sample.source, *SLICES,
                      "--interval", interval, *settings)
        assert got.values == wanted
        assert got.stats["method"] == (PROGRAM if sample.kind == "path" else PACKED)


@pytest.mark.parametrize("heaviest", [1, 30, 80, 255, 5000, 100_000, 300_000_000])
def test_every_number_of_distances_to_a_word(heaviest):
    rng, n = random.Random(heaviest), 3000
    edges = [(v, rng.randrange(n), rng.randint(0, heaviest)) for v in 6 * list(range(n))]
    got = search([*edges, (1, n, heaviest)], "--interval", 200, "--threads", 3)
    assert got.stats["method"] == PACKED


@pytest.mark.parametrize("length, method", [(253, PACKED), (254, PROGRAM), (255, PROGRAM)])
def test_a_distance_that_outgrows_its_bits_gives_way(length, method):
    assert search([(v, v + 1, 1) for v in range(length)]).stats["method"] == method


def test_giving_way_replaces_the_checkpoint(tmp_path):
    edges, options = [(v, v + 1, 1) for v in range(300)], ("--checkpoint", tmp_path)
    assert search(edges, *options).stats["method"] == PROGRAM
    again = outcrop("sssp", "-", "--source", 0, *options, stats=True,
                    stdin="".join(f"{u} {v} 1\n" for u, v, _ in edges))
    assert again.values[300] == 300 and again.stats["model"]["edges"] == 0


@pytest.mark.parametrize("weight", ["0.5", "-1", "1e10"])
def test_other_weights_are_left_to_the_program(weight):
    got = outcrop("sssp", "-", "--source", 0, *SLICES, stdin=f"0 1 {weight}\n", status=2)
    assert "does not run by slices" in got.stderr


def test_a_stopped_run_resumes_and_updates_count(tmp_path):
    graph, saved = tmp_path / "g.ocg", tmp_path / "saved"
    outcrop("generate", "uniform:12", "--max-weight", 50, "-o", graph)
    outcrop("update", graph, "-", stdin="+ 9999 5 1\n+ 9999 2000 2\n")
    stop_after_a_save(graph, "sssp", saved, {"threads": 3}, source=77, form="slices", interval=70)
    call = ["sssp", graph, "--source", 77]
    got, wanted = compute(*call, "--checkpoint", saved, "--memory", "32M"), compute(*call)
    assert "resuming" in got.stderr and got.stats["method"] == PACKED
    assert (got.stdout, got.result) == (wanted.stdout, wanted.result)


@pytest.mark.parametrize("spec, method", [(["uniform:22", "--degree", 2], PACKED),
                                          (["grid:2000x2000"], PROGRAM)])
def test_locality_decides_in_the_least_budget(tmp_path, spec, method):
    graph = tmp_path / "g.ocg"
    outcrop("import", *spec, "--max-weight", 99, "--order", "id", "-o", graph)
    call = ["sssp", graph, "--source", 0, "--top", 5]
    got, wanted = outcrop(*call, "--memory", "32M", stats=True, measure=True), outcrop(*call)
    got.assert_within(32 * MIB)
    assert got.stdout == wanted.stdout and got.stats["method"] == method
    assert got.stats["model"]["reads_per_edge"] < (2 if method == PACKED else 10)
