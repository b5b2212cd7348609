"""scc by slices: pivots, tiles and the depth-first search agree with igraph, in few reads."""

import random

import igraph
import pytest
from conftest import KINDS, MIB, SANITIZED, compute, outcrop
from test_vcore import kill_after_a_save

SLICES = ("--form", "slices")
SHORTCUTS, DEPTH_FIRST = "pivots and tiles", "pivots, tiles and depth-first search"
N = 6000


def labels_of(twin, ids):
    parts = twin.connected_components("strong")
    least = [min(ids[v] for v in part) for part in parts]
    return {ids[v]: least[part] for v, part in enumerate(parts.membership)}


def store(folder, arcs, n):
    """Imports arcs without renumbering, so that the ids decide how much locality there is."""
    (folder / "ids").write_text("".join(f"{v}\n" for v in range(n)))
    outcrop("import", "-", "--directed", "--vertices", folder / "ids", "--order", "id", "-o",
            folder / "g.ocg", stdin="".join(f"{u} {v}\n" for u, v in arcs))
    return folder / "g.ocg"


def check(graph, arcs, n, *options):
    got = outcrop("scc", graph, *SLICES, *options, stats=True)
    twin = igraph.Graph(n=n, edges=arcs, directed=True)
    assert got.values == labels_of(twin, range(n))
    sizes = twin.connected_components("strong").sizes()
    assert got.result == {"components": len(sizes), "largest": max(sizes)}
    return got


def path(_):
    return [(v, v + 1) for v in range(N - 1)]


def cycle(rng):
    return [*path(rng), (N - 1, 0)]


def chain_of_cycles(rng):
    return path(rng) + [(v + 2, v) for v in range(0, N, 3)]


def grid(_):
    return [(v, v + 1) for v in range(N) if v % 75 < 74] + [(v, v + 75) for v in range(N - 75)]


def sparse(rng):
    return [(rng.randrange(N), rng.randrange(N)) for _ in range(N * 3 // 2)]


def acyclic(rng):
    return [tuple(sorted(rng.sample(range(N), 2))) for _ in range(3 * N)]


def crawl(rng):
    """Mostly short arcs, both ways."""
    return [(v, (v + rng.randint(-9, 9)) % N) for v in 2 * list(range(N))] + sparse(rng)[:40]


def hubs_on_a_chain(rng):
    """Lists of many chunks, which outgrow a tile and which the depth-first search forgets."""
    hubs = range(N // 3, N // 2, 150)
    return chain_of_cycles(rng) + [(hub, v) for hub in hubs for v in range(hub + 1, N, 2)]


def shuffle(arcs, rng):
    ids = rng.sample(range(N), N)
    return [(ids[u], ids[v]) for u, v in arcs]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_graph_agrees_with_igraph(samples, kind):
    sample = samples(kind)
    got = compute("scc", sample.path, *SLICES, "--interval", 7, "--threads", 3)
    assert got.values == labels_of(sample.twin, sample.ids)


@pytest.mark.parametrize("order", ["rising", "falling", "shuffled"])
@pytest.mark.parametrize("shape", [path, cycle, chain_of_cycles, grid, sparse, acyclic, crawl,
                                   hubs_on_a_chain])
def test_no_shape_takes_more_than_ten_reads_an_edge(tmp_path, shape, order):
    rng = random.Random(shape.__name__)
    arcs = shape(rng)
    if order != "rising":
        arcs = shuffle(arcs, rng) if order == "shuffled" else [(v, u) for u, v in arcs]
    threads = {"rising": 64, "falling": 2, "shuffled": 1}[order]
    got = check(store(tmp_path, arcs, N), arcs, N, "--interval", 100, "--threads", threads)
    assert got.stats["model"]["reads_per_edge"] <= 10
    if shape in (path, chain_of_cycles, grid):
        assert got.stats["method"] == (DEPTH_FIRST if order == "shuffled" else SHORTCUTS)


@pytest.mark.parametrize("seed", range(6))
def test_random_graphs_in_tiles_of_any_size(tmp_path, seed):
    rng, n = random.Random(seed), 300
    arcs = [(v, (v + rng.randint(-4, 5)) % n) for v in rng.choices(range(n), k=n * (2 + seed) // 2)]
    arcs += [(rng.randrange(n), rng.randrange(n)) for _ in range(5 * seed)]
    graph = store(tmp_path, arcs, n)
    for interval in (1, 17, 64, n):
        check(graph, arcs, n, "--interval", interval, "--seed", seed)


def test_pending_updates_count(tmp_path):
    rng = random.Random(1)
    arcs = sorted(set(shuffle(hubs_on_a_chain(rng), rng)))
    graph = store(tmp_path, arcs, N)
    gone = set(rng.sample(arcs, 12))
    new = [(v, u) for u, v in rng.sample(arcs, 3) if (v, u) not in gone] + [(0, N), (N, 0)]
    outcrop("update", graph, "-", stdin="".join(
        f"{sign} {u} {v}\n" for sign, some in (("-", gone), ("+", new)) for u, v in some))
    check(graph, [arc for arc in arcs if arc not in gone] + new, N + 1, "--interval", 50)


def test_a_killed_run_resumes_under_another_budget(tmp_path):
    rng = random.Random(2)
    arcs = shuffle(chain_of_cycles(rng), rng)
    graph, saved = store(tmp_path, arcs, N), ("--checkpoint", tmp_path / "saved")
    kill_after_a_save(["scc", graph, *SLICES, *saved, "--interval", 30], tmp_path / "saved")
    resumed = check(graph, arcs, N, *saved, "--memory", "32M", "--threads", 1, "--interval", 500)
    assert "resuming" in resumed.stderr
    assert check(graph, arcs, N, *saved).stats["model"]["edges"] == 0


def test_the_paper_has_no_form_by_slices():
    refused = outcrop("scc", "path:3", "--paper", "--engine", "vcore", status=2)
    assert "needs --engine psam" in refused.stderr


def test_state_that_does_not_fit_stays_within_the_budget(tmp_path):
    graph = tmp_path / "g.ocg"
    outcrop("import", f"grid:1500x{100 if SANITIZED else 1400}", "--directed", "--order", "id",
            "-o", graph)
    outcrop("scc", graph, "-o", tmp_path / "roomy")
    got = outcrop("scc", graph, "--memory", "32M", "--threads", 64, *(SLICES if SANITIZED else ()),
                  "-o", tmp_path / "tight", stats=True, measure=True)
    got.assert_within(32 * MIB)
    assert got.stats["method"] == SHORTCUTS
    assert (tmp_path / "tight").read_bytes() == (tmp_path / "roomy").read_bytes()


@pytest.mark.parametrize("shape", [chain_of_cycles, grid, crawl])
def test_psam_takes_the_shortcuts_where_there_is_locality(tmp_path, shape):
    """Copies of a shape, each with an arc to the next, and the last with one back."""
    rng, copies = random.Random(1), 25
    some = shape(rng)
    arcs = [(u + k * N, v + k * N) for k in range(copies) for u, v in some]
    arcs += [(k * N + 7, (k + 1) % copies * N + 7) for k in range(copies)]
    got = compute("scc", store(tmp_path, arcs, copies * N), "--threads", 3)
    twin = igraph.Graph(n=copies * N, edges=arcs, directed=True)
    assert got.stats["engine"] == "psam" and got.values == labels_of(twin, range(copies * N))
    assert got.stats["model"]["reads_per_edge"] < 10
