"""Tables of values for vertices, as a user's program gets them."""

import bz2
import gzip
import lzma
import math
import random
import subprocess

import pytest
from conftest import MIB, outcrop

ECHO = r"""
#include <math.h>
#include <outcrop.h>

struct column {
    const oc_vertex_table *table;
    unsigned number;
};

static oc_status find(oc_run *run, struct column *column)
{
    OC_TRY(oc_run_table(run, oc_given(run, "labels") ? "labels" : "table", &column->table));
    column->number = (unsigned)oc_integer(run, "column");
    if (!column->table)
        return oc_run_fail(run, OC_ERROR_ARGUMENT, "no table");
    if (oc_given(run, "heading") &&
        !oc_table_column(column->table, oc_text(run, "heading"), &column->number))
        return oc_run_fail(run, OC_ERROR_ARGUMENT, "no such heading");
    oc_report_count(run, "width", oc_table_width(column->table));
    return OC_OK;
}

static oc_status in_memory(oc_run *run)
{
    struct column column;
    double *values;
    OC_TRY(find(run, &column));
    OC_TRY(OC_NEW(run, &values, oc_vertex_count(run)));
    OC_TRY(oc_table_values(column.table, column.number, 0, oc_vertex_count(run), values));
    return oc_answer_column(run, "value", OC_DOUBLE, values);
}

static oc_status read_page(void *state, oc_vertex first, uint32_t count, void *values)
{
    const struct column *column = state;
    return oc_table_values(column->table, column->number, first, count, values);
}

static void keep(void *state) { (void)state; }

static oc_status paged(oc_run *run)
{
    static struct column column;
    OC_TRY(find(run, &column));
    return oc_answer_paged_column(run, "value", OC_DOUBLE, read_page, keep, &column);
}

/* A vertex at a time, on every thread. */
static oc_status verify(oc_run *run)
{
    struct column column;
    const double *values;
    unsigned wrong = 0;
    OC_TRY(find(run, &column));
    OC_TRY(oc_answered_column(run, 0, &values));
    OC_PARALLEL_FOR(run, reduction(+ : wrong))
    for (oc_vertex v = 0; v < oc_vertex_count(run); v++) {
        double value;
        wrong += oc_table_values(column.table, column.number, v, 1, &value) != OC_OK ||
                 !(value == values[v] || (isnan(value) && isnan(values[v])));
    }
    return wrong ? oc_run_fail(run, OC_ERROR_VERIFY, "%u differ", wrong) : OC_OK;
}

static oc_need need(const oc_run *run) { return (oc_need){8ULL * oc_vertex_count(run), 0}; }

int main(int argc, char **argv)
{
    static const oc_parameter parameters[] = {
        {"table", OC_VERTEX_TABLE, .help = "the values"},
        {"labels", OC_VERTEX_TABLE, .choices = OC_TABLE_OF_LABELS},
        {"column", OC_INTEGER}, {"heading", OC_TEXT}, {0}};
    static const oc_algorithm echo = {sizeof echo, "echo", .parameters = parameters, .need = need,
                                      .psam = in_memory, .vcore = paged, .verify = verify};
    return oc_main(argc, argv, &echo);
}
"""

NUMBERS = "1 2\n2 30\n30 4000000000000\n"
NAMES = "Oslo\tNew York\nNew York\tTerminal 5\nZürich\tSmith, J\nOslo\t#rust\nOslo\t@bob\n"
INF = math.inf


