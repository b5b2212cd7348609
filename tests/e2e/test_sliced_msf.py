"""msf by slices: its forest, checkpoints, traffic and memory."""

import random
import shutil

import pytest
from conftest import MIB, SETTINGS, outcrop
from resuming import stop_after_a_save

METHOD = "contraction"


def generate(folder, spec):
    outcrop("generate", *spec.split(), "-o", folder / "g.ocg")
    return folder / "g.ocg"


def store(folder, edges, *options):
    outcrop("import", "-", "--order", "id", *options, "-o", folder / "g.ocg",
            stdin="".join(f"{u} {v} {weight!r}\n" for u, v, weight in edges))
    return folder / "g.ocg"


def assert_same_forest(graph, *options):
    got = outcrop("msf", graph, *options, stats=True)
    wanted = outcrop("msf", graph, "--engine", "psam", stats=True)
    assert got.stats["method"] == METHOD
    assert (got.stdout, got.result) == (wanted.stdout, wanted.result)
    return got


def forwarded(outcome):
    return sum(step["messages"] for step in outcome.stats["rounds"])


def test_tiny_slices_agree_with_igraph(sample):
    forest = sample.simple.spanning_tree(weights="weight")
    for interval, settings in zip((1, 13, 64), SETTINGS):
        got = assert_same_forest(sample.path, "--interval", interval, *settings, "--verify")
        assert got.result == {"edges": forest.ecount(), "weight": sum(forest.es["weight"])}


@pytest.mark.parametrize("spec", ["kronecker:11 --directed --max-weight 3", "kronecker:11",
                                  "clique:600 --max-weight 1000", "grid:60x50 --max-weight 4",
                                  "communities:11 --mixing 0.01 --max-weight 50"])
def test_ties_fall_as_they_do_in_memory(tmp_path, spec):
    graph = generate(tmp_path, spec)
    assert_same_forest(graph, "--interval", 90, "--threads", 64)
    assert_same_forest(graph, "--interval", 700, "--threads", 2)
    assert_same_forest(graph, "--engine", "vcore")


@pytest.mark.parametrize("seed", range(3))
def test_hubs_outgrow_a_tile_and_weights_span_the_doubles(tmp_path, seed):
    rng, n = random.Random(seed), 2000
    weights = [0.0, -0.0, 5e-324, -1e300, 1e300, 1.0, 1.0 + 2 ** -52]
    weights += [rng.uniform(-1, 1) for _ in range(20 * seed)]
    pairs = [(v, v + step) for v in range(n - 2) for step in (1, 2)]
    pairs += [(hub, v) for hub in (0, 700, 701, n - 1) for v in rng.sample(range(n), 900)]
    graph = store(tmp_path, [(u, v, rng.choice(weights)) for u, v in pairs], "--directed")
    for interval in (40, 400, 2000):
        assert_same_forest(graph, "--interval", interval)


def test_a_weight_that_overflows_is_an_error(tmp_path):
    graph = store(tmp_path, [(v, v + 1, 1e308) for v in range(4)])
    assert "overflows" in outcrop("msf", graph, "--interval", 2, status=1).stderr


def test_pending_updates_count(samples, tmp_path):
    sample = samples("directed-weighted")
    graph = shutil.copy(sample.path, tmp_path / "g.ocg")
    added = [f"+ 9999 {name} {name % 7}.5\n" for name in sample.ids[::3]]
    removed = [f"- {sample.ids[i]} {sample.ids[j]}\n" for i, j in list(sample.edges)[::4]]
    outcrop("update", graph, "-", stdin="".join(added + removed))
    assert_same_forest(graph, "--interval", 16, "--verify")


@pytest.mark.parametrize("spec", ["uniform:10 --max-weight 99", "grid:30x30 --max-weight 9"])
def test_a_stopped_run_resumes_with_other_slices(tmp_path, spec):
    graph, saved = generate(tmp_path, spec), tmp_path / "saved"
    for interval, settings in ((70, {"threads": 3}), (11, {"memory": "32M", "threads": 1})):
        stop_after_a_save(graph, "msf", saved, settings, interval=interval)
    got = assert_same_forest(graph, "--checkpoint", saved, "--interval", 300)
    assert "resuming" in got.stderr and len(got.stats["rounds"]) > 0
    assert assert_same_forest(graph, "--checkpoint", saved).stats["rounds"] == []


@pytest.mark.parametrize("weights", ["", "--max-weight 255"])
def test_a_dense_graph_forwards_only_a_few_edges_a_vertex(tmp_path, weights):
    n, graph = 1 << 14, generate(tmp_path, "uniform:14 " + weights)
    got = assert_same_forest(graph, "--interval", n // 8)
    assert got.stats["model"]["reads_per_edge"] < 2.1 and forwarded(got) < 4 * n


def test_a_graph_with_locality_is_read_once_in_the_least_budget(tmp_path):
    n, graph = 1600 * 1600, generate(tmp_path, "grid:1600x1600 --max-weight 255")
    got = outcrop("msf", graph, "--top", 3, "--memory", "32M", "--threads", 64, stats=True,
                  measure=True)
    got.assert_within(32 * MIB)
    wanted = outcrop("msf", graph, "--top", 3, stats=True)
    assert got.stats["method"] == METHOD and got.stats["model"]["reads_per_edge"] < 1.01
    assert (got.stdout, got.result) == (wanted.stdout, wanted.result)
    # Beside its row of 16 bytes, a vertex costs little: --top does not sort the rows.
    assert forwarded(got) < n / 20 and got.stats["io"]["log_write_bytes"] < 24 * n
