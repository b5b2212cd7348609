"""Export then import gives the same graph, whatever its names; and answers keep them apart."""

import contextlib
import csv
import ctypes
import io
import math
import random

import pytest
from conftest import LIBRARY, SANITIZED, info, outcrop

FORMULA_STARTS = tuple("=+-@\t\r")

WHOLE_NAMES = [
    *"# % // #rust %x //c c p a e 0 7 007 7.0 1e3 1,5 -1 +1 1.23457E+11 18446744073709551615 "
     "18446744073709551616 source target from to weight id name node index nan NA inf null \\N "
     "=x '=x ''=x 'tis @ann \" \"\" \"Al\" \" a\"b a\\\"b \\ \\x0a \\x5c \\x00 , ; | ,; a,b a;b "
     "gi|1 gi|2 sep= sep=; { [ [[wiki]] {\"a\" <html <?xml *Vertices graph digraph Creator "
     "AdjacencyGraph %%MatrixMarket BZh91AY&SY é 北京 \U0001F600 \x7f \x1a \x1b[0m".split(" "),
    " ", " a", "a ", "1 2", "3 3", "2 3 4", "p sp 3", "edge 3", "New York", "Unnamed: 0", "% sym",
    "{'weight': 2}", "\t", "a\tb", "a\nb", "\r", "a\r\n", "\ufeff", "\ufeffa", "\u00a0a", "a\u00a0",
    "# exact names: id", "\"source\",target", "x" * 4096, "\"" * 4096, "\n" * 4096, "a\"" * 1500,
]
NAMES = [name.encode() for name in WHOLE_NAMES] + [b"caf\xe9", b"\xff\xfe", b"\xe2\x82"]
WEIGHTS = [1, 0, -3, 0.1, 1 / 3, 5e-324, 1.7976931348623157e308, -1e-300, 2.0**53 + 2, 1e18, 1e22]


class Options(ctypes.Structure):
    """The start of oc_import_options."""

    _fields_ = [("size", ctypes.c_size_t), ("format", ctypes.c_char_p),
                ("columns", ctypes.c_char_p), ("vertices", ctypes.c_char_p),
                ("directed", ctypes.c_int)]


def options(directed, vertices=None):
    return ctypes.byref(Options(ctypes.sizeof(Options), None, None, vertices and bytes(vertices),
                                1 if directed else 2))


def strings(items):
    return (ctypes.c_char_p * len(items))(*items)


class Library:
    """The C interface, whose importer takes any bytes for a name."""

    def __init__(self):
        self.native, self.context = ctypes.CDLL(str(LIBRARY)), ctypes.c_void_p()
        self.native.oc_context_error.restype = ctypes.c_char_p
        self.call("context_create", None, ctypes.byref(self.context))

    def call(self, name, *arguments):
        status = getattr(self.native, "oc_" + name)(*arguments)
        assert status == 0, self.native.oc_context_error(self.context)

    def store(self, path, vertices, edges, directed=True, weighted=False):
        importer = ctypes.c_void_p()
        weights = (ctypes.c_double * len(edges))(*edges.values()) if weighted else None
        self.call("importer_create", self.context, options(directed), ctypes.byref(importer))
        self.call("importer_add_names", importer, strings(vertices), None, None,
                  ctypes.c_size_t(len(vertices)))
        self.call("importer_add_names", importer, strings([u for u, _ in edges]),
                  strings([v for _, v in edges]), weights, ctypes.c_size_t(len(edges)))
        self.call("importer_finish", importer, bytes(path), None)
        self.native.oc_importer_destroy(importer)
        return path

    @contextlib.contextmanager
    def open(self, path, how=None):
        graph = ctypes.c_void_p()
        self.call("graph_open", self.context, bytes(path), how, ctypes.byref(graph))
        yield graph
        self.native.oc_graph_close(graph)

    def read(self, path, how=None):
        """The ids in order, and the weight, or None, of each edge; found without an edge list."""
        matrix, text = path.with_suffix(".mtx"), ctypes.create_string_buffer(4097)
        ids = []
        with self.open(path, how) as graph:
            self.call("export", graph, bytes(matrix), None)
            _, sizes, *entries = map(str.split, matrix.read_text().splitlines())
            for rank in range(int(sizes[0])):
                self.call("graph_id", graph, rank, text)
                ids.append(text.value)
        return ids, {(ids[int(u) - 1], ids[int(v) - 1]): float(*weight) if weight else None
                     for u, v, *weight in entries}


@pytest.fixture(scope="module")
def library():
    made = Library()
    yield made
    made.native.oc_context_destroy(made.context)