@pytest.fixture(scope="module")
def echo(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("echo")
    (folder / "echo.c").write_text(ECHO)
    subprocess.run("gcc -fopenmp echo.c $(pkg-config --cflags --libs outcrop) -o echo", shell=True,
                   check=True, cwd=folder, env=installed)
    return lambda *arguments, **options: outcrop(*arguments, program=folder / "echo",
                                                 env=installed, **options)


@pytest.fixture
def read(echo, tmp_path):
    def run(graph, table, *arguments, **options):
        path = tmp_path / "table"
        path.write_bytes(table.encode() if isinstance(table, str) else table)
        return echo("-", "--table", path, *arguments, stdin=graph, **options)
    return run


def present(outcome):
    return {name: value for name, value in outcome.values.items() if not math.isnan(value)}


@pytest.mark.parametrize("table", [
    "1 0.5\n30 -2\n", "30\t-2\r\n1\t.5", "1,0.5\r30,-2\r2,\r", "1;0,5\n30;-2\n", "1 0,5\n30 -2\n",
    "1|5e-1\n30|-2\n2|NA\n", "# a remark\n\n1.0 0.5\n% another\n3e1 -2\n", "sep=;\n1;0.5\n30;-2\n",
    "\ufeffid,x\n1,0.5\nid,x\n30,-2\n", "Scores\nwho;x\n1;0.5\n30;-2\n", ",0\n1,0.5\n30,-2\n",
    ",id,x\n0,1,0.5\n1,30,-2\n", '"x"\n"1" 0.5\n"30" -2\n', '"id" "x"\n"1" 1 0.5\n"2" 30 -2\n',
    '"1","0.5"\n"30","-2"\n', "1 0.5\n30 -2\n1 0.50\n", "1 0.5\n30 -2\n".encode("utf-16"),
    gzip.compress(b"1 0.5\n30 -2\n", mtime=0), bz2.compress(b"1 0.5\n30 -2\n"),
    lzma.compress(b"1 0.5\n30 -2\n")], ids=lambda table: ascii(table)[:24])
def test_a_table_is_read_as_its_owner_saved_it(read, table):
    outcome = read(NUMBERS, table, "--verify", stats=True)
    assert (present(outcome), outcome.result) == ({1: 0.5, 30: -2}, {"width": 1})


@pytest.mark.parametrize("graph, table, wanted", [
    (NUMBERS, "4000000000000\n2\n2\n", {2: 1, 4000000000000: 1}),
    (NUMBERS, "seeds\n2\n", {2: 1}),
    (NUMBERS, "", {}),
    (NUMBERS, "id,x\n", {}),
    (NUMBERS, "1 inf\n2 -Infinity\n30 9223372036854775807\n", {1: INF, 2: -INF, 30: INF}),
    (NUMBERS, "id,seed\n1,True\n2,FALSE\n", {1: 1, 2: 0}),
    (NAMES, "Terminal 5\n", {"Terminal 5": 1}),
    (NAMES, "name\nSmith, J\nNew York\n", {"Smith, J": 1, "New York": 1}),
    (NAMES, 'city,x\n"Smith, J",2\nTerminal 5,3\n', {"Smith, J": 2, "Terminal 5": 3}),
    (NAMES, "Zürich;1,5\n".encode("cp1252"), {"Zürich": 1.5}),
    (NAMES, "#Oslo\t1\n#rust\t2\n#Rome\t3\n# the end\n", {"#rust": 2}),
    (NAMES, '"x"\n"New York" 3\n', {"New York": 3}),
    (NAMES, "#rust is left out\nOslo\n", {"Oslo": 1}),
    (NAMES, '# exact names: id\n"#rust"\nZ\\xc3\\xbcrich\n', {"#rust": 1, "Zürich": 1}),
    (NAMES, '# exact names: id\tx\n"#rust"\t4\n', {"#rust": 4}),
    ("id x\nx y\n", "id\nx\n", {"id": 1, "x": 1}),
    ("id x\nx y\n", "id,x\nx,3\n", {"x": 3}),
    ("1 1.0\n007 x\n", "1.0 2\n007 3\n", {1.0: 2, 7: 3})])
def test_lists_names_and_words_for_numbers(read, graph, table, wanted):
    assert present(read(graph, table)) == wanted


@pytest.mark.parametrize("graph, table, wanted", [
    (NUMBERS, "x,id\n0.5,1\n-2,30\n", {1: 0.5, 30: -2}),
    (NUMBERS, "rank;node;x\n1;30;0,5\n2;1;-2\n", {30: 0.5, 1: -2}),
    (NUMBERS, "x id\n2 1\n1 30\n", {1: 2, 30: 1}),
    (NUMBERS, ",x,id\n0,0.5,1\n1,-2,30\n", {1: 0.5, 30: -2}),
    (NUMBERS, '"x" "id"\n"1" 0.5 2\n"2" -2 30\n', {2: 0.5, 30: -2}),
    (NUMBERS, "id,name,x\n1,Ann,0.5\n30,7,-2\n2,Bob,\n", {1: 0.5, 30: -2}),
    (NUMBERS, "name,town,id,x\nAnn,Oslo,1,0.5\n#1 fan,Rome,30,-2\n# a remark\n",
     {1: 0.5, 30: -2}),
    (NUMBERS, "who,name,x\n1,Ann,0.5\n", {1: 0.5}),
    (NUMBERS, "who,x\n", {}),
    (NUMBERS, "Scores\nx,town,id,note\n0.5,Oslo,1,\n-2,Rome,30,\n", {1: 0.5, 30: -2}),
    (NAMES, "id,name,x\n1,Oslo,0.5\n2,#rust,3\n", {"Oslo": 0.5, "#rust": 3}),
    (NAMES, "city,id,x\nOslo,1,0.5\n", {"Oslo": 0.5}),
    (NAMES, "x\tcity\n0.5\tNew York\n", {"New York": 0.5}),
    (NAMES, "last name\tx\nOslo\t0.5\n", {"Oslo": 0.5})])
def test_the_id_may_be_in_any_column_and_text_may_stand_beside(read, graph, table, wanted):
    assert present(read(graph, table, "--heading", "x")) == wanted


def test_a_column_of_text_is_an_error_for_the_program_that_reads_it(read):
    outcome = read(NUMBERS, "x,id,town\n1,2,\n3,30,Oslo\n", "--heading", "town", status=1)
    assert 'table, line 3: "Oslo" in column 3 is not a number' in outcome.stderr
    assert "the ids are in column 2" in outcome.stderr


def test_parts_keep_the_form_of_the_header_before_them(echo, tmp_path):
    for name, text in zip("abc", ["x,id,town\n", "x,id,town\n5,1,Oslo\n", "2,30,Rome\n"]):
        (tmp_path / name).write_text(text)
    assert present(echo("-", "--table", tmp_path, stdin=NUMBERS)) == {1: 5, 30: 2}


def test_columns_are_found_by_heading(read):
    table = "id;Größe;seed;Seed\n1;5;;7\n2;6;1\n".encode("cp1252")
    assert present(read(NUMBERS, table, "--heading", "größe")) == {1: 5, 2: 6}
    assert present(read(NUMBERS, table, "--heading", "seed")) == {2: 1}
    assert present(read(NUMBERS, table, "--heading", "Seed")) == {1: 7}
    assert "no such heading" in read(NUMBERS, table, "--heading", "id", status=2).stderr
    assert "3 columns after the id" in read(NUMBERS, table, "--column", 3, status=2).stderr


@pytest.mark.parametrize("graph, table, message", [
    (NUMBERS, "1 2\n99 2\n0 2\n", 'line 2: the graph has no vertex "99"; 2 rows have unknown'),
    (NUMBERS, "Oslo\nRome\n", 'line 1: the graph has no vertex "Oslo"; its ids are unsigned'),
    (NAMES, "Olso\t1\nOslo\t2\n", 'line 1: the graph has no vertex "Olso"'),
    (NAMES, "Olso\nOslo\n", 'line 1: the graph has no vertex "Olso"'),
    (NAMES, "Oslo,1\nzz,2\n", 'line 2: the graph has no vertex "zz"'),
    (NUMBERS, "2 1\n1 1\n2 1\n2 3\n1 4\n", 'line 4: "2" has other values on line 1'),
    (NUMBERS, "1 high\n2 3\n", 'line 1: "high" in column 2 is not a number'),
    (NAMES, "Oslo,high\n", 'line 1: "high" in column 2 is not a number'),
    (NUMBERS, "id,x\n1,2,3\n", 'line 2: "3" is in column 3, though the table starts with 2'),
    (NUMBERS, "id,x\n1,high\n", 'line 2: "high" in column 2 is not a number'),
    (NUMBERS, "id,x,y\n1,2,3\n2,4,5\n30,6,y\n", 'line 4: "y" in column 3 is not a number'),
    (NUMBERS, "x,id\n1,1\n#DIV/0!,2\n", 'line 3: "#DIV/0!" in column 1 is not a number'),
    (NUMBERS, "rank,id\n1,98\n2,99\n", 'line 2: the graph has no vertex "98"'),
    (NUMBERS, "1,2\n,3\n", "line 2: column 1 holds no id"),
    (NUMBERS, '1,"1,234"\n', "line 1: the comma in"),
    (NUMBERS, "1;0,5\n2;1.000\n", "line 2: a number on line 2 has a point"),
    (NUMBERS, "1,1\n4.00001E+12,1\n", "line 2: a spreadsheet has rounded"),
    (NUMBERS, "1" + " 0" * 256, "line 1: there are 256 columns after the id")])
def test_a_faulty_row_is_named(read, graph, table, message):
    assert "table, " + message in read(graph, table, status=1).stderr


def test_an_integer_that_no_double_holds_gets_a_notice(read):
    assert "line 2: an integer above" in read(NUMBERS, f"1 {2**53}\n2 {2**53 + 1}\n").stderr


@pytest.mark.parametrize("form", ["tsv", "csv", "graphalytics"])
def test_an_answer_feeds_the_next_run(echo, tmp_path, form):
    graph, answer = tmp_path / "graph", tmp_path / "answer.gz"
    graph.write_text('# exact names: source\ttarget\na\t"#b"\n"#b"\t@c d\n@c d\t\'=e\n'
                     "\'=e\tf\\x09g\nf\\x09g\th\\x5cx09\ni,j\ta\n")
    outcrop("bfs", graph, "--source", "a", "-o", answer, "--output-format", form)
    assert echo(graph, "--table", answer).stdout == outcrop("bfs", graph, "--source", "a").stdout


@pytest.mark.parametrize("graph, table, column, wanted", [
    (NUMBERS, "30,red\n2,blue\n1,\n4000000000000,red\n", 0, {2: 1, 30: 2, 4000000000000: 2}),
    (NUMBERS, 'id;a;b\n1;x;y\n2;y;"x"\n30;x;x\n30;x;x\n', 1, {1: 0, 2: 1, 30: 1}),
    (NUMBERS, f"1 {2**53}\n2 {2**53 + 1}\n30 {2**53}\n", 0, {1: 0, 2: 1, 30: 0}),
    ("id x\ny z\n", "id\tid\nx\t7\ny\t007\nz\tid\n", 0, {"id": 0, "x": 1, "y": 2, "z": 0})])
def test_a_label_stands_for_the_least_rank(echo, tmp_path, graph, table, column, wanted):
    (tmp_path / "labels").write_text(table)
    outcome = echo("-", "--labels", tmp_path / "labels", "--column", column, stdin=graph)
    assert present(outcome) == wanted


@pytest.mark.parametrize("name", ["answer.tsv", "answer.csv"])
def test_the_components_of_named_vertices_are_labels(echo, tmp_path, name):
    outcrop("wcc", "-", "-o", tmp_path / name, stdin=NAMES)
    assert echo("-", "--labels", tmp_path / name, stdin=NAMES).values == {
        "#rust": 0, "@bob": 0, "New York": 0, "Oslo": 0, "Smith, J": 4, "Terminal 5": 0,
        "Zürich": 4}


def test_the_longest_names_and_the_widest_rows_fit(echo, tmp_path):
    names = [f"{i:04}".rjust(4096, "n") for i in range(1500)]
    (tmp_path / "graph").write_text("".join(f"{name} {names[0]}\n" for name in names))
    table = "".join(f"{name}{',x' * 254},{i % 2}\n" for i, name in enumerate(names))
    outcome = echo(tmp_path / "graph", "--labels", "-", "--column", 254, "--memory", "32M",
                   stdin=table)
    assert outcome.values == {name: i % 2 for i, name in enumerate(names)}


def test_a_vertex_has_one_label(echo):
    outcome = echo("path:3", "--labels", "-", stdin="1 red\n1 blue\n", status=1)
    assert 'standard input, line 2: "1" has other values on line 1' in outcome.stderr


def test_a_folder_of_parts_is_one_table(echo, tmp_path):
    for name, text in {"a": "", "b": "id,x,y\n1,2,3\n", "c": "2,4\n", "d": "id,x,y\n30,5,6\n",
                       "_SUCCESS": "done"}.items():
        (tmp_path / name).write_text(text)
    assert present(echo("-", "--table", tmp_path, "--heading", "y", stdin=NUMBERS)) == {1: 3, 30: 6}
    for text, message in (("2,5\n", f"other values on line 1 of {tmp_path}/c"),
                          ("id,y,x\n", "names other columns")):
        (tmp_path / "e").write_text(text)
        assert message in echo("-", "--table", tmp_path, stdin=NUMBERS, status=1).stderr


def test_standard_input_holds_the_graph_or_the_table(echo):
    assert present(echo("path:3", "--table", "-", stdin="2 7\n")) == {2: 7}
    assert "only once" in echo("-", "--table", "-", stdin=NUMBERS, status=1).stderr


@pytest.mark.parametrize("option", ["-o", "--stats"])
def test_the_table_is_not_overwritten(read, tmp_path, option):
    assert "is an input" in read(NUMBERS, "1\n", option, tmp_path / "table", status=2).stderr
    assert (tmp_path / "table").read_text() == "1\n"


def test_a_table_is_optional_and_in_the_help(echo):
    assert "no table" in echo("path:3", status=2).stderr
    assert "--table FILE" in echo("--help").stdout


@pytest.mark.parametrize("old, new", [((10, 30), 20), (("a", "c"), "b")])
def test_vertices_of_pending_updates_have_values(echo, tmp_path, old, new):
    graph = tmp_path / "graph.ocg"
    outcrop("import", "-", "-o", graph, stdin="{} {}\n".format(*old))
    outcrop("update", graph, "-", stdin=f"+ {old[0]} {new}\n")
    wanted = {old[0]: 1, new: 2, old[1]: 3}
    table = "".join(f"{name} {value}\n" for name, value in wanted.items())
    assert echo(graph, "--table", "-", stdin=table).values == wanted


@pytest.mark.parametrize("spell", [int, lambda i: i * 1000003, "user-{:x}".format],
                         ids=["dense", "sparse", "named"])
def test_a_table_outgrows_the_budget(echo, tmp_path, spell):
    n, rng = 200_000, random.Random(1)
    graph, table, few = tmp_path / "graph.ocg", tmp_path / "table", tmp_path / "few"
    outcrop("import", "-", "-o", graph,
            stdin="".join(f"{spell(i)} {spell(int(n * rng.random() ** 3))}\n" for i in range(n)))
    listed = rng.sample(range(n), n - 1000)
    table.write_text("".join(f"{spell(i)}{f',{i}' * 11},{i / 4}\n" for i in listed))
    for options in (["--memory", "32M", "--engine", "vcore"], ["--threads", 5, "--verify"]):
        outcome = echo(graph, "--table", table, "--column", 11, *options, measure=True)
        assert present(outcome) == {spell(i): i / 4 for i in listed}
        if "32M" in options:
            outcome.assert_within(32 * MIB)

    outcome = echo(graph, "--labels", table, "--memory", "32M", measure=True)
    assert len(set(present(outcome).values())) == len(listed)
    outcome.assert_within(32 * MIB)

    few.write_text("".join(f"{spell(i)}\n" for i in listed[:3]))
    outcome = echo(graph, "--table", few, stats=True)
    assert present(outcome) == {spell(i): 1 for i in listed[:3]}
    assert outcome.stats["io"]["log_write_bytes"] < n
