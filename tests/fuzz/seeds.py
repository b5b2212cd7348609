"""Writes the fuzzers' first inputs: seeds.py OUTCROP FOLDER."""

import bz2
import gzip
import lzma
import shutil
import subprocess
import sys
from pathlib import Path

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
    "binary32": ["\1\0\0\0\2\0\0\0" * 2],
    "binary64": ["\1\0\0\0\0\0\0\0" * 4],
}


def zstd_frame(content):
    """A frame of one raw block, since Python has no compressor."""
    return (b"\x28\xb5\x2f\xfd\x20" + bytes([len(content)])
            + (len(content) << 3 | 1).to_bytes(3, "little") + content)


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
    seeds["stored"] = [bytes([choice]) + bytes([choice, 0, 0, 1]) * (choice % 3)
                       for choice in range(128)]
    for target, contents in seeds.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(contents):
            (folder / target / f"seed-{number}").write_bytes(content)
    write_graphs(outcrop, folder / "graphs")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
