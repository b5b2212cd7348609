"""What stands for an inner node, or for no vertex, is never the id of a vertex."""

import pytest
from conftest import outcrop


def inner_nodes(names):
    path = "".join(f"{u} {v} {3 ** i}\n" for i, (u, v) in enumerate(zip(names, names[1:])))
    lines = outcrop("frt", "-", "--undirected", "--verify", stdin=path).stdout.splitlines()
    nodes, parents, _ = zip(*(line.split("\t") for line in lines))
    assert len(set(nodes)) == len(nodes) and set(names) <= set(nodes)
    assert not set(parents) & set(names)
    return set(parents)


@pytest.mark.parametrize("names, signs", [("a b c d", "@"), ("@ann @00 @1x @900", "@"),
                                          ("@0 @1 @2 @3", "@@"), ("@0 @@0 @@@77 b", "@@@")])
def test_inner_nodes_get_as_many_signs_as_it_takes(names, signs):
    inner = inner_nodes(names.split())
    assert inner == {f"{signs}{number}" for number in range(len(inner))}


def test_no_parent_is_not_the_vertex_named_inf():
    search = ("bfs", "-", "--source", "inf", "--parents")
    assert outcrop(*search, stdin="inf a\nb a\n").stdout == \
        "a\t1\tinf\nb\tinf\t@inf\ninf\t0\tinf\n"
    assert "\nb,inf,'@@inf\n" in \
        outcrop(*search, "--output-format", "csv", stdin="inf @inf\nb inf\n").stdout


def test_no_parent_is_not_the_largest_id(tmp_path):
    def search(source, *options, **keywords):
        return outcrop("bfs", "-", "--source", source, "--parents", *options,
                       stdin=f"1 {source}\n", **keywords)

    largest = 2**63 - 1
    assert search(largest, "--output-format", "graphalytics").stdout == \
        f"1 {largest} @{largest}\n{largest} 0 {largest}\n"
    assert "use .csv" in search(2**64 - 1, "-o", tmp_path / "out.npy", status=2).stderr


def test_a_step_of_a_walk_is_one_cell():
    walks = ("walks", "-", "--walks", 1, "--length", 1, "--undirected")
    assert outcrop(*walks, stdin="a b\tc\n").stdout == "a b\tc\nc\ta b\n"
    assert outcrop(*walks, "--output-format", "graphalytics", stdin="a b\tc\n").stdout == \
        "a\\x20b c\nc a\\x20b\n"