def draw_names(rng):
    """Few at a time, since one that needs the exact form would hide how the others fare."""
    usual = rng.choice([[], [b"%d" % i for i in range(12)], [b"v%d" % i for i in range(200)]])
    names = set(rng.sample(usual, rng.choice([min(len(usual), 2), len(usual)])))
    for _ in range(rng.choice([1, 2, 2, 3, 30])):
        names.add(b"".join(rng.choices(NAMES, k=rng.choice([1, 1, 1, 2, 3])))[:4096])
    return sorted(names)


def draw_graph(seed):
    rng = random.Random(seed)
    names, directed = draw_names(rng), rng.random() < 0.6
    count = rng.choice([0, 1, len(names), 3 * len(names), 3 * len(names)])
    pairs = [rng.choices(names, k=2) for _ in range(count)]
    edges = {tuple(pair if directed else sorted(pair)): rng.choice(WEIGHTS) for pair in pairs}
    return names, edges, directed, count > 0 and rng.random() < 0.4


@pytest.mark.parametrize("seed", range(30 if SANITIZED else 120))
def test_lists_give_back_the_same_graph(library, seed, tmp_path):
    names, edges, directed, weighted = draw_graph(seed)
    wanted = {pair if directed else pair[::-1]: weight if weighted else None
              for pair, weight in edges.items()}
    stored = library.store(tmp_path / "graph.ocg", names, edges, directed, weighted)
    with library.open(stored) as graph:
        for name in ("all.v", "edges.csv", "edges.tsv"):
            library.call("export", graph, bytes(tmp_path / name), None)
    for name in ("edges.csv", "edges.tsv"):
        how = options(directed, tmp_path / "all.v")
        assert library.read(tmp_path / name, how) == (names, wanted)

    header, *rows = csv.reader(io.StringIO((tmp_path / "edges.csv").read_text()))
    assert header == ["source", "target", "weight"][:2 + weighted] and len(rows) == len(edges)
    assert not any(cell.startswith(FORMULA_STARTS) for row in rows for cell in row[:2])


@pytest.mark.parametrize("seed", range(200, 203 if SANITIZED else 208))
@pytest.mark.parametrize("form", ["mtx", "metis", "dimacs", "ligra"])
def test_numbered_formats_do_if_their_notices_are_followed(library, form, seed, tmp_path):
    names, edges, directed, weighted = draw_graph(seed)
    graph = library.store(tmp_path / "graph.ocg", names, edges, directed, weighted)
    exported = outcrop("export", graph, "--format", form)
    assert "--format vertices" in exported.stderr
    advice = [word for line in exported.stderr.splitlines()
              for word in line.partition("; import it with ")[2].split()]
    outcrop("import", "-", *advice, "-o", tmp_path / "again.ocg", stdin=exported.stdout)

    if form == "metis":
        assert ("no directions and no loops" in exported.stderr) == \
            (directed or any(u == v for u, v in edges))
        edges = {(min(pair), max(pair)): weight for pair, weight in
                 sorted(edges.items(), key=lambda edge: -edge[1]) if pair[0] != pair[1]}
    name = dict(enumerate(names, form != "ligra"))
    rows = outcrop("export", tmp_path / "again.ocg").rows
    assert [(name[u], name[v], *map(float, weight)) for u, v, *weight in rows] == \
        sorted((*pair, *[weight] * weighted) for pair, weight in edges.items())
    facts = info(tmp_path / "again.ocg")
    assert (facts["vertices"], facts["directed"]) == (len(names), directed and form != "metis")


@pytest.mark.parametrize("form", ["csv", "tsv"])
@pytest.mark.parametrize("edges", [
    [("#rust", "alice"), ("#rust", "bob"), ("alice", "bob"), ("%x", "carol")],
    [("@ann", "-1"), ("=x", "'=x")],
    [("\"Al\"", "Al"), ("1 2", "3 4")],
    [("1 2", "3 4"), ("5 6", "7 8")],
    [("007", "7")],
    [("1", "2"), ("1.0", "10")],
    [("source", "target"), ("x", "y")],
    [("A", "B"), ("from", "to")],
    [("+a", "+b"), ("1", "2"), ("3", "4")],
    [("3", "2"), ("3", "2 3"), ("3 1", "2")],
    [("c", "d"), ("p", "sp 2 1")],
    [("[[a]]", "[[b]]")],
    [("AdjacencyGraph", "x")],
    [("BZh91AY&SY", "x")],
])
def test_names_that_pass_for_something_else(library, edges, form, tmp_path):
    pairs = {(u.encode(), v.encode()): None for u, v in edges}
    graph = library.store(tmp_path / "graph.ocg", [], pairs)
    outcrop("import", "-", "-o", tmp_path / "again.ocg",
            stdin=outcrop("export", graph, "--format", form.replace("tsv", "edges")).stdout)
    assert library.read(tmp_path / "again.ocg") == (sorted(set(sum(pairs, ()))), pairs)


