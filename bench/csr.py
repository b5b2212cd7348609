"""A graph as plain arrays, from which the peers' input files are written.

Ids start at 0, an undirected edge appears in both lists, and loops are dropped, as the peers'
own converters drop them.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from bench import disk, tiling
from bench.graphs import Graph

Array = NDArray[Any]

# An arc is sorted as one word: source, target, weight.
ID_BITS = 28
WEIGHT_BITS = 8


@dataclass(frozen=True)
class Csr:
    offsets: Array
    targets: Array
    weights: Array  # Empty without weights.

    @property
    def vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def arcs(self) -> int:
        return len(self.targets)

    def sources(self) -> Array:
        return numpy.repeat(numpy.arange(self.vertices, dtype="<u4"), numpy.diff(self.offsets))

    def write_adjacency_text(self, path: Path) -> None:
        """Ligra's format."""
        kind = "WeightedAdjacencyGraph" if len(self.weights) else "AdjacencyGraph"
        piece = 1 << 20
        with path.open("wb") as stream:
            stream.write(f"{kind}\n{self.vertices}\n{self.arcs}\n".encode())
            for array in (self.offsets[:-1], self.targets, self.weights):
                for start in range(0, len(array), piece):
                    column = array[start:][:piece, None].astype(numpy.uint32)
                    stream.write(tiling.spell(column).replace(b" ", b""))


def _pack(sources: Array, targets: Array, weights: Array | int) -> Array:
    keys = sources.astype("<u8")
    keys <<= ID_BITS
    keys |= targets
    keys <<= WEIGHT_BITS
    keys |= weights
    return keys


def _save(folder: Path, prefix: str, keys: Array, graph: Graph) -> None:
    keys.sort()
    firsts = numpy.arange(graph.vertices + 1, dtype="<u8") << (ID_BITS + WEIGHT_BITS)
    keys.searchsorted(firsts).astype("<i8").tofile(folder / f"{prefix}offsets")
    (keys if graph.weighted else keys[:0]).astype("u1").tofile(folder / f"{prefix}weights")
    keys >>= WEIGHT_BITS
    keys &= (1 << ID_BITS) - 1
    keys.astype("<u4").tofile(folder / f"{prefix}targets")


def _exported_arcs(graph: Graph, text: Path) -> tuple[Array, Array, Array]:
    graph.export(text)
    rows = numpy.loadtxt(text, dtype="<u4", ndmin=2)
    text.unlink()
    rows = rows[rows[:, 0] != rows[:, 1]]
    if not graph.directed:
        rows = numpy.concatenate([rows, rows[:, [1, 0, 2] if graph.weighted else [1, 0]]])
    return rows[:, 0], rows[:, 1], rows[:, -1]


def _renumbered_arcs(graph: Graph) -> tuple[Array, Array, Array]:
    given, ids = out_lists(replace(graph, renumbered=False)), graph.peer_ids()
    return ids[given.sources()], ids[given.targets], given.weights


def _build(graph: Graph, folder: Path) -> None:
    assert graph.vertices < 1 << ID_BITS
    folder.mkdir()
    sources, targets, last = (
        _renumbered_arcs(graph) if graph.renumbered else _exported_arcs(graph, folder / "edges.txt")
    )
    weights: Array | int = last if graph.weighted else 0
    _save(folder, "out-", _pack(sources, targets, weights), graph)
    if graph.directed:
        _save(folder, "in-", _pack(targets, sources, weights), graph)


def load(folder: Path, direction: str = "out") -> Csr:
    return Csr(
        numpy.fromfile(folder / f"{direction}-offsets", "<i8"),
        numpy.fromfile(folder / f"{direction}-targets", "<u4"),
        numpy.fromfile(folder / f"{direction}-weights", "u1"),
    )


def folder_of(graph: Graph) -> Path:
    return disk.made_once(graph.peer_file("csr"), lambda folder: _build(graph, folder))


def out_lists(graph: Graph) -> Csr:
    return load(folder_of(graph))


def all_lists(graph: Graph) -> list[Csr]:
    """The out-lists, and then a directed graph's in-lists."""
    directions = ("out", "in") if graph.directed else ("out",)
    return [load(folder_of(graph), direction) for direction in directions]


def interleave(first: Array, second: Array) -> Array:
    """Pairs of 32-bit words."""
    pairs = numpy.empty((len(first), 2), "<u4")
    pairs[:, 0], pairs[:, 1] = first, second
    return pairs


def adjacency_text(graph: Graph) -> Path:
    file = graph.peer_file("lists.adj")
    return disk.made_once(file, lambda path: out_lists(graph).write_adjacency_text(path))
