"""Tables of random pairs, whose ids are spelled densely, sparsely or as names."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy

from bench import disk
from bench.graphs import FULL_SCALE, Graph

PAIRS, IDS = 24_000_000, 8_000_000  # At full scale.
AT_ONCE = 1 << 20


def _digits(numbers: Any, base: int, width: int) -> Any:
    """A row of characters for each number, with NULs for its leading zeros."""
    powers = numpy.array([base**place for place in reversed(range(width))], numpy.uint64)
    quotients = numbers[:, None] // powers
    digits = numpy.frombuffer(b"0123456789abcdef", numpy.uint8)[quotients % numpy.uint64(base)]
    digits[:, :-1] *= quotients[:, :-1] > 0
    return digits


def _spell(ids: Any, spelling: str) -> Any:
    if spelling == "dense":
        return _digits(ids, 10, 9)
    scattered = (ids + numpy.uint64(1)) * numpy.uint64(0x9E3779B97F4A7C15)
    if spelling == "sparse":
        return _digits(scattered, 10, 20)
    return _digits(scattered | numpy.uint64(1 << 63), 16, 16)


def _write(spelling: str, pairs: int, ids: int, path: Path) -> None:
    draw = numpy.random.default_rng(1)
    with open(path, "wb") as file:
        file.write(b"src,dst\n")
        for done in range(0, pairs, AT_ONCE):
            count = min(AT_ONCE, pairs - done)
            cells = _spell(draw.integers(0, ids, 2 * count, numpy.uint64), spelling)
            marks = numpy.tile(numpy.frombuffer(b",\n", numpy.uint8), count)
            text = numpy.column_stack([cells, marks]).ravel()
            file.write(text[text != 0].tobytes())


def counts(graph: Graph, times: int = 1) -> tuple[int, int]:
    """Of pairs and of ids."""
    return times * PAIRS << graph.scale >> FULL_SCALE, times * IDS << graph.scale >> FULL_SCALE


def table(graph: Graph, spelling: str, times: int = 1) -> Path:
    """A CSV file. "names" are 16 hexadecimal digits, and "sparse" ids have 64 bits."""
    path = graph.sitting.work / f"pairs-{graph.scale}" / f"{spelling}-{times}.csv"
    return disk.made_once(path, partial(_write, spelling, *counts(graph, times)))
