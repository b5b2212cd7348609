"""Any row's cases as a race between this build and earlier ones, to find what became slower."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.graphs import Graph
from bench.measure import Case, Contender, Row

MOST_SLOWER = 1.05


def _contenders(cases: Sequence[Case]) -> list[Contender]:
    """Each case's first contender is Outcrop's."""
    names = ["Outcrop", "Release", *(f"Release {i}" for i in range(2, len(cases)))]
    return [replace(case.contenders()[0], name=name) for case, name in zip(cases, names)]


def _cases(row: Row, releases: Sequence[Path], graph: Graph) -> Iterator[Case]:
    now = replace(graph.sitting, peers={}, every_case=True)
    earlier = [replace(now, outcrop=each, programs=each.parent / "bench",
                       release=f"{each.parent.name}-{each.name}") for each in releases]
    for cases in zip(*(row.cases(replace(graph, sitting=s)) for s in (now, *earlier))):
        yield Case(cases[0].label, partial(_contenders, cases), MOST_SLOWER, remark=cases[0].remark)


def against(row: Row, releases: Sequence[Path]) -> Row:
    return Row(
        row.name,
        "Outcrop's side of each case, over the same with the fastest of the earlier builds",
        partial(_cases, row, releases),
        row.workloads,
        row.unit,
        mean_at_most=1,
    )
