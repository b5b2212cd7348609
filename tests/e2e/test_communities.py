"""The generator of planted communities, from the command."""

import igraph
import pytest
from conftest import info, outcrop


def planted(tmp_path, spec, *options):
    graph, truth = tmp_path / "graph.ocg", tmp_path / "truth.csv"
    outcrop("generate", spec, "-o", graph, "--truth", truth, *options)
    header, *lines = truth.read_text().splitlines()
    ids, labels = zip(*(map(int, line.split(",")) for line in lines))
    assert header == "id,community" and ids == tuple(range(info(graph)["vertices"]))
    return outcrop("export", graph).rows, labels


@pytest.mark.parametrize("options, share", [([], 0.31), (["--mixing", 0], 0),
                                            (["--mixing", 0.6, "--seed", 5], 0.61)])
def test_the_stored_graph_has_the_mixing_that_was_asked_for(tmp_path, options, share):
    edges, labels = planted(tmp_path, "communities:13", *options)
    assert sum(labels[u] != labels[v] for u, v in edges) / len(edges) == pytest.approx(share, 0.04)


def test_louvain_finds_what_was_planted(tmp_path):
    edges, labels = planted(tmp_path, "communities:13")
    found = igraph.Graph(len(labels), edges).community_multilevel()
    assert len(set(labels)) > 16 and igraph.compare_communities(found, labels, "nmi") > 0.95


def test_the_graph_depends_on_its_options_alone():
    one, many, other = (outcrop("generate", "communities:11", *options).stdout for options in (
        ["--threads", 1], ["--threads", 7, "--memory", "32M", "--mixing", 0.3], ["--seed", 1]))
    assert one == many != other


@pytest.mark.parametrize("words, message", [
    ("kronecker:5 --truth truth -o edges", "--truth is for communities:SCALE"),
    ("kronecker:5 --mixing 0.1 -o edges", "--mixing is for communities:SCALE"),
    ("communities:5 --mixing 1.5 --truth truth", "--mixing"),
    ("communities:32 --truth truth -o edges", "not a valid SPEC"),
    ("communities:5 --truth edges -o edges", "both name edges"),
    ("communities:5 --truth truth.ocg -o edges", "cannot write these rows as .ocg"),
    ("communities:5 --truth -", "cannot share standard output")])
def test_a_wrong_request_writes_nothing(tmp_path, words, message):
    outcome = outcrop("generate", *words.split(), status=2, cwd=tmp_path)
    assert message in outcome.stderr and not outcome.stdout and not list(tmp_path.iterdir())
