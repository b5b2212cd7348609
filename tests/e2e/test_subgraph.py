"""Parts of a graph, against NetworkX."""

import networkx
import pytest

from conftest import MIB, info, outcrop


def cut(sample, lightest=0, heaviest=99, keep=None, around=(), hops=1, core=0, largest=False):
    graph = networkx.DiGraph() if sample.directed else networkx.Graph()
    graph.add_nodes_from(sample.ids)
    graph.add_weighted_edges_from((sample.ids[i], sample.ids[j], weight)
                                  for (i, j), weight in sample.edges.items()
                                  if lightest <= weight <= heaviest)
    simple = networkx.Graph(graph.subgraph(sample.ids if keep is None else keep))
    simple.remove_edges_from(list(networkx.selfloop_edges(simple)))
    if around:
        simple = simple.subgraph({near for start in around if start in simple for near in
                                  networkx.single_source_shortest_path_length(simple, start, hops)})
    simple = networkx.k_core(simple, core) if core else simple
    if largest and simple:
        simple = max(networkx.connected_components(simple),
                     key=lambda some: (len(some), -min(some)))
    return graph.subgraph(simple)


@pytest.mark.parametrize("kind", ["directed-weighted", "weighted", "looped", "disconnected"])
def test_each_condition_and_all_in_order(kind, samples, tmp_path):
    sample, path, listed = samples(kind), tmp_path / "part.ocg", tmp_path / "keep.csv"
    keep, starts = [each for each in sample.ids if each % 7], sample.ids[3:5]
    listed.write_text("id,note\n" + "".join(f"{each},{'x' * (each % 2)}\n" for each in keep))
    conditions = [(["--min-weight", 1, "--max-weight", 17], {"lightest": 1, "heaviest": 17}),
                  (["--keep", listed], {"keep": keep}),
                  (["--around", f"{starts[0]},{starts[1]}", "--hops", 3],
                   {"around": starts, "hops": 3}),
                  (["--min-core", 2], {"core": 2}), (["--largest-component"], {"largest": True})]
    together = (sum((words for words, _ in conditions), []),
                {key: value for _, given in conditions for key, value in given.items()})
    for words, given in [*conditions, together, (["--min-weight", 50], {"lightest": 50})]:
        wanted = cut(sample, **given)
        outcrop("subgraph", sample.path, *words, "-o", path)
        assert [row[0] for row in outcrop("export", path, "--format",
                                          "vertices").rows] == sorted(wanted)
        rows = sorted((*(edge[:2] if sample.directed else sorted(edge[:2])),
                       edge[2])[:2 + sample.weighted]
                      for edge in wanted.edges(data="weight"))
        assert outcrop("export", path).rows == rows
    assert outcrop("subgraph", sample.path, *together[0], "-o", "-").stdout.count("\n") == \
        cut(sample, **together[1]).number_of_edges()


def test_names_stay_and_one_answer_feeds_the_next(tmp_path):
    (tmp_path / "g.tsv").write_text("New York\tA,B\nA,B\t7\n7\tNew York\nfar\t7\n")
    outcrop("kcore", tmp_path / "g.tsv", "--top", 3, "-o", tmp_path / "top.csv")
    for words in (["--keep", tmp_path / "top.csv"], ["--around", "A,B"]):
        assert outcrop("subgraph", tmp_path / "g.tsv", *words, "-o", "-").stdout == \
            "7\tNew York\nA,B\t7\nNew York\tA,B\n"
    assert "no vertex" in outcrop("subgraph", tmp_path / "g.tsv", "--around", "x", "-o",
                                  tmp_path / "no.ocg", status=1).stderr
    assert "is an input" in outcrop("subgraph", tmp_path / "g.tsv", "--keep", tmp_path / "top.csv",
                                    "-o", tmp_path / "top.csv", status=2).stderr
    assert not (tmp_path / "no.ocg").exists()


def test_it_holds_the_cap(tmp_path):
    outcrop("import", "kronecker:19", "--degree", 6, "-o", tmp_path / "g.ocg")
    outcrop("subgraph", tmp_path / "g.ocg", "--min-core", 1, "--largest-component", "--memory",
            "32M",
            "-o", tmp_path / "part.ocg", measure=True).assert_within(32 * MIB)
    assert info(tmp_path / "part.ocg")["vertices"] == \
        outcrop("wcc", tmp_path / "g.ocg", "--top", 1, stats=True).result["largest"]
