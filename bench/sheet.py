"""The data file: a line of CSV for each case, from whichever sitting measured it last."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from bench.measure import Row
from bench.results import Ledger, Result, Series
from bench.tables import figure


@dataclass(frozen=True)
class Line:
    """bench/README.md describes the columns."""

    row: str
    graph: str
    case: str
    terms: str
    unit: str
    own: str
    runs: str
    spread: str
    peak_mib: str
    others: str
    ratio: str
    at_most: str
    verdict: str
    answers: str
    commit: str


def _median(series: Series) -> str:
    if not series.usable:
        return "failed"
    return f">{series.median:.0f}" if series.stopped else figure(series.median)


def _line(row: Row, result: Result) -> Line:
    own, *others = result.series
    ratio = result.ratio if others else None
    verdicts = {True: "met", False: "missed", None: "not shown"}
    return Line(
        *result.key,
        terms=result.remark.replace("`", ""),
        unit=row.unit,
        own=_median(own),
        runs=str(len(own.samples)),
        spread=f"{own.spread:.0%}" if len(own.samples) > 1 else "",
        peak_mib=own.peak_mib,
        others="; ".join(f"{other.name}: {_median(other)}" for other in others),
        ratio="<" * ratio.is_upper_bound + figure(ratio.value) if ratio else "",
        at_most=f"{result.at_most:.3g}" if result.at_most else "",
        verdict=verdicts[result.met] if result.at_most else "",
        answers=result.agreement,
        commit=result.commit,
    )


def lines_of(rows: Sequence[Row], ledger: Ledger) -> list[Line]:
    return [_line(row, result) for row in rows for result in ledger.results.values()
            if result.row == row.name]


def read(path: Path) -> list[Line]:
    with path.open(newline="", encoding="utf-8") as file:
        return [Line(**cells) for cells in csv.DictReader(file)]


def update(path: Path, fresh: Iterable[Line]) -> list[Line]:
    """Writes fresh lines over those of the same cases, keeps the rest, and returns them all."""
    by_case = {astuple(line)[:3]: line for line in [*(read(path) if path.exists() else []), *fresh]}
    lines = sorted(by_case.values(), key=lambda line: (line.row, line.graph))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(column.name for column in fields(Line))
        writer.writerows(map(astuple, lines))
    return lines
