"""Row E2: what names and sparse ids cost an import, over the same graph with dense ids."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench import disk, own, pairs
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample


def importer(graph: Graph, table: Path, name: str) -> Contender:
    output = graph.sitting.scratch / "imported.ocg"

    def run(limit: float) -> Sample:
        disk.remove(output)
        disk.warm(table)
        done = own.call(graph.sitting, limit, "import", table, "-o", output, "--memory", "256M")
        return Sample(done.seconds, done.peak_bytes)

    return Contender(name, run)


def _contenders(graph: Graph, spelling: str) -> list[Contender]:
    return [importer(graph, pairs.table(graph, spelling), "Outcrop"),
            importer(graph, pairs.table(graph, "dense"), "Dense ids")]


def _cases(graph: Graph) -> Iterator[Case]:
    for spelling in ("names", "sparse"):
        yield Case(spelling, partial(_contenders, graph, spelling), at_most=3)


ROW = Row(
    "E2",
    "Import of names and of sparse ids with `--memory 256M`, over that of dense ids",
    _cases,
    workloads=("pairs",),
)
