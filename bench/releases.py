"""Any row's cases as a race between this build and an earlier one, to find what became slower."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.graphs import Graph
from bench.measure import Case, Contender, Row

MOST_SLOWER = 1.05


def _contenders(now: Case, then: Case) -> list[Contender]:
    """Each case's first contender is Outcrop's."""
    return [
        replace(now.contenders()[0], name="Outcrop"),
        replace(then.contenders()[0], name="Release"),
    ]


def _cases(row: Row, release: Path, graph: Graph) -> Iterator[Case]:
    sitting = replace(graph.sitting, peers={}, every_case=True)
    earlier = replace(sitting, outcrop=release, programs=release.parent / "bench")
    for now, then in zip(*(row.cases(replace(graph, sitting=s)) for s in (sitting, earlier))):
        yield Case(now.label, partial(_contenders, now, then), MOST_SLOWER, remark=now.remark)


def against(row: Row, release: Path) -> Row:
    return Row(
        row.name,
        "Outcrop's side of each case, over the same with an earlier build",
        partial(_cases, row, release),
        row.workloads,
        row.unit,
        mean_at_most=1,
    )
