"""Import's choice of the vertex order, and clustering in any budget."""

import numpy
import pytest
from conftest import MIB, SANITIZED, info, outcrop
from stored_graph import fingerprint


def write_grid(path, side, shuffled):
    ids = numpy.arange(side * side, dtype="<u4")
    if shuffled:
        numpy.random.default_rng(1).shuffle(ids)
    ids = ids.reshape(side, side)
    ends = [numpy.concatenate([a.ravel(), b.ravel()])
            for a, b in ((ids[:, :-1], ids[:-1]), (ids[:, 1:], ids[1:]))]
    numpy.column_stack(ends).tofile(path)
    return [path, "--format", "binary32", "--undirected"]


@pytest.mark.parametrize("spec, order", [
    ("kronecker:14", "hubs"), ("uniform:14", "id"), ("path:50000", "id"),
    ("grid:300x300", "clustered"), ("communities:17", "clustered")])
def test_import_chooses_an_order_and_says_which(tmp_path, spec, order):
    done = outcrop("import", spec, "-o", tmp_path / "g.ocg")
    assert f"order: {order}" in done.stderr and info(tmp_path / "g.ocg")["order"] == order


def test_communities_make_a_smaller_file_than_hubs_first(tmp_path):
    for order in ("auto", "hubs"):
        outcrop("import", "communities:17", "--order", order, "-o", tmp_path / f"{order}.ocg")
    assert info(tmp_path / "auto.ocg")["bytes"] < 0.93 * info(tmp_path / "hubs.ocg")["bytes"]


@pytest.mark.parametrize("call", ["bfs --source 9", "wcc", "scc", "kcore", "cdlp", "mis", "lcc",
                                  "coloring", "sssp --source 9", "export"])
def test_no_answer_depends_on_the_order(call):
    """Half of the vertices have no edges, which each order puts somewhere else."""
    name, *options = call.split()
    first, *others = (outcrop(name, "kronecker:12", "--degree", 2, "--directed", "--max-weight", 9,
                              "--order", order, *options) for order in ("id", "hubs", "clustered"))
    assert first.stdout and all(other.stdout == first.stdout for other in others)


@pytest.mark.parametrize("text", ["", "1 1\n", "1 2\n", "1 2\n3 4\n5 5\n9 1\n"])
def test_any_graph_can_be_clustered(tmp_path, text):
    outcrop("import", "-", "--order", "clustered", "-o", tmp_path / "g.ocg", stdin=text)
    outcrop("check", tmp_path / "g.ocg")
    assert outcrop("export", tmp_path / "g.ocg").stdout == text.replace(" ", "\t")


def test_a_stored_graph_keeps_its_order(tmp_path):
    outcrop("import", "path:9", "-o", tmp_path / "g.ocg")
    assert "--order" in outcrop("wcc", tmp_path / "g.ocg", "--order", "hubs", status=2).stderr


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_mesh_is_clustered_in_the_least_budget(tmp_path, shuffled):
    """A word for each vertex is more than the look-ups have room for."""
    side = 700 if SANITIZED else 1900
    source, graph = write_grid(tmp_path / "pairs", side, shuffled), tmp_path / "g.ocg"
    outcrop("import", *source, "-o", graph, "--memory", "32M", measure=True).assert_within(32 * MIB)
    outcrop("check", graph)
    facts = info(graph)
    assert facts["order"] == "clustered" and facts["edges"] == 2 * side * (side - 1)
    assert facts["bytes_per_edge"] < (7.5 if shuffled else 5.5)


def test_the_hierarchy_depends_on_neither_budget_nor_threads(tmp_path):
    prints = set()
    for memory, threads in (("32M", 1), ("40M", 5), ("1G", 16)):
        outcrop("import", "communities:17", "-o", tmp_path / "g.ocg", "--memory", memory,
                "--threads", threads)
        prints.add(fingerprint(tmp_path / "g.ocg"))
    assert len(prints) == 1