def test_the_exact_form_is_used_only_where_it_is_needed():
    tags = "alice #rust\nbob #rust\nalice bob\ncarol %x\n"
    assert outcrop("export", "-", "--undirected", stdin=tags).stdout == \
        '# exact names: source\ttarget\n"#rust"\talice\n"#rust"\tbob\n"%x"\tcarol\nalice\tbob\n'
    formulas = "@ann -1\n=x '=x\n"
    assert outcrop("export", "-", "--format", "csv", stdin=formulas).stdout == \
        "\"source\",target\n'=x,''=x\n'@ann,'-1\n"
    assert outcrop("export", "-", stdin=formulas).stdout == "=x\t'=x\n@ann\t-1\n"


def test_other_files_keep_their_apostrophes_and_backslashes():
    assert outcrop("export", "-", stdin="source,target\n'=x,=x\na\\x41,'@b\n").stdout == \
        "'=x\t=x\na\\x41\t'@b\n"


def test_an_exact_list_takes_options_and_windows_line_ends():
    text = "\ufeff\"source\",target,weight\r\n'-1,7,2.5\r\n\r\n# a note\r\n"
    assert outcrop("export", "-", stdin=text).stdout == "-1\t7\t2.5\n"
    assert outcrop("export", "-", "--no-weights", stdin=text).stdout == "-1\t7\n"
    assert outcrop("export", "-", "--columns", "target,source", stdin=text).stdout == "7\t-1\n"


@pytest.mark.parametrize("text, complaint", [
    ("\"source\",target\na\n", "line 2: column 2 must hold a name"),
    ("\"source\",target\na,\"b\n", "line 2: column 2 does not end with its closing quote"),
    ("\"source\",target\na," + "b" * 4097 + "\n", "line 2: column 2 must hold a name"),
    ("\"source\",target,weight\na,b\n", "line 2: the weight is missing"),
    ("a\tb\n# exact names: source\ttarget\n", "line 2: a list of exact names starts here"),
], ids=["short", "unclosed", "long", "weightless", "joined"])
def test_a_broken_exact_list_is_refused(text, complaint):
    assert complaint in outcrop("info", "-", stdin=text, status=1).stderr


def test_an_edge_list_tells_what_it_leaves_out(library, tmp_path):
    graph = tmp_path / "graph.ocg"
    outcrop("import", "-", "-o", graph, stdin="1 2\n2 3\n")
    assert outcrop("export", graph).stderr == ""
    outcrop("update", graph, "-", stdin="- 1 2\n")
    assert "--format vertices" in outcrop("export", graph).stderr
    assert "--undirected" in outcrop("export", "-", "--undirected", stdin="1 2\n").stderr
    endless = library.store(tmp_path / "endless.ocg", [], {(b"a", b"b"): math.inf}, weighted=True)
    assert "infinite" in outcrop("export", endless).stderr


@pytest.mark.parametrize("form, separator", [("tsv", b"\t"), ("graphalytics", b" "), ("csv", None)])
def test_answers_keep_names_apart(library, form, separator, tmp_path):
    names = {*NAMES, b"a\\x09b", b"a\\x5cx09b", b"1\\x202", b"'\t"}
    graph = library.store(tmp_path / "graph.ocg", [], {(name, name): 1 for name in names})
    outcrop("wcc", graph, "--output-format", form, "-o", tmp_path / "out")
    text = (tmp_path / "out").read_bytes()
    if separator:
        rows = [line.split(separator) for line in text.splitlines()]
        assert {b"#rust", b"\"Al\"", b"\\", b"\\x00", b"a\\x09b"} <= {row[0] for row in rows}
    else:
        rows = list(csv.reader(io.StringIO(text.decode("latin-1"), newline="")))[1:]
        assert not any(row[0].startswith(FORMULA_STARTS) for row in rows)
    assert len({vertex for vertex, label in rows if vertex == label}) == len(rows) == len(names)


def test_exact_lists_are_read_side_by_side(tmp_path):
    edges = [(f"#{part}", f"%{i:05}") for part in range(6) for i in range(20000)]
    for part in range(6):
        rows = "".join(f'"{u}"\t"{v}"\n' for u, v in edges[20000 * part:20000 * (part + 1)])
        (tmp_path / f"part-{part}").write_text("# exact names: source\ttarget\n" + rows)
    lines = outcrop("export", tmp_path, "--threads", 6, "--memory", "256M").stdout.splitlines()
    assert lines[1:] == [f'"{u}"\t"{v}"' for u, v in edges]
