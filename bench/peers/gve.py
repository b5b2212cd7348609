"""GVE-Leiden (Sahu, Kothapalli and Banerjee), built for the sitting's threads and one repeat."""

from pathlib import Path

import numpy

from bench import csr, disk, process
from bench.graphs import Graph
from bench.measure import Contender
from bench.results import Sample

# It prints a line for its Louvain method first.
LINE = r"^\{0*([\d.]+)ms.*leidenStaticOmp"
MODULARITY = r"([\d.]+) modularity.*leidenStaticOmp"


def _write_matrix(graph: Graph, path: Path) -> None:
    lists = csr.out_lists(graph)
    pairs = csr.interleave(lists.sources() + 1, lists.targets + 1)
    with path.open("w") as stream:
        stream.write("%%MatrixMarket matrix coordinate pattern general\n"
                     f"{lists.vertices} {lists.vertices} {lists.arcs}\n")
        for piece in numpy.array_split(pairs, 1 + len(pairs) // 2**20):
            stream.write("%d %d\n" * len(piece) % tuple(piece.ravel().tolist()))


def kernel(graph: Graph, modularities: dict[str, float]) -> Contender:
    sitting = graph.sitting
    file = disk.made_once(graph.file("gve.mtx"), lambda path: _write_matrix(graph, path))

    def run(limit: float) -> Sample:
        done = process.run([sitting.peers["gve"] / "a.out", file, 1, 0], 2 * limit,
                           environment=sitting.best_terms, clock_from="order:")
        modularities["GVE-Leiden"] = done.number(MODULARITY)
        return Sample(done.number(LINE) / 1000, done.peak_bytes)

    return Contender("GVE-Leiden", run)
