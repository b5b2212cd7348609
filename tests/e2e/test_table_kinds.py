"""Tables as other programs save them: each is read rightly, or refused with the cause."""

import gzip
import random
import struct
import subprocess
import zlib

import pytest

from conftest import data, info, outcrop


def arcs(path, *options):
    """The graph as a set of "u v[ w]", with names as they are, and what import said."""
    done = outcrop("export", path, *options)
    exact = done.stdout.startswith("# exact names")
    cells = [[cell[1:-1].replace('""', '"') if exact and cell[0] == '"' else cell
              for cell in line.split("\t")] for line in done.stdout.splitlines()[exact:]]
    return {" ".join(row) for row in cells}, done.stderr


@pytest.fixture
def save(tmp_path):
    def write(text, name="table.txt"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / name
    return write


# The text, its edges, and words of a notice.
READ = {
    "hashtags": ("source,target\nann,#rust\n#rust,#go\n#go,bob\n",
                 "ann #rust|#rust #go|#go bob", "2 lines"),
    "only hashtags": ("#a,#b\n#b,#c\n", "#a #b|#b #c", "--comments"),
    "comment among names": ("a,b\n# one, two\nb,c\n", "a b|b c", ""),
    "percent first": ("%s,x,link\nx,y,link\n", "%s x|x y", "1 line"),
    "edge commented out": ("#7,8\n1,2\n#3,4\n", "1 2", "2 lines"),
    "gephi": ("Source,Target,Type,Weight\nb,a,Undirected,2\n", "a b 2", "undirected"),
    "gephi mixed": ("Source,Target,Type\n2,1,Undirected\n2,3,Directed\n4,4,Undirected\n",
                    "1 2|2 1|2 3|4 4", ", directed"),
    "snap": ("# Undirected graph: x\n# FromNodeId\tToNodeId\n3\t2\n", "2 3", "undirected"),
    "two kinds": ("userId,movieId,rating\n1,2,4\n2,1,5\n", "1 2 4|2 1 5", "--bipartite"),
    "two kinds of name": ("author,paper\nann,bob\nbob,cy\n", "ann bob|bob cy", "--bipartite"),
    "spaces": (":START_ID(A),:END_ID(B),:TYPE\n1,1,x\n", "A:1 B:1", ""),
    "one space": (":START_ID(A),weight:int,:END_ID(A)\n1,7,2\n", "1 2 7", ""),
    "counted": ("node1,node2\nann,bob\n", "ann bob", "is a header"),
    "a series is no header": ("node1,node2\nnode3,node4\n", "node1 node2|node3 node4", ""),
    "genes are no header": ("smad1,smad2\ntp53,mdm2\n", "smad1 smad2|tp53 mdm2", ""),
    "things that recur": ("user,item\nitem,cart\n", "user item|item cart", ""),
    "addresses": ("src_ip,dst_ip\n10.0.0.1,10.0.0.2\n", "10.0.0.1 10.0.0.2", "is a header"),
    "ends reversed": ("to_user,from_user\n1,2\n", "2 1", ""),
    "ports": ("time,src_port,dst_port,src_ip,dst_ip\n5,80,81,a.b,c.d\n", "a.b c.d", ""),
    "key first": ("id,from_account,to_account,amount\n1,100,200,5\n", "100 200 5", ""),
    "key before things": ("id,user_id,item_id\n1,100,200\n", "100 200", "--columns"),
    "id is an end": ("id,friend_id,strength\n1,100,3\n", "1 100 3", ""),
    "date first": ("creationDate,Person1Id,Person2Id\n2010-03-13T07:37:21,9,4\n", "9 4", ""),
    "date and no header": ("2010-03-13,9,4\n2010-03-14,9,5\n", "9 4|9 5", "holds dates"),
    "a candidate is no date": ("voter,candidate,votes\n1,2,3\n", "1 2 3", ""),
    "times after the ends": ("user,item,start,end\n1,2,30,40\n", "1 2 30", ""),
    "knowledge graph": ("head,relation,tail\nann,likes,bob\n", "ann bob", ""),
    "two indexes": (",Unnamed: 0,u,v\n0,0,10,20\n1,1,20,30\n", "10 20|20 30", ""),
    "marked header": ("#node1,node2,node1_internal_id,combined_score\nx,y,3001,0.9\n",
                      "x y 0.9", "is a header"),
    "marked header above numbers": (
        "#Interaction ID,Gene Interactor A,Gene Interactor B,Score\n103,6416,2318,-\n",
        "6416 2318", "is a header"),
    "prose is no header": ("# written by me\n1 2 3\n", "1 2 3", ""),
    "null among names": ("src,dst\nann,NULL\nbob,NULL\n", "ann NULL|bob NULL", "2 ids"),
    "quoted NA": ('"from","to"\n"a","NA"\n', "a NA", ""),
    "line break": ('source,target,note\na,b,"one\ntwo,three"\nb,c,ok\n', "a b|b c", "1 row"),
    "backslashes": ('src,dst,note,weight\na,b,"said \\"hi\\", left",2\nb,c,"5\\", long",3\n'
                    'c,d,"C:\\dir\\",4\nd,e,"\\"x\\"",5\n', "a b 2|b c 3|c d 4|d e 5", ""),
    "numpy 2": ("1 2 {'weight': np.float64(5.0)}\n2 3 {'weight': np.int64(2)}\n", "1 2 5|2 3 2",
                ""),
    "fortran": ("1 2 1.5D+01\n", "1 2 15", ""),
    "hexadecimal": ("ab12,1234e17\n", "ab12 1234e17", ""),
    "matrix": ("0,1,1,0\n1,0,0,0\n0,0,0,1\n0,0,0,0\n", "0 1|0 2|1 0|2 3", "adjacency matrix"),
    "labelled matrix": (",A,B,C\nA,0,2,0\nB,0,0,3\nC,4,0,0\n", "A B 2|B C 3|C A 4", "matrix"),
    "four by four edges": ("1,2,5,100\n2,3,6,101\n3,4,7,102\n4,1,8,103\n",
                           "1 2 5|2 3 6|3 4 7|4 1 8", ""),
    "sif": ("a,pp,b,c\nb,pd,c\nlone\n", "a b|a c|b c", "4 vertices"),
    "triples": ('<a> <p> <b> .\n_:c <p> <a>.\n<a> <q> "one two"@en .\n', "<a> <b>|_:c <a>",
                "1 triple"),
    "gdf": ("nodedef>name VARCHAR,label VARCHAR\na,'x, y'\nz,Z\nedgedef>node1 VARCHAR,"
            "node2 VARCHAR,weight DOUBLE,directed BOOLEAN\nb,a,2,false\n", "a b 2", "3 vertices"),
    "lgl": ("# a\nb 1\nc 2\n# b\nc 3\n", "a b 1|a c 2|b c 3", "undirected"),
    "sections are no lgl": ("# 2019\n1 5\n# 2020\n2 6\n", "1 5|2 6", ""),
}

# The text, and words of the error.
REFUSED = {
    "error value": ("1,2\n#N/A,3\n", "line 2", "--missing skip"),
    "error value first": ("#REF!,3\n1,2\n", "line 1", "--missing skip"),
    "postgres": ("a,b\nc,\\N\n", "line 2", "--missing skip"),
    "r": ('"from","to"\n"a","b"\n"c",NA\n', "line 3", "--missing skip"),
    "empty": ("src,dst\n1,2.0\n3,\n", "line 3", "--missing skip"),
    "null among numbers": ("1,2\n3,NULL\n", "line 2", "--missing skip"),
    "lost digits": ("src,dst\n1,1.2345678901234568e+18\n", "line 2", "lost digits"),
    "lost digits among names": ("a,b\nb,c\nc,9007199254740994.0\n", "line 3", "lost digits"),
    "edge_index": ("0,1,2,3,4,5\n1,2,3,4,5,0\n", "edge_index", "transpose"),
    "adjacency lists": ("1,2,3,4\n2,3,4\n3,4\n", "adjacency list", "--format adj"),
    "lists of names": ("a,b,c\nb,c\nc,a\n", "adjacency list", "--format adj"),
    "tuples": ("(0, 0) (1, 0) {}\n(0, 0) (0, 1) {}\n", "tuples", "tab"),
    "flows": ("p min 3 2\nn 1 4\na 1 2 0 4 2\na 2 3 0 4 1\n", "minimum-cost flow", "awk"),
    "open quote": ('a,b,x\nb,c,"y\nc,d,z\n', "line 2", "not closed"),
    "stray quote": ('a,b,x\nb,c,"y\nc,d,"z" w\n', "line 2", "not closed"),
    "line break in an id": ('a,b\nb,"c\nd"\n', "line 2", "line break"),
}

RESPELLINGS = {
    "plain": str.encode,
    "utf-16": lambda text: text.encode("utf-16"),
    "marked crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "tabs": lambda text: text.replace(", ", "\0").replace(",", "\t").replace("\0", ", ").encode(),
    "semicolons": lambda text: text.replace(", ", "\0").replace(",", ";").replace("\0", ", ")
    .encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.mark.parametrize("kind", READ)
def test_a_table_is_read_however_it_is_spelled(kind, save):
    text, edges, notice = READ[kind]
    for name, respell in RESPELLINGS.items():
        found, said = arcs(save(respell(text)))
        assert found == set((edges.upper() if name == "upper case" else edges).split("|")), name
        assert notice in said, name


@pytest.mark.parametrize("kind", REFUSED)
def test_a_refusal_names_the_cause_and_the_remedy(kind, save):
    text, *words = REFUSED[kind]
    for name, respell in RESPELLINGS.items():
        said = outcrop("export", save(respell(text)), status=1).stderr
        assert all(word in said for word in words), f"{name}: {said}"


# The options, then the edges or, after "!", words of the error.
SHARED = {
    "acct.csv": "100 200 5|200 300 7", "biogrid.tsv": "6416 2318|84665 88",
    "biogrid.tsv --header": "6416 2318|84665 88",
    "bipartite.csv --bipartite": "userId:1 movieId:2 4|userId:2 movieId:3 5|userId:3 movieId:1 3",
    "clickstream.tsv": 'other-search River|"Heroes"_(album) River|River "Heroes"_(album)|River NaN|'
                       "%s River",
    "edge_index.csv": "!edge_index", "empty-cell.csv --missing skip": "1 2|4 5",
    "excel-na.tsv": "!line 2", "float-big1.csv": "!lost digits", "flow.min": "!minimum-cost",
    "folder-nodes": "!--vertices", "g.gdf": "a b|b c", "g.lgl": "a b 1|a c 2|b c 3",
    "gephi-dup.csv --undirected --duplicates sum": "a b 2|a c 1",
    "gephi-undirected.csv": "ann bob 2|bob cy 3", "hashtags.csv": "ann #rust|#rust #go|#go bob",
    "ip.csv": "10.0.0.1 10.0.0.2", "ldbc.csv": "933 4139|933 6597",
    "matrix-labelled.csv": "A B 2|B C 3|C A 4",
    "matrix-plain.txt --undirected": "0 1|0 2|1 3|2 4|3 4",
    "neo-idspaces.csv": "Person:1 Film:2|Person:2 Film:3|Person:3 Film:1",
    "neo-weight-mid.csv": "101 102 7|102 103 3", "net.sif": "geneA geneB|geneC geneD|geneE geneF",
    "node1node2.csv": "ann bob|bob cy", "nx-np2.edgelist": "1 2 5|2 3 2.5",
    "nx-tuples.edgelist": "!tuples", "nx.adjlist": "1 2|1 3|1 4|2 3|2 4|3 4|4 1",
    "pd-unnamed2.csv": "10 20|20 30", "pg-null.tsv --missing skip": "1 2",
    "quoted-nl.csv": "ann bob|bob cy", "r-na.csv": "!line 3", "r-na.csv --missing skip": "ann bob",
    "snap-undirected.txt": "1 2|2 3", "spark-escape-extra.csv": "ann bob 2|bob cy 3",
    "sql-null.csv": "ann bob|cy NULL|dee NULL",
    "string-hash-header.tsv": "geneA geneB 0.9|geneB geneC 0.4",
    "string-hash-header.tsv --columns node2,node1": "geneB geneA|geneC geneB",
    "triples.nt": "<http://x.example/a> <http://x.example/b>|"
                  "<http://x.example/c> <http://x.example/d>",
}


@pytest.mark.parametrize("case", SHARED)
def test_the_reported_files(case, save):
    name, *options = case.split()
    paths, wanted = [data("tables/" + name)], SHARED[case]
    if paths[0].is_file():
        text = paths[0].read_text()
        paths += [save(text.encode("utf-16"), "a-" + name),
                  save(text.replace("\n", "\r\n"), "b-" + name)]
        if "\t" in text:
            paths.append(save(text.replace("\t", "|"), "c-" + name))
    for path in paths:
        if wanted[0] == "!":
            assert wanted[1:] in outcrop("export", path, *options, status=1).stderr
        else:
            assert arcs(path, *options)[0] == set(wanted.split("|")), path.name


def test_a_matrix_with_a_header_over_the_limit_of_a_line_is_refused(save):
    path = save("# note\n" + "label " * 200000 + "\n")
    assert "1 MiB" in outcrop("export", path, "--input-format", "matrix", status=1).stderr


def test_missing_ends_are_skipped_kept_or_refused(save):
    path = save("src,dst,weight\na,b,1\nc,NULL,\n\\N,d,2\n#N/A,None,3\n")
    found, said = arcs(path, "--missing", "skip")
    assert found == {"a b 1"} and "4 vertices" in said and "3 skipped" in said
    path = save("a,b\nc,NULL\n\\N,d\n")
    assert arcs(path, "--missing", "keep")[0] == {"a b", "c NULL", "\\N d"}
    assert "line 2" in outcrop("export", path, "--missing", "error", status=1).stderr
    assert "line 2" in outcrop("export", save("a,b\nc,\n"), "--missing", "keep", status=1).stderr


def test_whether_null_is_a_name_waits_for_the_last_line(save):
    numbers = "".join(f"{i},{i + 1}\n" for i in range(60000))
    assert "1 NA" in arcs(save("1,NA\n" + numbers + "x,1\n"))[0]
    assert "line 60001" in outcrop("export", save(numbers + "1,NA\n"), status=1).stderr


@pytest.mark.parametrize("name", ["NA", "\\N", "#N/A", "1.2345678901234568e+18", "parent"])
def test_export_protects_names_that_would_now_be_misread(name, save, tmp_path):
    rest = "child\nzed\tzip" if name == "parent" else "1"
    first = save(f'# exact names: source\ttarget\n"{name}"\t{rest}\n')
    for ending in ("tsv", "csv"):
        outcrop("export", first, "-o", tmp_path / f"again.{ending}")
        assert arcs(tmp_path / f"again.{ending}")[0] == arcs(first)[0]


def test_the_user_decides_what_a_marked_row_is(save):
    assert arcs(save("a,b\n#c,d\n"), "--comments")[0] == {"a b"}
    assert arcs(save("1,2\n#3,4\n# five, six\n"), "--no-comments")[0] == {"1 2", "#3 4"}


def test_bipartite_names_the_sides(save):
    assert arcs(save("1 1\n2 1.0\n"), "--bipartite")[0] == {"left:1 right:1", "left:2 right:1"}
    assert arcs(save(struct.pack("<2I", 1, 1)), "--bipartite", "--input-format",
                "binary32")[0] == {"left:1 right:1"}
    path = save("user,film\n1,\n,1\n")
    assert "2 vertices" in arcs(path, "--bipartite", "--missing", "skip")[1]
    assert "--bipartite" not in arcs(save("userId,movieId\n1,20\n2,30\n"))[1]
    assert "--bipartite" not in arcs(save("user_id,friend_id\n1,2\n2,1\n"))[1]
    assert "--bipartite" in outcrop("export", save("p sp 2 1\na 1 2 3\n"), "--bipartite",
                                    status=2).stderr


def test_parts_must_agree_on_spaces_and_on_being_edges(save, tmp_path):
    films = save(":START_ID(P),:END_ID(F)\n1,2\n", "a.csv")
    friends = save(":START_ID(P),:END_ID(P)\n1,2\n", "b.csv")
    assert "--bipartite" in outcrop("export", tmp_path, status=1).stderr
    assert arcs(tmp_path, "--bipartite")[0] == {"P:1 F:2", "P:1 P:2"}
    for edges, vertices in ((films, friends), (friends, films)):
        for table in ("id,age\n1,34\n", "id,label\nann,Ann\n", "user_id,age\n1,34\n"):
            edges.write_text("source,target\n1,2\n")
            vertices.write_text(table)
            assert "--vertices" in outcrop("export", tmp_path, status=1).stderr


def test_sum_counts_repeats_without_weights(save):
    path = save("1 2\n2 1\n1 3\n" + "4 4\n" * 300)
    assert arcs(path, "--undirected", "--duplicates", "sum")[0] == {"1 2 2", "1 3 1", "4 4 300"}
    assert arcs(path, "--duplicates", "sum", "--no-weights")[0] == {"1 2", "2 1", "1 3", "4 4"}


def test_an_undirected_row_is_summed_once(save):
    path = save("Source,Target,Type,Weight\na,b,Undirected,2\nb,a,Undirected,3\n")
    assert arcs(path, "--duplicates", "sum")[0] == {"a b 5"}
    assert arcs(path, "--duplicates", "sum", "--directed")[0] == {"a b 5", "b a 5"}


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("threads", [1, 7])
def test_quoted_cells_cross_blocks(threads, piped, save):
    rng = random.Random(5)
    notes = ["plain", '"a, b"', '"one\n7,8,two"', '"say \\"x\\",\n9,9,y"', '"""q""\n\n# r"',
             '5" disk']
    rows = [f"n{i},n{i * 7 % 9001},{rng.choice(notes)},{i % 5}\n" for i in range(60000)]
    rows[30000] = 'n30000,n0,"' + "1,2,3\n" * 120000 + '",1\n'
    wanted = {" ".join(row.split(",")[:2]) + " " + row[-2] for row in rows}
    text = "src,dst,note,weight\n" + "".join(rows)
    path = save(gzip.compress(text.encode(), 1) if piped else text)
    assert arcs(path, "--threads", threads)[0] == wanted
    said = outcrop("export", save(text + "x,,y,1\n"), "--threads", threads, status=1).stderr
    assert f"line {text.count(chr(10)) + 1}:" in said


def test_the_fast_path_for_names_agrees_with_the_tolerant_one(save):
    """A blank before a row sends it down the tolerant path."""
    rng = random.Random(9)
    cells = ["a", "é", "x y", " pad ", '"q"', '"c,d"', '"e""f"', "007", "1.0", "12", "à", "\xa0n",
             "10.0.0.1", "NULL", "a\\b", "1e5", "w" * 200, "|", '"#t"', "-3"]
    rows = [f"k{i},{rng.choice(cells)},{rng.choice(cells)},{rng.choice(['1', '2.5', '-0', '1e2'])}"
            for i in range(3000)]
    fast, slow = (arcs(save("".join(lead + row + "\r\n" for row in rows)), "--columns", "3,2,4",
                       "--duplicates", "sum")[0] for lead in ("", " "))
    assert fast == slow and len(fast) > 300


def bgzf(payload):
    deflater = zlib.compressobj(wbits=-15)
    body = deflater.compress(payload) + deflater.flush()
    return (b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
            + body + struct.pack("<II", zlib.crc32(payload), len(payload)))


def test_bgzf_must_have_its_end_marker(save):
    assert arcs(save(bgzf(b"1 2\n") + bgzf(b"2 3\n") + bgzf(b"")))[0] == {"1 2", "2 3"}
    assert "cut short" in outcrop("export", save(bgzf(b"1 2\n")), status=1).stderr


def test_the_advice_for_a_long_window_works(save):
    packed = subprocess.run(["zstd", "--long=29"], input=b"1 2\n", capture_output=True).stdout
    said = outcrop("export", save(packed), "--memory", "64M", status=1).stderr
    plain = subprocess.run(said.split("`")[1].split(), input=packed, capture_output=True,
                           check=True)
    assert plain.stdout == b"1 2\n"
    budget = said.split("--memory ")[1].split()[0]
    assert info(save(packed), "--memory", budget)["edges"] == 1


def test_an_algorithm_says_that_it_ignores_weights(save):
    path = save("1 2 5\n")
    assert outcrop("pagerank", path).stderr.count("--weighted") == 1
    for words in (["pagerank", "--weighted"], ["pagerank", "--no-weights"], ["wcc"]):
        assert "--weighted" not in outcrop(*words, path).stderr
