"""--duplicates sum gives the exact sum, or an error that names the edge."""

import pytest
from conftest import outcrop


def import_sums(folder, text, *options, status=0):
    (folder / "edges").write_text(text)
    return outcrop("import", folder / "edges", "--duplicates", "sum", "-o", folder / "g.ocg",
                   *options, status=status)


@pytest.mark.parametrize("text, options, edge", [
    ("1 2 1e308\n1 2 1e308\n2 3 1\n", [], "from 1 to 2"),
    ("1 2 -1e308\n2 3 1\n1 2 -1e308\n", [], "from 1 to 2"),
    ("7 7 7e307\n" * 3, [], "from 7 to 7"),
    ("ash elm 1e308\nelm ash 1e308\n", ["--undirected"], "between ash and elm"),
    ("5 99999999999 1e308\n" * 2, [], "from 5 to 99999999999"),
])
def test_a_sum_that_overflows_is_refused(tmp_path, text, options, edge):
    message = import_sums(tmp_path, text, *options, status=1).stderr
    assert f"the edge {edge} has weights whose sum overflows" in message
    assert [path.name for path in tmp_path.iterdir()] == ["edges"]


def test_a_sum_overflows_in_a_list_larger_than_the_budget(tmp_path):
    text = "1 2 1\n" * 700000 + "1 3 1e308\n" * 2
    message = import_sums(tmp_path, text, "--memory", "32M", status=1).stderr
    assert "the edge from 1 to 3 has weights whose sum overflows" in message


@pytest.mark.parametrize("weight", [255, 65535, 2**31 - 1, -2**31, 2.0**127, -2.0**127, 8e307])
def test_a_sum_outgrows_the_type_of_its_terms(tmp_path, weight):
    import_sums(tmp_path, f"1 2 {weight!r}\n" * 2)
    assert float(outcrop("export", tmp_path / "g.ocg").rows[0][2]) == 2 * weight
