"""WebGraph, NumPy, archives, GraphML, GML and Pajek."""

import gzip
import io
import random
import subprocess
import tarfile
import zipfile

import igraph
import networkx
import numpy
import pytest

import webgraph_writer
from conftest import MIB, data, info, outcrop


def rows(path, *options, **keywords):
    return sorted(outcrop("export", path, *options, **keywords).rows)


def refusal(path, *options):
    done = outcrop("export", path, "--memory", "32M", *options, status=1, measure=True)
    done.assert_within(32 * MIB)
    return done.stderr


# ---- WebGraph ----


def crawl(n=400):
    rng, lists = random.Random(3), []
    for vertex in range(n):
        start = rng.randrange(n - 9)
        borrowed = [each for each in rng.choice(lists[-5:] or [[]]) if rng.random() < 0.8]
        own = {*range(start, start + rng.randrange(9)), *rng.sample(range(n), 2), *borrowed}
        lists.append(sorted(own) if vertex % 11 else [])
    return lists + [[]]


def save_webgraph(folder, lists, **options):
    graph, properties = webgraph_writer.encode(lists, **options)
    (folder / "web.graph").write_bytes(graph)
    (folder / "web.properties").write_text(properties)
    return folder / "web.graph"


@pytest.mark.parametrize("options", [
    {}, {"window": 0}, {"shortest": 0, "zeta": 5}, {"little": True},
    {"RESIDUALS": "GAMMA", "OUTDEGREES": "DELTA", "REFERENCES": "GAMMA", "BLOCKS": "DELTA"}],
                         ids=str)
def test_webgraph_in_each_coding(options, tmp_path):
    lists = crawl()
    path = save_webgraph(tmp_path, lists, **options)
    (tmp_path / "web.offsets").write_bytes(b"\x80\0")
    wanted = [(u, v) for u, targets in enumerate(lists) for v in targets]
    for name in (path, tmp_path / "web", tmp_path):
        assert rows(name) == wanted
    assert info(path)["vertices"] == len(lists)


