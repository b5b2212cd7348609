"""Row E3: how an import's time for each edge grows with the table, in the same budget."""

from collections.abc import Iterator
from functools import partial

from bench import pairs
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.process import NO_LIMIT
from bench.results import Sample
from bench.rows.spellings import importer


def _contender(graph: Graph, spelling: str, times: int, name: str) -> Contender:
    whole = importer(graph, pairs.table(graph, spelling, times), name)

    def run(_limit: float) -> Sample:
        return whole.run(NO_LIMIT).in_nanoseconds_for_each(pairs.counts(graph, times)[0])

    return Contender(name, run)


def _contenders(graph: Graph, spelling: str) -> list[Contender]:
    return [_contender(graph, spelling, 10, "Tenfold"), _contender(graph, spelling, 1, "Row E2")]


def _cases(graph: Graph) -> Iterator[Case]:
    for spelling in ("names", "sparse"):
        yield Case(spelling, partial(_contenders, graph, spelling), at_most=1.5)


ROW = Row(
    "E3",
    "Import with `--memory 256M` of ten times the pairs and the ids, over row E2's",
    _cases,
    workloads=("pairs",),
    unit="nanoseconds an edge",
    by_default=False,
)
