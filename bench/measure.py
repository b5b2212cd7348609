"""The method: contenders take turns, and runs that cannot change the verdict are left out."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import disk
from bench.graphs import Graph
from bench.process import Failure, Stopped
from bench.results import Result, Sample, Series
from bench.sitting import Sitting

# A peer this much slower than another in the first round cannot become the reference.
CLEARLY_SLOWER = 1.5
# Without Outcrop's own time there is no ratio at all, so it gets a longer limit.
OWN_LIMIT_FACTOR = 3
LONGEST_LIMIT_FACTOR = 6
# A ratio this near its target, as a share of it, needs so many runs, however slow they are.
NEAR_TARGET, RUNS_NEAR_TARGET = 0.2, 3
# A case is called once chance alone would put so many rounds on one side this seldom.
SIGNIFICANCE = 0.04


@dataclass(frozen=True)
class Contender:
    """`run` takes a time limit in seconds, and may raise Stopped or Failure."""

    name: str
    run: Callable[[float], Sample]
    counts: bool = True  # Whether it may be the ratio's reference.
    repeatable: bool = True  # Whether a second run would be a new measurement.


@dataclass(frozen=True)
class Case:
    """One line of a table.

    `contenders` prepares their files and returns them, Outcrop first. It is called only for the
    cases that are selected. `at_most` is the target for Outcrop's value over the best other one,
    so "8 times faster" is 1 / 8.
    """

    label: str
    contenders: Callable[[], Sequence[Contender]]
    at_most: float | None
    against_largest: bool = False
    remark: Callable[[], str] = str
    disk_probe: Callable[[], Path] | None = None  # A file to measure the disk's bandwidth on.


@dataclass(frozen=True)
class Row:
    """One table. Each module in bench/rows defines one, named ROW."""

    name: str
    title: str
    cases: Callable[[Graph], Iterable[Case]]
    workloads: Sequence[str] = ("kronecker",)
    unit: str = "seconds"
    as_speedup: bool = False  # Show the reference over Outcrop.
    mean_at_most: float | None = None  # The target for the geometric mean.
    mean_leaves_out_targets: bool = False  # Average only the cases with no target of their own.
    chart_title: str = ""  # With one, the row appears in the headline chart.
    by_default: bool = True


def _limit_for_peers(sitting: Sitting, case: Case, own: Series) -> float:
    """Long enough for a stopped peer to settle the target, within reason."""
    needed = 1.1 * own.median / case.at_most if case.at_most else 0
    return min(max(sitting.limit, needed), LONGEST_LIMIT_FACTOR * sitting.limit)


def _take_turn(contender: Contender, series: Series, limit: float) -> float:
    """Adds one run to the series, and returns how long it kept the machine."""
    start = time.monotonic()
    try:
        series.samples.append(contender.run(limit))
    except Stopped as stop:
        series.samples.append(Sample(stop.seconds, stopped=True))
    except Failure as failure:
        series.error = str(failure)
    return time.monotonic() - start


def _cannot_be_reference(series: Series, result: Result) -> bool:
    if series is result.series[0] or result.against_largest:
        return False
    rivals = [other.median for other in result.series[1:] if other.usable and other.counts]
    return not series.counts or series.median > CLEARLY_SLOWER * min(rivals)


def is_close(ratios: Sequence[float], target: float) -> bool:
    """Whether a sign test leaves it open on which side of the target the rounds' ratios lie."""
    over = sum(ratio > target for ratio in ratios)
    fewer = min(over, len(ratios) - over)
    return bool(sum(math.comb(len(ratios), k) for k in range(fewer + 1))
                > SIGNIFICANCE * 2 ** len(ratios))


def _is_undecided(own: Series, other: Series, target: float) -> bool:
    """A contender that has dropped out has fewer runs than Outcrop, and is decided."""
    ratios = [a.value / b.value for a, b in zip(own.samples, other.samples) if b.value]
    return len(ratios) == len(own.samples) and is_close(ratios, target)


def _needs_another_run(result: Result) -> bool:
    own, *others = result.series
    if not (others and result.ratio and result.at_most) or len(own.samples) >= RUNS_NEAR_TARGET:
        return False
    return abs(result.ratio.value / result.at_most - 1) <= NEAR_TARGET


def _rounds(sitting: Sitting, case: Case, result: Result) -> Iterator[int]:
    yield from range(sitting.repeats)
    yield from (each for each in range(1, RUNS_NEAR_TARGET) if _needs_another_run(result))
    deadline = time.monotonic() + sitting.patience
    own, *others = result.series
    while case.at_most and not case.against_largest and time.monotonic() < deadline:
        if not any(_is_undecided(own, other, case.at_most) for other in others):
            return
        yield len(own.samples)


def measure(sitting: Sitting, case: Case, result: Result, contenders: Sequence[Contender]) -> None:
    """Fills the result's series, one for each contender."""
    result.series = [Series(contender.name, contender.counts) for contender in contenders]
    own = result.series[0]
    playing = list(zip(contenders, result.series))
    for _ in _rounds(sitting, case, result):
        slow = set()
        for contender, series in playing:
            own_limit = OWN_LIMIT_FACTOR * sitting.limit
            limit = own_limit if series is own else _limit_for_peers(sitting, case, own)
            if _take_turn(contender, series, limit) >= sitting.slow:
                slow.add(contender)
            if not own.usable or own.stopped:
                return
        # Going first costs a few percent, so the order turns round each time.
        playing = [
            (contender, series)
            for contender, series in reversed(playing)
            if contender.repeatable and (contender not in slow or _needs_another_run(result))
            and series.usable and not series.stopped and not _cannot_be_reference(series, result)
        ]
        if not playing:
            break
    result.remark = case.remark()
    if case.disk_probe:
        probe = case.disk_probe()
        result.disk_bytes_per_second = probe.stat().st_size / disk.streaming_seconds(probe)
