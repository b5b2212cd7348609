"""Users' files: each gives the graph of its clean form, or a message that names the cause."""

import bz2
import csv
import gzip
import io
import lzma
import random
import shutil
import struct
import subprocess

import pytest
from conftest import MIB, expected_rows, info, outcrop

MATRIX = "%%MatrixMarket matrix "
PATH = "1 2/2 3"


def encoded(content):
    """In a short text, a slash ends a line."""
    return content if isinstance(content, bytes) else content.replace("/", "\n").encode()


class Files:
    def __init__(self, folder):
        self.folder, self.stored = folder, folder / "graph.ocg"

    def write(self, content, name="input"):
        (self.folder / name).write_bytes(encoded(content))
        return self.folder / name

    def listing(self, *options):
        text = outcrop("export", self.stored, *options).stdout
        return text.rstrip("\n").replace("\t", " ").replace("\n", "/")

    def edges(self, content, *options, name="input"):
        """Imports a file, and returns its edges as "u v w/u v w"."""
        self.told = outcrop("import", self.write(content, name), *options, "-o", self.stored).stderr
        return self.listing()

    def vertices(self):
        return self.listing("--format", "vertices")

    def refusal(self, content, *options, name="input", status=1):
        outcome = outcrop("import", self.write(content, name), *options, "-o", self.stored,
                          status=status)
        assert not self.stored.exists()
        return outcome.stderr


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.mark.parametrize("row", expected_rows())
def test_public_file(row):
    facts = info(*row.graph)
    assert facts["directed"] == (row["directed"] == "yes")
    for column in ("vertices", "edges", "self_loops"):
        assert facts[column] == row[column]


# ---- Edge lists ----

SPELLINGS = [
    ("# Nodes: 3/% x//1 2/2 3", PATH),
    (b"// note\n  1 \t 2  \n\n2\t3\n\x1a", PATH),
    ("1\t2/2 3/3\t4", "1 2/2 3/3 4"),
    ("1, 2/2 ,3/,,", PATH),
    ("1;2/2;3", PATH),
    ("1|2/2|3", PATH),
    (b"1 2\r2 3\r", PATH),
    (b"1,2\r\r\n2,3\r\r\n", PATH),
    ("5 9000000000/9000000000 18446744073709551615",
     "5 9000000000/9000000000 18446744073709551615"),
    ("18446744073709551616 1", "18446744073709551616 1"),
    ("a#1 b/b c", "a#1 b/b c"),
    (b"1 2 0.5 1289241911\r\n", "1 2 0.5"),
    ("1 2 0/2 3 -1.5e1/3 4 +.25/4 5 0.1234567890123456789012",
     "1 2 0/2 3 -15/3 4 0.25/4 5 0.12345678901234568"),
    ("1;2;0,5/2;3;2", "1 2 0.5/2 3 2"),
    ("1 2 0,5/2 3 1,5", "1 2 0.5/2 3 1.5"),
    ("a b 0,5/b c 1,5", "a b 0.5/b c 1.5"),
    ("1 2 knows/2 3 likes", PATH),
    ("1 2 {'weight': 2.5}/2 3 {'a': 1, 'weight': 4}", "1 2 2.5/2 3 4"),
    ("1 2 5/1 2 3/1 1 4", "1 1 4/1 2 3"),
    # Integers and names.
    ("1.0 2.0/2.000000000000000000e+00 3/1e+05 1", "1 2/2 3/100000 1"),
    ("007 7/7 10", "007 7/7 10"),
    ("1.0 1/1 x", "1 x/1.0 1"),
    ("-1 2/1.5 2", "-1 2/1.5 2"),
    ('New York,Los Angeles/"Paris, TX","6"" nail"', 'New York Los Angeles/Paris, TX 6" nail'),
    ('"Fats" Waller\tb', '"Fats" Waller b'),
    ("Smith, J;Doe, J/Doe, J;Roe, R", "Doe, J Roe, R/Smith, J Doe, J"),
    ("gi|1,gi|2/gi|2,gi|3", "gi|1 gi|2/gi|2 gi|3"),
    ("sp|P1|A sp|P2|B", "sp|P1|A sp|P2|B"),
    ('"a;b","c;d"', "a;b c;d"),
    ("a,b,red;blue", "a b"),
    ("from,to/a|b,c|1", "a|b c|1"),
    # Headers.
    ("id_1,id_2/1,2/2,3", PATH),
    ("Source,Target/a,b", "a b"),
    ("weight,to,from/5,2,1", "1 2 5"),
    ("FromNodeId\tToNodeId/a\tb", "a b"),
    ("left right strength/a b 1.5", "a b 1.5"),
    ("source,target,timestamp/1,2,99", "1 2"),
    ("Source,Target,Type,Id,Weight/1,2,Directed,0,3", "1 2 3"),
    ("My network/Made on 1 May, 2024//u,v/1,2/2,3", PATH),
    ("My network,,/,,/from,to,weight/a,b,2", "a b 2"),
    ("sep=;/a,b;c", "a,b c"),
    ("src,dst/1,2/\ufeffsrc,dst/2,3", PATH),
    ("a b/b c/1 2", "1 2/a b/b c"),
    ("x 1/1 2", "1 2/x 1"),
    # Row labels from pandas and R.
    (",source,target/0,1,2/1,2,3", PATH),
    (",0,1/0,1,2/1,2,3", PATH),
    ("\ta\tb\tc/0\tx\ty\t2", "x y 2"),
    ('"","V1","V2"/"1","a","b"', "a b"),
    ('"from" "to"/"1" "a \\"b\\"" "c"/"2" "c" "d"', 'a "b" c/c d'),
    # KONECT.
    ("% sym unweighted/% 2 3 3/2 1 1 99/3 2 1 98", PATH),
    ("% bip positive/1 1 5/2 1 6", "1 3 5/2 3 6"),
    ("% bip unweighted/% 1 4 2/1 2", "1 6"),
]


