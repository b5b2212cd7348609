"""What was measured, what follows from it, and the file that keeps it."""

import json
import math
import statistics
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Sample:
    """One run. Less is better: `value` is seconds unless the row names another unit."""

    value: float
    peak_bytes: int = 0
    answer: dict[str, float] = field(default_factory=dict)
    stopped: bool = False  # The run was cut short, so its true value is higher.

    def in_nanoseconds_for_each(self, count: int) -> "Sample":
        """Without the answer, since runs of different sizes have different ones."""
        return Sample(self.value * 1e9 / count, self.peak_bytes)


@dataclass
class Series:
    """The runs of one contender."""

    name: str
    counts: bool = True  # Whether it may be the ratio's reference.
    samples: list[Sample] = field(default_factory=list)
    error: str = ""

    @property
    def usable(self) -> bool:
        return bool(self.samples) and not self.error

    @property
    def stopped(self) -> bool:
        return any(sample.stopped for sample in self.samples)

    @property
    def median(self) -> float:
        return statistics.median(sample.value for sample in self.samples)

    @property
    def peak_mib(self) -> str:
        """Empty if no run's memory was measured."""
        peak = max((sample.peak_bytes for sample in self.samples), default=0)
        return f"{peak / 2**20:.0f}" if peak else ""

    @property
    def spread(self) -> float:
        """The range of the runs, as a share of their median."""
        values = [sample.value for sample in self.samples]
        return (max(values) - min(values)) / self.median if self.median else 0


@dataclass(frozen=True)
class Ratio:
    """Outcrop's value over the reference's."""

    value: float
    is_upper_bound: bool = False


@dataclass
class Result:
    row: str
    workload: str
    label: str
    at_most: float | None  # The target for the ratio.
    series: list[Series]  # Outcrop's comes first.
    against_largest: bool = False
    remark: str = ""
    disk_bytes_per_second: float = 0
    commit: str = ""  # Of Outcrop.

    @property
    def key(self) -> tuple[str, str, str]:
        return self.row, self.workload, self.label

    @property
    def ratio(self) -> Ratio | None:
        """None where Outcrop or every reference failed. A lone contender is its own figure."""
        own, *others = self.series
        if not own.usable or own.stopped:
            return None
        if not others:
            return Ratio(own.median)
        references = [other for other in others if other.usable and other.counts]
        if not references:
            return None
        choose = max if self.against_largest else min
        reference = choose(references, key=lambda series: series.median)
        return Ratio(own.median / max(reference.median, 1e-9), reference.stopped)

    @property
    def met(self) -> bool | None:
        """None where there is no target, or the runs do not settle it."""
        ratio = self.ratio
        if self.at_most is None or ratio is None:
            return None
        if ratio.value <= self.at_most:
            return True
        return None if ratio.is_upper_bound else False

    @property
    def agreement(self) -> str:
        """Empty if there was nothing to compare."""
        compared, differences = self.compare_answers()
        return "differ" if differences else "same" if compared else ""

    def compare_answers(self) -> tuple[int, list[str]]:
        """How many figures could be compared with Outcrop's, and those that differ."""
        own, *others = self.series
        expected = own.samples[0].answer if own.samples else {}
        pairs = [
            (other.name, key, value)
            for other in others
            for sample in other.samples
            for key, value in sample.answer.items()
            if key in expected
        ]
        differences = {
            f"{key} is {value:.12g} for {name}, and {expected[key]:.12g} for {own.name}"
            for name, key, value in pairs
            if not math.isclose(value, expected[key], rel_tol=1e-12)
        }
        return len(pairs), sorted(differences)


def _result_from(fields: dict[str, Any]) -> Result:
    for series in fields["series"]:
        series["samples"] = [Sample(**sample) for sample in series["samples"]]
    fields["series"] = [Series(**series) for series in fields["series"]]
    return Result(**fields)


class Ledger:
    """The newest result of each case, saved as it arrives so that a sitting may end at any time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        saved = json.loads(path.read_text()) if path.exists() else {}
        self.setup: dict[str, str] = saved.get("setup", {})
        self.results = {r.key: r for r in map(_result_from, saved.get("results", []))}

    def record(self, result: Result) -> None:
        self.results[result.key] = result
        saved = {"setup": self.setup, "results": [asdict(r) for r in self.results.values()]}
        partial = self.path.with_suffix(".partial")
        partial.write_text(json.dumps(saved, indent=1) + "\n")
        partial.replace(self.path)
