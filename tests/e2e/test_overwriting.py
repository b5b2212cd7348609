"""No output may replace a file that holds a graph, its updates, or a run's progress."""

import outcrop as package
import pytest
from conftest import outcrop

WRITERS = [["wcc", "a.ocg", "-o"], ["wcc", "a.ocg", "--stats"], ["wcc", "a.ocg", "--report"],
           ["export", "a.ocg", "-o"], ["wcc", "path:3", "-o"], ["generate", "path:3", "-o"],
           ["import", "path:3", "-o"]]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcrop("import", "-", "-o", "a.ocg", stdin="1 2\n")
    outcrop("update", "a.ocg", "-", stdin="+ 2 3\n")
    return tmp_path


def assert_refused(folder, *words):
    before = contents(folder)
    complaint = outcrop(*words, status=2).stderr
    assert "choose another name" in complaint or "both name" in complaint
    assert contents(folder) == before


@pytest.mark.parametrize("words", WRITERS, ids=" ".join)
def test_the_log_of_updates_by_any_name(folder, words):
    (folder / "link").symlink_to("a.ocg.updates")
    for name in ("a.ocg.updates", f"../{folder.name}/a.ocg.updates", "link"):
        assert_refused(folder, *words, name)
    assert outcrop("export", "a.ocg").rows == [(1, 2), (2, 3)]


@pytest.mark.parametrize("words", WRITERS, ids=" ".join)
def test_the_name_of_a_log_that_is_yet_to_be(folder, words):
    outcrop("compact", "a.ocg")
    assert_refused(folder, *words, "a.ocg.updates")


def test_a_name_like_a_log_is_free_without_its_graph(folder):
    outcrop("export", "a.ocg", "-o", "daily.updates")
    assert (folder / "daily.updates").read_text() == "1\t2\n2\t3\n"


def test_a_checkpoint_and_a_placement(folder):
    (folder / "saved").mkdir()
    assert_refused(folder, "wcc", "a.ocg", "--checkpoint", "saved", "-o", "./saved/checkpoint")
    outcrop("wcc", "a.ocg", "--checkpoint", "saved")
    assert_refused(folder, "wcc", "a.ocg", "--stats", "saved/checkpoint")
    outcrop("place", "a.ocg", "--nvram", "fast")
    assert_refused(folder, "wcc", "a.ocg", "--nvram", "fast", "-o", *folder.glob("fast/*"))


def test_a_part_of_a_folder_and_a_file_of_vertices(folder):
    (folder / "parts/deep").mkdir(parents=True)
    for name, text in {"parts/deep/0": "1 2\n", "g.e": "1 2\n", "g.v": "1\n2\n3\n"}.items():
        (folder / name).write_text(text)
    for command in ("wcc", "export", "import"):
        assert_refused(folder, command, "parts", "-o", "parts/deep/0")
        assert_refused(folder, command, "g.e", "-o", "g.v")


def test_two_outputs_by_two_spellings(folder):
    assert_refused(folder, "wcc", "a.ocg", "-o", "out", "--stats", "./out")


@pytest.mark.parametrize("name", ["a.ocg", "a.ocg.updates"])
def test_the_library_refuses_too(folder, name):
    before = contents(folder)
    with package.open("a.ocg") as graph:
        for write in (lambda: graph.export(name), lambda: graph.wcc(output=name)):
            with pytest.raises(package.ArgumentError, match="overwritten"):
                write()
    with pytest.raises(package.ArgumentError, match="overwritten"):
        package.store("path:3", "a.ocg.updates")
    assert contents(folder) == before
