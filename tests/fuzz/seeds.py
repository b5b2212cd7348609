"""Writes the fuzzers' first inputs: seeds.py OUTCROP FOLDER."""

import bz2
import decimal
import gzip
import io
import lzma
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy
import pyarrow.parquet

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from e2e import webgraph_writer  # noqa: E402

RELEASED = Path(__file__).resolve().parents[1] / "released/779c532/files"
MATRIX = "%%MatrixMarket matrix "
TEXTS = {
    "edges": [
        "# a comment\n1 2\n2\t3\r\n18446744073709551615 0",
        "1 2 0.5 17\n2 3 -1e-3 18\n3.0 1.000e+00 7 19\n",
        'A title\n\n"","source","target","weight"\n"1","a ""b""","c, d",2\n"2",\xe9,007,3\n',
        "sep=;\nfrom;to;cost\n1;2;0,5\n;;\n2;3;1,23457E+11\r",
        '"from" "to"\n"1" "a \\"b\\"" "c"\n',
        "% bip unweighted\n% 2 2 1\n1 1\n2 1\n",
        "% sym positive\na|b|1\nb|b|2\n",
        'Source,Target,Type,note\na,#b,Undirected,"x\ny \\"z\\""\n#b,NULL,Directed,\n#N/A,c,,\n',
        "#id|:START_ID(A)|w:int|:END_ID(B)\n2010-01-02|1|1.0D+00|2\n", "user,item\na,b\nb,c\nc,d\n",
        "0 1 {'weight': 2.5}\n1 2 {'weight': 1}\n",
        '# exact names: source\ttarget\n"#a"\t1.0\n"b ""c"""\t\\x0a\\xff\\x5cx41\n',
        '"source",target,weight\r\n\'=x,"a,b",2\r\n\'\'@y,\\x09,-0.5\r\n',
    ],
    "adj": ["1 2 3\n2\n# c\n3: 1 1.0\n", "a,b,c\nb\n", "x " + "12345 " * 120 + "\ny x\n"],
    "vertices": ["id,label\n1,a\n2.0,b\n", "a\n\"b c\"\n", '# exact names: id\n" a"\n\\x01\n'],
    "table": [
        "# a comment\n1 0.5\n2\t3\r\n7.0 NA\n1 0.5", "0\n7\nn1\n",
        'A title\n"","id","a ""b"""\n"1","n1",1e300\n"2",n2,true\n',
        "sep=;\nname;x;y\nn1;0,5;\xe9\n;;\nn3;9007199254740993\nname;x;y\n",
        '"x"\n"n0" -inf\n"n4" 1\n', '# exact names: id\tx\n"n1"\t1\nn\\x32\t2\n',
    ],
    "mtx": [
        MATRIX + "coordinate real general\n% c\n2 3 2\n1 1 .5\n2 3 -1e2\n",
        MATRIX + "coordinate pattern symmetric\n3 3 2\n2 1\n3 3\n",
        MATRIX + "array integer skew-symmetric\n3 3\n1\n0\n-2\n",
        MATRIX + "array complex hermitian\n1 1\n1 0\n",
    ],
    "metis": ["% c\n4 2\n2\n1 3\n%\n2\n\n", "2 1 111 2\n1 1 1 2 5\n1 2 2 1 5\n",
              "2 200\n" + "2 " * 200 + "\n" + "1 " * 200 + "\n"],
    "dimacs": ["c x\np sp 3 2\na 1 2 4\nc y\na 3 1 -1\n", "p edge 2 1\nn 1 4\ne 1 2\n",
               "p tw 3 1\n1 3\n"],
    "ligra": ["AdjacencyGraph\n3\n2\n0\n1\n2\n1\n2\n", "WeightedAdjacencyGraph 2 1 0 1 1 9"],
    "graphml": ['<?xml version="1.0"?><graphml><key id="w" for="edge" attr.name="weight"><default>2'
                '</default></key><graph edgedefault="undirected"><node id="a"><graph/></node>'
                '<edge source="a" target="1" directed="true"><data key="w">3</data></edge>'
                "</graph></graphml>"],
    "gml": ['Creator "x"\n# c\ngraph [ directed 1 node [ id 1 label "a" graphics [ x 1 ] ]\n'
            "edge [ source 1 target 2 value 0.5 ] ]\n"],
    "pajek": ['*Network n\n*Vertices 3\n1 "a b"\n*Arcs\n1 2 0.5\n*Edgeslist\n3 1 2\n',
              "*Vertices 3 1\n*Matrix\n1 2\n*Vector v\n*Vertices 3\n1\n"],
    "gdf": ["nodedef>name VARCHAR\n'a,b'\nedgedef>a,b,weight DOUBLE,directed\na,b,2,false\n"],
    "lgl": ["# a\nb 1\nc\n# b\nc 3\n"],
    "sif": ["a\tpp\tb\tc\nlone\n", "a pd b\n"],
    "ntriples": ['<a> <p> _:b .\n<a> <q> "x y"@en .\n'],
    "matrix": [",A,B\nA,0,2\nB,,1\n", "0 1 1 0\n1 0 0 0\n0 0 0 1\n0 0 0 0\n"],
    "binary32": ["\1\0\0\0\2\0\0\0" * 2],
    "binary64": ["\1\0\0\0\0\0\0\0" * 4],
}


