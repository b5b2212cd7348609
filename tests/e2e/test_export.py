"""What export writes is what was imported, and reads back as the same graph."""

import gzip

import pytest
from conftest import MIB, info, make_sample, outcrop

KINDS = ("empty", "edgeless", "looped", "weighted", "directed-weighted", "disconnected")


def rows_of(sample, label, edges=None):
    return sorted((label(i), label(j), *[weight] * sample.weighted)
                  for (i, j), weight in (sample.edges if edges is None else edges).items())


def test_an_edge_list_is_in_order_of_id(sample, settings):
    assert outcrop("export", sample.path, *settings).rows == rows_of(sample, sample.ids.__getitem__)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", ["mtx", "metis", "dimacs", "ligra"])
def test_round_trip(samples, tmp_path, kind, form):
    sample, text, again = samples(kind), tmp_path / "graph.gz", tmp_path / "again.ocg"
    outcrop("export", sample.path, "--format", form, "-o", text)
    outcrop("import", text, "--format", form, "-o", again)

    edges = sample.edges
    if form == "metis":
        simple = sample.simple
        edges = dict(zip(simple.get_edgelist(), simple.es["weight"]))
    elif form == "ligra" and not sample.directed:
        edges = {**edges, **{(j, i): weight for (i, j), weight in edges.items()}}
    wanted = rows_of(sample, lambda i: i + (form != "ligra"), edges)
    if form == "dimacs" and sample.directed and not sample.weighted:
        wanted = [(*row, 1) for row in wanted]
    assert outcrop("export", again).rows == wanted
    facts = info(again)
    assert facts["vertices"] == len(sample.ids)
    assert facts["directed"] == {"metis": False, "ligra": True}.get(form, sample.directed)


def test_other_readers_agree(tmp_path):
    import scipy.io
    sample = make_sample(tmp_path, "weighted", n=30)
    outcrop("export", sample.path, "-o", tmp_path / "graph.mtx")
    matrix = scipy.io.mmread(str(tmp_path / "graph.mtx")).toarray()
    assert matrix.tolist() == sample.twin.get_adjacency(attribute="weight").data


def test_names_and_real_weights(tmp_path):
    rows = 'source,target,weight\n"a,1",b c,0.1\nb c,é,-3e+300\n'
    outcrop("export", "-", "-o", tmp_path / "out.csv.gz", stdin=rows)
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()).decode() == rows
    assert outcrop("export", "-", stdin=rows).stdout == "a,1\tb c\t0.1\nb c\té\t-3e+300\n"
    assert outcrop("export", "-", "--format", "vertices", stdin=rows).stdout == "a,1\nb c\né\n"


def test_more_vertices_than_the_budget_holds(tmp_path):
    stored, small, large = (tmp_path / name for name in ("g.ocg", "small.txt", "large.txt"))
    edges = "".join(f"e {i * 7919 % 2500000 + 1} {i % 1000 + 1}\n" for i in range(100000))
    outcrop("import", "-", "-o", stored, stdin="p edge 2500000 100000\n" + edges)
    outcrop("export", stored, "-o", small, "--memory", "32M", measure=True).assert_within(32 * MIB)
    outcrop("export", stored, "-o", large)
    assert small.read_text().splitlines() == large.read_text().splitlines()
    assert small.read_bytes().count(b"\n") == info(stored)["edges"]


def test_an_unknown_format_is_a_wrong_call():
    assert "metis" in outcrop("export", "path:3", "--format", "gml", status=2).stderr
