"""Files that could pass for another graph without a word."""

import pytest
from conftest import outcrop


def imported(folder, files, *options, **keywords):
    """Imports the files but "vertices", which is for --vertices."""
    for name, text in files.items():
        (folder / name).write_text(text)
    inputs = [f"--vertices={folder / name}" if name == "vertices" else folder / name
              for name in files]
    return outcrop("import", *inputs, *options, "-o", folder / "graph.ocg", **keywords)


def exported(folder, *options):
    return outcrop("export", folder / "graph.ocg", *options).rows


@pytest.mark.parametrize("undirected", [
    "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "p edge 2 1\ne 1 2\n"])
def test_an_edge_list_is_not_mirrored_for_the_file_before_it(tmp_path, undirected):
    imported(tmp_path, {"a": undirected, "b": "3 4\n"}, "--directed")
    assert exported(tmp_path) == [(1, 2), (2, 1), (3, 4)]


def test_the_parts_of_a_konect_file_are_all_mirrored(tmp_path):
    imported(tmp_path, {"a": "% sym unweighted\n1 2\n", "b": "3 4\n"}, "--directed")
    assert exported(tmp_path) == [(1, 2), (2, 1), (3, 4), (4, 3)]


@pytest.mark.parametrize("notes", [("late", ""), ("", "late")])
def test_a_part_keeps_the_columns_though_its_last_cell_is_empty(tmp_path, notes):
    imported(tmp_path, {"a": f"key,source,target,note\nk1,a,b,{notes[0]}\n",
                        "b": f"k2,c,d,{notes[1]}\n"})
    assert exported(tmp_path) == [("a", "b"), ("c", "d")]


@pytest.mark.parametrize("first, second", [
    ("id\na", "source\ttarget\na\tb"), ("source\ttarget\na\tb", "source\ttarget\tweight\nb\tc\t2")])
def test_exact_lists_with_other_columns_cannot_be_joined(tmp_path, first, second):
    joined = f"# exact names: {first}\n# exact names: {second}\n"
    assert "line 3: a list with other columns" in imported(tmp_path, {"a": joined}, status=1).stderr
    imported(tmp_path, {"a": f"# exact names: {second}\n" * 2})


@pytest.mark.parametrize("separator, spelling", [(",", "{}"), (",", '"{}"'), (" ", '"{}"')])
def test_a_long_adjacency_line_is_not_cut_within_a_name(tmp_path, separator, spelling):
    names = [f"town no {i:06} in the west" for i in range(130_000)]
    line = separator.join(map(spelling.format, ["hub", *names]))
    short = separator.join(map(spelling.format, names[:2]))
    imported(tmp_path, {"a": f"{short}\n{line}\n"}, "--format", "adj")
    listed = outcrop("export", tmp_path / "graph.ocg", "--format", "vertices").stdout
    assert set(listed.splitlines()) ^ set(names) == {"hub"}


@pytest.mark.parametrize("edges", ["a b\n", "a\tb\n", "a;b\n"])
def test_a_table_of_vertices_has_a_separator_of_its_own(tmp_path, edges):
    imported(tmp_path, {"a": edges, "vertices": "id,label\na,first\nc,\n"})
    assert exported(tmp_path, "--format", "vertices") == [("a",), ("b",), ("c",)]


def test_names_that_pass_for_such_a_table_are_exported_exactly(tmp_path):
    imported(tmp_path, {"a": "id;x\tz;y\n"})
    vertices = outcrop("export", tmp_path / "graph.ocg", "--format", "vertices").stdout
    imported(tmp_path, {"a": "id;x\tz;y\n", "vertices": vertices})
    assert exported(tmp_path, "--format", "vertices")[-3:] == [
        ("# exact names: id",), ("id;x",), ("z;y",)]


def test_the_rest_of_a_cell_is_not_a_vertex(tmp_path):
    files = {"a": "a,b\n", "vertices": 'id,about\na,"one line\nand another"\n'}
    assert "line 2: a quote is not closed" in imported(tmp_path, files, status=1).stderr