def zstd_frame(content):
    """A frame of one raw block, since Python has no compressor."""
    return (b"\x28\xb5\x2f\xfd\x20" + bytes([len(content)])
            + (len(content) << 3 | 1).to_bytes(3, "little") + content)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def parquet_files():
    """Between them: every codec, encoding, version of page and kind of type."""
    def file(source, target, weight=(1.5, 2, 3), **options):
        table = pyarrow.table({"source": source, "target": target, "weight": list(weight)})
        return written(lambda out: pyarrow.parquet.write_table(
            table, out, store_schema=False, write_statistics=False, **options))

    names, numbers = ["ab", "abc", None], [5, -1, 2**40]
    tenths = [decimal.Decimal("1.5")] * 3
    plain = {"compression": "none", "use_dictionary": False}
    return [
        *(file(names, numbers, compression=codec)
          for codec in ("none", "snappy", "gzip", "brotli", "lz4", "zstd")),
        *(file(names, numbers, data_page_version="2.0", row_group_size=2, **plain,
               column_encoding={"source": text, "target": number, "weight": "BYTE_STREAM_SPLIT"})
          for text, number in (("DELTA_BYTE_ARRAY", "DELTA_BINARY_PACKED"),
                               ("DELTA_LENGTH_BYTE_ARRAY", "PLAIN"))),
        file(tenths, [b"\0", b"a", b""], tenths, **plain),
        file(tenths, pyarrow.array([bytes(16)] * 3, pyarrow.uuid()), store_decimal_as_integer=True),
        file(numpy.ones(3, "f2"), numpy.ones(3, "f4"), **plain), file([[1]] * 3, [True] * 3)]


def archives():
    def as_zip(out):
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as file:
            for name in ("README", "t/part-0", "t/part-1"):
                file.writestr(zipfile.ZipInfo(name), "1 2\n" * 9, len(name) % 3
                              and zipfile.ZIP_DEFLATED)

    def as_tar(out):
        with tarfile.open(fileobj=out, mode="w") as file:
            for name in ("g.v", "g.e"):
                entry = tarfile.TarInfo(name)
                entry.size = 4
                file.addfile(entry, io.BytesIO(b"1 2\n"))

    return [written(as_zip), written(as_tar)[:3072], gzip.compress(written(as_tar), mtime=0)]


def binary_seeds():
    lists = [[1, 2, 3, 4, 7], [1, 3, 4, 6], [], [0, 1, 3, 6], [], [], [6], [0]]
    codings = ({}, {"little": True, "RESIDUALS": "DELTA"}, {"window": 0, "shortest": 0})
    arrays = (numpy.ones((4, 2), "<i8"), numpy.ones((3, 5), ">f4"), numpy.ones((5, 2), "u1").T,
              numpy.ones(2, [("source", "i2"), ("note", "U1"), ("target", "f2")]))
    return {
        "parquet": parquet_files(), "archive": archives(),
        "npy": [written(lambda out: numpy.save(out, array)) for array in arrays],
        "webgraph": [text.encode() + b"\0" + graph for graph, text in
                     (webgraph_writer.encode(lists, **coding) for coding in codings)]}


def write_graphs(outcrop, folder):
    """Between them: every section, coding, kind of id and size of weight, lists of several chunks,
    and the first version of the format."""
    hub = "".join(f"0 {7 * i} {i}\n" for i in range(600))
    runs = "".join(f"{i} {i + 1}\n{i % 2 * 300} {i + i // 500 * i % 7}\n" for i in range(0, 1500))
    names = "".join(f"n{i % 9} n{i * i % 23} {i}.1\n" for i in range(40))
    graphs = [("kronecker:5", ""), ("grid:4x3 --directed --max-weight 9", ""),
              ("- --undirected", hub), ("-", names), ("-", runs), ("clique:70 --order hubs", "")]
    folder.mkdir(parents=True, exist_ok=True)
    for number, (arguments, text) in enumerate(graphs):
        subprocess.run([outcrop, "import", *arguments.split(), "--quiet", "-o",
                        folder / f"{number}.ocg"], input=text.encode(), check=True)
    for number, name in enumerate(("hubs.ocg", "named-weighted.ocg"), len(graphs)):
        shutil.copyfile(RELEASED / name, folder / f"{number}.ocg")


def main(outcrop, folder):
    seeds = {target: [text.encode() for text in texts] for target, texts in TEXTS.items()}
    seeds["any"] = [seed for target in seeds.values() for seed in target]
    seeds["any"] += ["a\t\U0001F600\r\n".encode(name)
                     for name in ("utf-16", "utf-16-be", "utf-32", "utf-8-sig")]
    seeds["compressed"] = [
        pack(b"1 2\n") + pack(b"2 3\n" * 9)
        for pack in (gzip.compress, zstd_frame, lambda text: bz2.compress(text, 1),
                     lambda text: lzma.compress(text, preset=0))]
    seeds.update(binary_seeds())
    seeds["stored"] = [bytes([choice]) + bytes([choice, 0, 0, 1]) * (choice % 3)
                       for choice in range(128)]
    for target, contents in seeds.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(contents):
            (folder / target / f"seed-{number}").write_bytes(content)
    write_graphs(outcrop, folder / "graphs")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