def test_a_damaged_webgraph_is_refused(tmp_path):
    path = save_webgraph(tmp_path, crawl())
    whole, properties = path.read_bytes(), path.with_suffix(".properties")
    assert "is an input" in outcrop("import", tmp_path / "web", "-o", path, status=2).stderr
    for broken in (whole[:len(whole) // 2], bytes(len(whole)), b""):
        path.write_bytes(broken)
        assert "cut short or damaged" in refusal(path)
    path.write_bytes(whole)
    text = properties.read_text()
    for old, new, cause in (("nodes=", "nodes=99999999", "must give nodes"),
                            ("windowsize=", "windowsize=9999", "must give windowsize"),
                            ("arcs=", "arcs=1", "damaged"), ("BVGraph", "EFGraph", "BVGraph"),
                            ("flags=", "flags=RESIDUALS_NIBBLE", "NIBBLE")):
        properties.write_text(text.replace(old, new))
        assert cause in refusal(path)
    properties.unlink()
    assert ".properties" in refusal(path) and ".properties" in refusal(path, "--input-format",
                                                                       "webgraph")


def test_the_published_crawl_equals_its_text():
    graph = data("webgraph/cnr-2000.graph")
    assert outcrop("scc", graph, "--top", 1, stats=True).result["components"] == 100977
    assert outcrop("export", graph).stdout == outcrop("export",
                                                      data("webgraph/cnr-2000.txt.xz")).stdout


# ---- NumPy ----


@pytest.mark.parametrize("kind", ["<i8", ">i4", "<u2", "<f8", ">f4"])
def test_an_array_in_either_shape_and_order(kind, tmp_path):
    table = numpy.random.default_rng(1).integers(0, 30000, (40000, 3)).astype(kind)
    for width in (2, 3):
        numpy.savetxt(tmp_path / "edges.txt", table[:, :width], "%d")
        wanted = outcrop("export", tmp_path / "edges.txt").stdout
        for array in (table[:, :width].copy(), table[:, :width].T.copy(),
                      table[:, :width].T.copy().T, table[:, :width].copy().T):
            numpy.save(tmp_path / "edges.npy", array)
            assert outcrop("export", tmp_path / "edges.npy").stdout == wanted


def test_records_negative_ids_and_a_pipe(tmp_path):
    path = tmp_path / "edges.npy"
    numpy.save(path, numpy.array([("x", 7, -1, 0.5)], "U2,u1,i8,f4").astype(
        [("note", "U2"), ("dst", "u1"), ("src", "i8"), ("weight", "f4")]))
    assert rows("-", stdin=gzip.compress(path.read_bytes())) == [(-1, 7, 0.5)]


def test_other_arrays_are_refused(tmp_path):
    path = tmp_path / "edges.npy"
    for array, cause in ((numpy.eye(5), "argwhere"), (numpy.arange(4), "two dimensions"),
                         (numpy.array([["a", "b"]]), "integers or floats"),
                         (numpy.array([[1, 2**24 + 2]], "f4"), "lost digits"),
                         (numpy.array([[1, numpy.nan]]), "row 1")):
        numpy.save(path, array)
        assert cause in refusal(path)
    numpy.save(path, numpy.ones((9, 2), int))
    path.write_bytes(path.read_bytes().replace(b"(9, 2), }" + b" " * 12, b"(9000000000000, 2), }"))
    assert "cut short" in refusal(path)


# ---- Archives ----


def archive(path, members):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("tar", "")) as file:
        for name, content in members.items():
            content = content if isinstance(content, bytes) else content.encode()
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            file.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("name", ["a.zip", "a.tar", "a.tar.gz", "a.tar.bz2"])
def test_an_archive_gives_its_one_graph(name, tmp_path):
    banner = "%%MatrixMarket matrix coordinate pattern general\n"
    for members in ({"README.md": "a b\n", "d/é.csv": "1,2\n2,3\n", "__MACOSX/d/._x": "9 9\n"},
                    {"k/meta.k": "a b\n", "k/out.k": "% asym unweighted\n1 2\n2 3\n"},
                    {"m/m_coord.mtx": banner, "m/m.mtx": banner + "3 3 2\n1 2\n2 3\n"},
                    {"t/_SUCCESS": "", "t/part-0.csv": "1,2\n",
                     "t/part-1.gz": gzip.compress(b"2,3")}):
        path = archive(tmp_path / name, members)
        assert rows(path) == rows("-", stdin=path.read_bytes()) == [(1, 2), (2, 3)]
    assert info(archive(tmp_path / name, {"g.v": "1\n2\n7\n", "g.e": "1 2\n", "g-BFS": "1 0\n"}))[
        "vertices"] == 3


@pytest.mark.parametrize("name", ["a.zip", "a.tar.gz"])
def test_a_member_is_chosen_among_several(name, tmp_path):
    path = archive(tmp_path / name, {"d/day1.csv": "1,2\n", "d/day2.csv": "3,4\n"})
    assert "--member: d/day1.csv, d/day2.csv" in refusal(path)
    assert rows(path, "--member", "d/day2.csv") == rows(path, "--member", "day2.csv") == [(3, 4)]
    assert rows(path, "--member", "d") == [(1, 2), (3, 4)]
    assert "no member named x" in refusal(path, "--member", "x")
    assert "no input is one" in outcrop("export", "-", "--member", "x", stdin="1 2",
                                        status=2).stderr


def test_archives_side_by_side_hold_the_cap(tmp_path):
    for part in range(3):
        archive(tmp_path / f"{part}.zip",
                {"e.txt": "".join(f"n{i} m{part}\n" for i in range(99999))})
    done = outcrop("wcc", tmp_path, "--memory", "32M", "--top", 1, measure=True, stats=True)
    done.assert_within(32 * MIB)
    assert done.stats["edges"] == 3 * 99999


def test_a_bad_archive_is_refused(tmp_path):
    text = "".join(f"{i} {i * i % 9973}\n" for i in range(9000))
    for name in ("a.zip", "a.tar", "a.tar.gz"):
        path = archive(tmp_path / name, {"e.txt": text})
        path.write_bytes(path.read_bytes()[:9000])
        assert "cut short" in refusal(path)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr("e.txt", text)
    (tmp_path / "a.zip").write_bytes((tmp_path / "a.zip").read_bytes().replace(b"\n77 ", b"\n78 "))
    assert "damaged" in refusal(tmp_path / "a.zip")
    inner = archive(tmp_path / "inner.zip", {"e.txt": text}).read_bytes()
    assert "within an archive" in refusal(archive(tmp_path / "a.tar", {"inner.zip": inner}))
    assert "workbook" in refusal(archive(tmp_path / "a.zip", {"[Content_Types].xml": "<a/>"}))
    assert "holds no graph" in refusal(archive(tmp_path / "a.zip", {}))
    (tmp_path / "e.txt").write_text(text)
    subprocess.run(["zip", "-q", "-P", "word", "locked.zip", "e.txt"], cwd=tmp_path, check=True)
    assert "encrypted" in refusal(tmp_path / "locked.zip")


# ---- GraphML, GML and Pajek ----


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("writer", ["graphml", "gml", "pajek"])
def test_what_networkx_and_igraph_write(writer, directed, tmp_path):
    graph = networkx.gnm_random_graph(300, 500, seed=2, directed=directed)
    for u, v, attributes in graph.edges(data=True):
        attributes["weight"] = u % 7 + (0.25 if v % 2 else 2)
    first = writer == "pajek"
    wanted = sorted((u + first, v + first, w) for u, v, w in graph.edges(data="weight"))
    getattr(networkx, "write_" + writer)(graph, tmp_path / "a")
    twin = igraph.Graph(300, list(graph.edges), directed)
    twin.es["weight"] = [w for _, _, w in graph.edges(data="weight")]
    twin.write(str(tmp_path / "b"), writer)
    for path in (tmp_path / "a", tmp_path / "b"):
        text = outcrop("export", path).stdout.replace("n", "")
        found = [[float(cell) for cell in line.split("\t")] for line in text.splitlines()]
        assert sorted((*(row[:2] if directed else sorted(row[:2])), row[2])
                      for row in found) == wanted
        assert (info(path)["vertices"], info(path)["directed"]) == (300, directed)


def graphml(body, keys=""):
    return (f'<?xml version="1.0"?><graphml>{keys}<graph edgedefault="undirected">{body}'
            "</graph></graphml>")


def test_graphml_with_defaults_nesting_and_mixed_edges():
    text = graphml('<node id="a&amp;"><data key="w">9</data><graph edgedefault="directed">'
                   '<edge source="b" target="c"/></graph></node>'
                   '<edge source="é" target="b"><data key="w">\n 4.5 </data></edge>',
                   '<key id="w" for="edge" attr.name="weight"><default>2</default></key>')
    for encoding in ("utf-8", "utf-16", "latin-1"):
        assert rows("-", stdin=text.encode(encoding)) == \
            [("b", "c", 2), ("b", "é", 4.5), ("é", "b", 4.5)]


def test_pajek_lists_and_matrices():
    assert rows("-", stdin="*Vertices 3\n*Arcslist\n1 2 3\n*Edges\n2 3 c Red\n") == \
        [(1, 2), (1, 3), (2, 3), (3, 2)]
    assert rows("-", stdin="*Vertices 3 1\n*Matrix\n0 2\n*Partition p\n*Vertices 3\n1\n") == \
        [(1, 3, 2)]


@pytest.mark.parametrize("text, cause", [
    ('<!DOCTYPE graphml [<!ENTITY e SYSTEM "secret.txt">]><graphml>&e;</graphml>', "entities"),
    (graphml('<edge source="a" target="b"/>')[:-9], "cut short"),
    (graphml("<a>" * 300), "256 deep"), (graphml(f'<node id="{"x " * 3000000}"/>'), "limit"),
    (graphml("<hyperedge/>"), "hyperedge"), (graphml('<edge source="a"/>'), "target"),
    (graphml("</graph><graph>"), "second graph"), ('<?xml version="1.0"?><gexf/>', "GEXF"),
    ("graph [ edge [ source 1 target 2 ]", "cut short"), ("graph [ " + "a [ " * 300, "256 deep"),
    ("graph [ edge [ source 1 target 2 ] directed 1 ]", "after an edge"),
    ('graph [ node [ id "x ] ]', "not closed"), ("graph [ edge [ source 1 ] ]", "lacks"),
    ("*Vertices 2\n*Edges\n1 3\n", "line 3"), ("*Vertices 99999999999\n", "the limit"),
    ("*Vertices 2\n*Matrix\n0 1\n", "cut short")], ids=lambda value: value[:24])
def test_bad_markup_is_refused_within_the_cap(text, cause, tmp_path):
    (tmp_path / "graph").write_text(text)
    assert cause in refusal(tmp_path / "graph")
