"""An answer may have up to 32 columns, in every form of output and in the smallest budget."""

import csv
import subprocess

import numpy
import pytest
from conftest import outcrop

# Column c of the vertex of rank r holds r + c, as a count, a real or the vertex of that rank.
WIDE = r"""
#include <outcrop.h>
#include <stdio.h>

static char names[64][8];

static oc_type type_of(oc_run *run, unsigned c)
{
    const oc_type types[] = {OC_UINT64, OC_DOUBLE, OC_VERTEX};
    return oc_given(run, "ids") ? OC_VERTEX : types[c % 3];
}

static oc_status wide(oc_run *run)
{
    const uint32_t n = oc_vertex_count(run), width = (uint32_t)oc_integer(run, "width"), *ranks;
    const oc_vertex *ranked;
    oc_column columns[64];
    oc_cell row[64];
    OC_TRY(oc_run_ranks(run, &ranks));
    OC_TRY(oc_run_ranked(run, &ranked));
    for (unsigned c = 0; c < width; c++) {
        snprintf(names[c], sizeof names[c], "c%u", c);
        columns[c] = (oc_column){names[c], type_of(run, c)};
    }
    if (oc_given(run, "rows"))
        OC_TRY(oc_answer_table(run, OC_ROWS, columns, width));
    for (uint32_t v = 0; oc_given(run, "rows") && v < n; v++) {
        for (unsigned c = 0; c < width; c++) {
            const uint32_t value = (ranks[v] + c) % n;
            row[c].whole = columns[c].type == OC_VERTEX ? ranked[value] : value;
            if (columns[c].type == OC_DOUBLE)
                row[c].real = value;
        }
        OC_TRY(oc_answer_row(run, 0, row));
    }
    for (unsigned c = 0; !oc_given(run, "rows") && c < width; c++) {
        const oc_type type = columns[c].type;
        void *values;
        OC_TRY(oc_run_allocate(run, &values, n, type == OC_VERTEX ? 4 : 8));
        for (uint32_t v = 0; v < n; v++) {
            const uint32_t value = (ranks[v] + c) % n;
            if (type == OC_VERTEX)
                ((oc_vertex *)values)[v] = ranked[value];
            else if (type == OC_DOUBLE)
                ((double *)values)[v] = value;
            else
                ((uint64_t *)values)[v] = value;
        }
        OC_TRY(oc_answer_column(run, names[c], type, values));
    }
    return OC_OK;
}

static oc_need need(const oc_run *run)
{
    const uint64_t columns = oc_given(run, "rows") ? 0 : (uint64_t)oc_integer(run, "width");
    return (oc_need){8 * (columns + 1) * oc_vertex_count(run) + oc_table_bytes(run), 0};
}

int main(int argc, char **argv)
{
    const oc_parameter parameters[] = {
        {"width", OC_INTEGER, .fallback = "32"}, {"rows", OC_FLAG}, {"ids", OC_FLAG}, {0}};
    const oc_algorithm algorithm = {sizeof algorithm, "wide", .parameters = parameters,
                                    .need = need, .psam = wide};
    return oc_main(argc, argv, &algorithm);
}
"""


@pytest.fixture(scope="module")
def wide(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("wide")
    (folder / "wide.c").write_text(WIDE)
    subprocess.run("cc -O1 wide.c $(pkg-config --cflags --libs outcrop) -o wide", shell=True,
                   check=True, cwd=folder, env=installed)
    return lambda *call, **how: outcrop(*call, program=folder / "wide", env=installed, **how)


def expected(n, width):
    return (numpy.arange(n)[:, None] + numpy.arange(width)) % n


@pytest.mark.parametrize("width", [5, 32])
@pytest.mark.parametrize("form", [[], ["--rows"]], ids=["columns", "table"])
def test_every_column_reaches_text_and_arrays(wide, tmp_path, width, form):
    call = ["kronecker:15", "--width", width, "--memory", "32M", "--threads", 3, *form, "-o"]
    wide(*call, tmp_path / "out.csv")
    wide(*call, tmp_path / "out.npy")
    heading = ([] if form else ["id"]) + [f"c{c}" for c in range(width)]
    assert (tmp_path / "out.csv").read_text().partition("\n")[0] == ",".join(heading)
    text = numpy.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    array = numpy.load(tmp_path / "out.npy")
    assert numpy.array_equal(text[:, -width:], expected(1 << 15, width))
    assert numpy.array_equal(numpy.column_stack([array[name] for name in heading]), text)


def test_top_rows_are_whole(wide):
    rows = wide("kronecker:15", "--top", 2).rows
    assert [list(map(int, row[1:])) for row in rows] == expected(1 << 15, 32)[:-3:-1].tolist()


@pytest.mark.parametrize("form", [[], ["--rows"]], ids=["columns", "table"])
def test_columns_of_names_that_do_not_fit_in_memory(wide, tmp_path, form):
    n = 40000
    names = [f"{v:06}{'x' * 600}" for v in range(n)]
    (tmp_path / "ring.txt").write_text("".join(f"{names[v - 1]} {names[v]}\n" for v in range(n)))
    wide(tmp_path / "ring.txt", "--ids", "--width", 7, "--memory", "32M", *form,
         "-o", tmp_path / "out.csv")
    with open(tmp_path / "out.csv") as file:
        rows = list(csv.reader(file))[1:]
    assert [row[-7:] for row in rows] == [[names[v] for v in row] for row in expected(n, 7)]


@pytest.mark.parametrize("form", [[], ["--rows"]], ids=["columns", "table"])
def test_one_column_too_many_is_refused(wide, form):
    assert "32 columns" in wide("path:3", "--width", 33, *form, status=2).stderr