@pytest.mark.parametrize("content, edges", SPELLINGS)
def test_spelling(files, content, edges):
    assert files.edges(content) == edges


@pytest.mark.parametrize("content, options, edges", [
    ("x,1,y,2,5", "--columns 4,2", "2 1"),
    ("x,1,y,2,5", "--columns 2,4,5", "1 2 5"),
    ("A title/n,who,Whom,km/0,a,b,7", "--columns who,whom,km", "a b 7"),
    ("who,whom/a,b", "--header", "a b"),
    ("0,1/2,3/0,1", "--header", "0 1/2 3"),
    ("from,to/a,b", "--no-header", "a b/from to"),
    ("1 2 nan/2 3", "--no-weights", PATH),
    ("2 1/1 2", "--undirected", "1 2"),
    ("% sym/a b/b b", "--directed", "a b/b a/b b"),
    ("1 2 1/1 2 3", "--duplicates sum", "1 2 4"),
    ("1 2 3/2//3: 1", "--format adj", "1 2/1 3/3 1"),
    ("a,b,c/b,c", "--format adj", "a b/a c/b c"),
    (struct.pack("<4I", 0x088b1f, 2, 2, 2**32 - 1), "--format binary32", "2 4294967295/559903 2"),
    (struct.pack("<2Q", 2**40, 1), "--format binary64", "1099511627776 1"),
], ids=ascii)
def test_option(files, content, options, edges):
    assert files.edges(content, *options.split()) == edges


@pytest.mark.parametrize("content, words", [
    ("1 2/3/4 5", ["input, line 2"]),
    ("1,2/,3", ["line 2", "source"]),
    (b"1 2\r\n\r\n3\r\n", ["line 3"]),
    ("1 2 1/2 3 NaN", ["line 2", "--no-weights"]),
    ("1,2,1/2,3,", ["line 2", "--no-weights"]),
    ("1 2 1e999", ["line 1", "finite"]),
    ("1 2/" * 200 + "1 2 3", ["line 201", "--no-weights"]),
    ('1,2,"1,234"/2,3,5', ["line 1", "thousands"]),
    ("1;2;0,5/2;3;1.000", ["line 2", "thousands"]),
    ("1,2/1.23457E+11,2", ["line 2", "spreadsheet"]),
    ('1,2,"two/lines', ["line 1", "quote"]),
    ("from to/1 5 6/2 6 7", ["line 1", "--columns 2,3"]),
    ("my graph/source target/a b", ["line 2", "--header"]),
    ("a b/a " + "x" * 4097, ["line 2", "4 KiB"]),
    (b"a b\na \0c\n", ["line 2", "control character"]),
    (b"\xff\xfe1\x00 \x002\x00\n\x00\x00\xd8", ["line 2", "UTF-16"]),
    (b"\xd0\xcf\x11\xe0 1", ["Excel"]),
    (b'<?xml version="1.0"?>\n<graphml a>', ["XML"]),
    ("digraph g {/a -> b", ["Graphviz"]),
], ids=lambda value: ascii(value)[:30])
def test_refusal(files, content, words):
    message = files.refusal(content)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("isa", ["scalar", "best"])
