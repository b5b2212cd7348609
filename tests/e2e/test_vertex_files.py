"""@FILE, wherever an option takes vertices."""

import gzip

import pytest
from conftest import compute, outcrop

import outcrop as package

FRIENDS = "ann bob\nbob cy\ncy dee\ndee eve\n@list ann\n@two eve\n"


@pytest.fixture(name="folder")
def fixture_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcrop("import", "-", "--undirected", "-o", "g.ocg", stdin=FRIENDS)
    (tmp_path / "one").write_text("dee\n")
    (tmp_path / "list").write_text("cy\n")
    (tmp_path / "a,b.csv").write_text("id,score,note\neve,1,x\nann,,\n")
    return tmp_path


@pytest.mark.parametrize("line", ["pagerank", "pagerank --engine vcore", "betweenness", "similar",
                                  "walks"])
def test_a_file_stands_for_its_ids(folder, line):
    algorithm, *options = line.split()
    call = (algorithm, "g.ocg", *options, "--threads", 1, "--source")
    assert compute(*call, "@a,b.csv").stdout == outcrop(*call, "ann,eve").stdout != ""


def test_one_vertex_from_a_file_a_pipe_or_another_answer(folder):
    (folder / "twice.gz").write_bytes(gzip.compress(b"bob\nbob\n"))
    way = [("dee", 0), ("cy", 1), ("bob", 2)]
    call = ("path", "g.ocg", "--source", "@one", "--target")
    assert compute(*call, "@twice.gz").rows == compute(*call, "@-", stdin="bob\n").rows == way
    outcrop("bfs", "g.ocg", "--source", "@list", "--top", 1, "-o", "farthest.csv")
    assert outcrop(*call, "@farthest.csv").rows == [("dee", 0), ("eve", 1), ("@two", 2)]


def test_a_vertex_of_that_name_comes_first(folder):
    assert outcrop("bfs", "g.ocg", "--source", "@list").values["@list"] == 0
    assert outcrop("bfs", "g.ocg", "--source", "@./list").values["cy"] == 0
    assert {row[0] for row in outcrop("similar", "g.ocg", "--source", "@list,@two").rows} == {
        "@list", "@two"}
    near = outcrop("subgraph", "g.ocg", "--around", "@list", "-o", "-")
    assert near.rows == [("@list", "ann")]


def test_a_subgraph_around_a_file(folder):
    call = ("subgraph", "g.ocg", "-o", "-", "--around")
    assert outcrop(*call, "@a,b.csv").rows == outcrop(*call, "ann,eve").rows != []
    (folder / "kept").write_text("ann\nbob\ndee\n@two\n")
    assert outcrop(*call, "@a,b.csv", "--keep", "kept", "--format", "vertices").rows == [
        ("ann",), ("bob",)]


@pytest.mark.parametrize("algorithm, text, complaint", [
    ("bfs", None, "has no vertex '@ids', and there is no file 'ids'"),
    ("bfs", "ann\nbob\n", "--source takes one vertex, but @ids lists 2"),
    ("pagerank", "", "--source @ids lists no vertex"), ("pagerank", "ann\nzed\n", "line 2")])
def test_a_wrong_file_is_refused(folder, algorithm, text, complaint):
    if text is not None:
        (folder / "ids").write_text(text)
    assert complaint in outcrop(algorithm, "g.ocg", "--source", "@ids", status=1).stderr


@pytest.mark.parametrize("line", [
    "bfs --source @one -o", "pagerank --source @./one --stats", "subgraph --around @one -o",
    "path --source ann --target @one -o"])
def test_the_file_is_not_overwritten(folder, line):
    name, *options = line.split()
    assert "is an input" in outcrop(name, "g.ocg", *options, "one", status=2).stderr
    assert (folder / "one").read_text() == "dee\n"


def test_a_checkpoint_knows_what_the_file_held(folder):
    call = ("pagerank", "g.ocg", "--source", "@one", "--checkpoint", "saved")
    assert outcrop(*call).stdout == outcrop(*call).stdout
    (folder / "one").write_text("bob\n")
    assert "checkpoint" in outcrop(*call, status=2).stderr


def test_python_takes_a_file_too(folder):
    with package.open("g.ocg", memory="64M") as graph:
        assert graph.bfs(source="@one").to_dict()["dee"] == 0
        assert graph.subgraph(around="@one").info.vertices == 3
        with pytest.raises(package.ArgumentError, match="is an input"):
            graph.pagerank(source="@one", output="one")
        with pytest.raises(package.InputError, match="has no vertex"):
            graph.bfs(source="@nobody")
