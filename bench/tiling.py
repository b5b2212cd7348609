"""Large graphs made of copies of a real one, which keep its degrees and its locality."""

from dataclasses import dataclass
from pathlib import Path

import numpy
from numpy.typing import NDArray

Rows = NDArray[numpy.uint32]

EDGES_PER_CROSSING = 1000


@dataclass(frozen=True)
class Original:
    """A public edge list, with a line for each edge."""

    file: str  # Within the folder of public graphs.
    copies: int  # At scale 22.
    header_lines: int = 0

    def read(self, data: Path) -> Rows:
        """With ids from 0."""
        edges = numpy.loadtxt(data / self.file, numpy.uint32, skiprows=self.header_lines, ndmin=2)
        return numpy.asarray(edges - edges.min())


def spell(rows: Rows) -> bytes:
    """Numbers in columns of one width, since numpy.savetxt would take minutes."""
    width = len(str(rows.max()))
    text = numpy.full((*rows.shape, width + 1), ord(" "), numpy.uint8)
    for place in range(width):
        rest = rows // 10**place
        text[..., width - 1 - place] = numpy.where(rest > 0 if place else True, rest % 10 + 48, 32)
    text[:, -1, -1] = ord("\n")
    return text.tobytes()


def write(edges: Rows, copies: int, path: Path, *, shuffled: bool, max_weight: int) -> None:
    """Every 1000th edge of a copy leads into the next, and the last copy's into the first. Weights,
    if `max_weight` is not 0, do not depend on whether the ids are shuffled."""
    size = int(edges.max()) + 1
    ids = numpy.arange(copies * size, dtype=numpy.uint32)
    if shuffled:
        numpy.random.default_rng(2).shuffle(ids)
    draw = numpy.random.default_rng(1)
    with path.open("wb") as file:
        for copy in range(copies):
            places = edges.astype(numpy.int64) + copy * size
            places[EDGES_PER_CROSSING - 1::EDGES_PER_CROSSING, 1] += size
            rows = ids[places % len(ids)]
            if max_weight:
                weights = draw.integers(1, max_weight + 1, len(rows), numpy.uint32)
                rows = numpy.column_stack([rows, weights])
            file.write(spell(rows))