@pytest.mark.parametrize("weighted", [False, True])
def test_columns_may_be_aligned_with_blanks(isa, weighted):
    rng = random.Random(4)
    rows = [(source, rng.randrange(10 ** rng.randint(1, 19)), *[rng.randint(1, 999)] * weighted)
            for source in range(3000)]
    text = "".join(" ".join(f"{cell:9}" for cell in row) + "\n" for row in rows)
    got = outcrop("export", "-", "--directed", "-o", "-", stdin=text, env={"OUTCROP_ISA": isa})
    assert [tuple(map(int, line.split())) for line in got.stdout.splitlines()
            if line[0].isdigit()] == rows


def test_wrong_options(files):
    assert "--columns" in files.refusal(PATH, "--columns", "0,1", status=2)
    assert "metis" in files.refusal(PATH, "--format", "gexf", status=2)
    assert '"cost"' in files.refusal("a,b/1,2", "--columns", "a,b,cost")
    assert "multiple of 8" in files.refusal(b"123456789", "--format", "binary32")


def test_only_ids_that_occur_are_vertices(files):
    files.edges("# Nodes: 9/1 2/2 5")
    assert files.vertices() == "1/2/5"
    files.edges("1 2/7", "--format", "adj")
    assert files.vertices() == "1/2/7"
    assert files.edges("source,target") == files.vertices() == ""
    assert files.edges("a " + "x" * 4096) == "a " + "x" * 4096


def test_vertices_without_edges(files):
    files.edges(PATH, "--vertices", files.write("id,label/9,x/1.0,y", "nodes.csv"))
    assert files.vertices() == "1/2/3/9"
    files.edges("a b,c", "--vertices", files.write("d e/c", "names"))
    assert files.vertices() == "a b/c/d e"
    files.write("1/8", "g.v")
    files.edges(PATH, name="g.e")
    assert files.vertices() == "1/2/3/8"


def test_a_stray_byte_or_cell_changes_no_other_row(files):
    assert files.edges("Zoë José\nJosé x".encode() + b"\xe9") == "José xé/Zoë José"
    assert files.edges("u,v/" + "1,2/" * 20 + "2,x") == "1 2/2 x"


def test_decisions_are_told(files):
    files.edges(b"n,from,to,weight\n0,1,caf\xe9,2\n")
    for words in ("header", "column 2 to column 3", "Windows-1252", "names"):
        assert words in files.told


# ---- What Excel, Windows, pandas and R save ----

PEOPLE = [("Zoë", "O'Neil, Jr.", 0.5), ("O'Neil, Jr.", 'the "€" shop', 12.0)]


@pytest.mark.parametrize("encoding, separator, line_end, quoting, index", [
    ("utf-8", ",", "\n", csv.QUOTE_MINIMAL, True),
    ("utf-8", ",", "\n", csv.QUOTE_NONNUMERIC, True),
    ("utf-8", ";", "\r\n", csv.QUOTE_NONNUMERIC, True),
    ("utf-8", "\t", "\n", csv.QUOTE_MINIMAL, True),
    ("utf-8-sig", ",", "\r\n", csv.QUOTE_MINIMAL, False),
    ("utf-8-sig", ";", "\r\n", csv.QUOTE_MINIMAL, False),
    ("cp1252", ",", "\r", csv.QUOTE_MINIMAL, False),
    ("cp1252", "\t", "\r\n", csv.QUOTE_MINIMAL, False),
    ("utf-16", "\t", "\r\n", csv.QUOTE_MINIMAL, False),
    ("utf-16", ",", "\r\n", csv.QUOTE_ALL, False),
    ("utf-16-be", ",", "\n", csv.QUOTE_MINIMAL, False),
    ("utf-32", "\t", "\n", csv.QUOTE_MINIMAL, False),
])
def test_saved_form(files, encoding, separator, line_end, quoting, index):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerow([""] * index + ["Source", "Target", "Weight"])
    for number, (source, target, weight) in enumerate(PEOPLE):
        shown = str(weight).replace(".", ",") if separator == ";" else weight
        writer.writerow([number] * index + [source, target, shown])
    assert files.edges(text.getvalue().encode(encoding)) == \
        "/".join(f"{source} {target} {weight:g}" for source, target, weight in sorted(PEOPLE))


# ---- Compression, pipes and parts ----


def zstd_compress(content):
    if not shutil.which("zstd"):
        pytest.skip("no zstd command")
    return subprocess.run(["zstd"], input=content, capture_output=True, check=True).stdout


@pytest.mark.parametrize("method, compress", [("gzip", gzip.compress), ("xz", lzma.compress),
                                              ("bzip2", bz2.compress), ("zstd", zstd_compress)])
def test_compression(files, method, compress):
    if method not in outcrop("--version").stdout:
        pytest.skip(f"built without {method}")
    whole = compress(b"1 2\n2") + compress(b"") + compress(b" 3\n")
    damaged = bytearray(whole)
    damaged[-3] ^= 0x55
    assert "cut short" in files.refusal(whole[:-3])
    assert "damaged" in files.refusal(bytes(damaged))
    if method == "gzip":
        done = outcrop("export", "-", stdin=whole + b"and then some text")
        assert done.rows == [(1, 2), (2, 3)] and "follows the last gzip member" in done.stderr
    else:
        assert "damaged" in files.refusal(whole + b"and then some text")
    assert files.edges(whole + bytes(4)) == PATH


def test_a_large_window_names_a_budget_that_holds_it(files):
    if "xz" not in outcrop("--version").stdout:
        pytest.skip("built without xz")
    packed = lzma.compress(b"1 2\n2 3\n", filters=[
        {"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 32 * MIB}])
    budget = files.refusal(packed, "--memory", "32M").split("--memory ")[1].split()[0]
    assert files.edges(packed, "--memory", budget) == PATH


def test_parts_make_one_graph(files):
    (files.folder / "parts").mkdir()
    files.write(",from,to/0,1,2", "parts/part-0")
    files.write(gzip.compress(b"1,2,3"), "parts/part-1.gz")
    files.write("", "parts/part-2")
    outcrop("import", files.folder / "parts", "-o", files.stored)
    assert files.listing() == PATH
    unlike = outcrop("import", files.write("1 2", "a"), files.write("2 3 4", "b"), "-o",
                     files.stored, status=1)
    assert "--no-weights" in unlike.stderr


def test_a_name_at_the_end_of_a_pipe_makes_all_ids_names(files):
    lines = [f"{i}.0 {i}\n" for i in range(60000)] + [f"{i} {i + 1}\n" for i in range(60000)]
    for last, vertices in (("", 60001), ("007 7\n", 120002)):
        outcrop("import", "-", "-o", files.stored, "--threads", 4, stdin="".join(lines) + last)
        assert info(files.stored)["vertices"] == vertices


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_blocks_join_up_and_the_earliest_bad_line_is_named(files, line_end):
    rng = random.Random(1)
    edges = sorted({(rng.getrandbits(rng.randint(1, 64)), rng.getrandbits(9))
                    for _ in range(60000)})
    lines = [f"{u} {v}" for u, v in edges]
    bad = lines[:30000] + ["1"] + lines[30000:] + ["2"] * 200000
    assert "line 30001:" in files.refusal(line_end.join(bad), "--threads", 8)
    assert files.edges(line_end.join(lines), "--threads", 8).split("/") == lines


def test_an_edge_list_line_has_a_limit_and_an_adjacency_line_has_none(files):
    neighbors = " ".join(map(str, range(2, 300002)))
    assert "line 2: the line is longer than 1 MiB" in files.refusal(f"1 2/1 {neighbors}/")
    assert files.edges(f"1 2 x {neighbors[:900000]}/2 3 y") == PATH
    for content, options, edges in ((f"#{neighbors}/1 {neighbors}/2 1", "adj", 300001),
                                    (f"300001 300000/%{neighbors}/{neighbors}/" + "1/" * 300000,
                                     "metis", 300000)):
        outcrop("import", files.write(content), "--format", options, "-o", files.stored)
        facts = info(files.stored)
        assert (facts["vertices"], facts["edges"]) == (300001, edges)


def test_an_endless_line_is_refused_in_the_least_memory():
    outcome = outcrop("info", "/dev/zero", "--memory", "32M", status=1, measure=True)
    assert "1 MiB" in outcome.stderr
    outcome.assert_within(32 * MIB)


# ---- Formats with a size line ----


@pytest.mark.parametrize("content, name, edges, vertices, directed", [
    (MATRIX + "coordinate pattern symmetric/%/4 4 2/2 1/3 3", "a", "1 2/3 3", 4, False),
    (MATRIX + "coordinate real general/2 3 1/2 3 .5", "a", "2 5 0.5", 5, True),
    (MATRIX + "coordinate integer skew-symmetric/2 2 1/2 1 4", "a", "1 2 -4/2 1 4", 2, True),
    (MATRIX + "array real general/2 2/1/0/3/4", "a", "1 1 1/1 2 3/2 2 4", 2, True),
    (MATRIX + "array real symmetric/2 2/1/2/3", "a", "1 1 1/1 2 2/2 2 3", 2, False),
    (MATRIX + "array real skew-symmetric/3 3/1/0/2", "a", "1 2 -1/2 1 1/2 3 -2/3 2 2", 3, True),
    ("% c/4 2/2/1 3/% c/2//", "a", PATH, 4, False),
    ("3 3/2 3/1 3/1 2", "a.graph", "1 2/1 3/2 3", 3, False),
    ("3 3/2 3/1 3/1 2", "a", "1 2/1 3/2 3/3 3", 3, True),
    ("2 1 111 2/9 8 8 2 5/9 8 8 1 5", "a.metis", "1 2 5", 2, False),
    ("c x/p sp 3 1/c y/a 2 1 7", "a", "2 1 7", 3, True),
    ("p edge 3 1/n 1 5/e 2 1", "a", "1 2", 3, False),
    ("p tw 3 1/2 1", "a", "1 2", 3, False),
    ("AdjacencyGraph/4/2/0/0/2/2/0/2", "a", "1 0/1 2", 4, True),
    ("WeightedAdjacencyGraph/2 2/0 1/1 0/5 6", "a", "0 1 5/1 0 6", 2, True),
])
def test_format(files, content, name, edges, vertices, directed):
    assert files.edges(content, name=name) == edges
    facts = info(files.stored)
    assert (facts["vertices"], facts["directed"]) == (vertices, directed)


HUGE = 10**12


@pytest.mark.parametrize("content, name, words", [
    (MATRIX + f"coordinate pattern general/{HUGE} {HUGE} 0", "a", "limit"),
    (MATRIX + f"coordinate pattern general/4000000000 4000000000 {HUGE}", "a", "has 0"),
    (MATRIX + "array real general/1000000 1000000", "a", "has 0"),
    (MATRIX + "coordinate pattern general/2 2 1/1 2/2 1", "a", "has 2"),
    (MATRIX + "coordinate pattern general/2 2 1/0 1", "a", "line 3"),
    (MATRIX + "coordinate complex general/1 1 1/1 1 2 3", "a", "--no-weights"),
    ("2 2 1/1 2", "a.mtx", "--format edges"),
    (f"{HUGE} 0", "a.graph", "limit"),
    (f"4000000000 {HUGE}", "a.graph", "has 0"),
    ("3 1/2/3//", "a.graph", "both ends"),
    ("2 1/2/1/1", "a.graph", "line 4"),
    ("2 1 1/2/1 5", "a.graph", "line 2"),
    (f"p sp {HUGE} 0", "a", "limit"),
    (f"p sp 4000000000 {HUGE}", "a", "has 0"),
    ("p edge 2 1/e 1 3", "a", "line 2"),
    (f"AdjacencyGraph/{HUGE}/0", "a", "limit"),
    (f"AdjacencyGraph/1/{HUGE}/0", "a", "has 0"),
    ("AdjacencyGraph/2/1/0/2/1", "a", "line 5"),
    ("AdjacencyGraph/1/1/0/0/0", "a", "line 6"),
])
def test_a_body_must_agree_with_its_size_line(files, content, name, words):
    assert words in files.refusal(content, "--memory", "32M", name=name)
