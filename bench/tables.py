"""The results as Markdown."""

import math
import statistics
from collections.abc import Iterable, Sequence

from bench.measure import Row
from bench.results import Ledger, Ratio, Result, Series


def figure(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if value <= 0:
        return "0"
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}"


def _table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *lines])


def _series_cell(series: Series | None) -> str:
    if series is None or not (series.samples or series.error):
        return ""
    if series.error:
        return "failed"
    if series.stopped:
        return f"> {series.median:.0f} (stopped)"
    spread = f" ({series.spread:.0%})" if len(series.samples) > 1 else ""
    return figure(series.median) + spread


def _ratio_cell(row: Row, ratio: Ratio | None) -> str:
    if ratio is None:
        return "none"
    if row.as_speedup:
        return ("> " if ratio.is_upper_bound else "") + figure(1 / max(ratio.value, 1e-9))
    return ("< " if ratio.is_upper_bound else "") + figure(ratio.value)


def _target(row: Row, at_most: float | None, met: bool | None) -> str:
    if at_most is None:
        return ""
    bound = f"≥ {1 / at_most:.3g}" if row.as_speedup else f"≤ {at_most:.3g}"
    return f"{bound}: " + {True: "met", False: "**missed**", None: "**not shown**"}[met]


def _answers_cell(result: Result) -> str:
    return result.agreement.replace("differ", "**differ**")


def _peaks_cell(result: Result) -> str:
    return " / ".join(series.peak_mib or "-" for series in result.series).rstrip(" /-")


def _columns(row: Row, results: Sequence[Result]) -> dict[str, list[str]]:
    columns = {
        "Graph": [f"`{result.workload}`" for result in results],
        "Case": [f"{result.label} {result.remark}".strip() for result in results],
    }
    by_name = [{series.name: series for series in result.series} for result in results]
    for name in dict.fromkeys(name for names in by_name for name in names):
        columns[name] = [_series_cell(names.get(name)) for names in by_name]
    if any(len(result.series) > 1 for result in results):
        heading = "Times faster" if row.as_speedup else "Ratio"
        columns[heading] = [_ratio_cell(row, result.ratio) for result in results]
    columns["Target"] = [_target(row, result.at_most, result.met) for result in results]
    columns["Answers"] = [_answers_cell(result) for result in results]
    columns["Peak MiB"] = [_peaks_cell(result) for result in results]
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def _mean(row: Row, results: Sequence[Result]) -> str:
    if row.mean_leaves_out_targets:
        cases = [result for result in results if result.at_most is None]
    else:
        cases = [result for result in results if result.at_most is not None]
    ratios = [ratio for ratio in (result.ratio for result in cases) if ratio and ratio.value > 0]
    if row.mean_at_most is None or not ratios:
        return ""
    value = statistics.geometric_mean(ratio.value for ratio in ratios)
    mean = Ratio(value, any(ratio.is_upper_bound for ratio in ratios))
    which = " with no target of their own" if row.mean_leaves_out_targets else ""
    lacking = len(cases) - len(ratios)
    return (
        f"Geometric mean of {len(ratios)} ratios{which}: {_ratio_cell(row, mean)} "
        f"(target {_target(row, row.mean_at_most, value <= row.mean_at_most)})."
        + (f" It leaves out {lacking} with no ratio." if lacking else "")
    )


def _bandwidth(results: Sequence[Result]) -> str:
    rates = [r.disk_bytes_per_second / 1e9 for r in results if r.disk_bytes_per_second]
    if not rates:
        return ""
    return f"Beside these runs the disk streamed {min(rates):.1f} to {max(rates):.1f} GB/s."


def problems(result: Result) -> list[str]:
    """Failed runs and answers that differ."""
    failures = [f"{series.name} failed: {series.error}" for series in result.series if series.error]
    return failures + result.compare_answers()[1]


def summary(row: Row, result: Result) -> str:
    """One line, to follow a sitting by."""
    cells = [f"{series.name} {_series_cell(series)}" for series in result.series]
    cells += [f"ratio {_ratio_cell(row, result.ratio)}", _target(row, result.at_most, result.met)]
    cells += [_answers_cell(result), result.remark, *problems(result)]
    return f"{' '.join(result.key)}: " + "; ".join(filter(None, cells))


def _section(row: Row, results: Sequence[Result]) -> list[str]:
    columns = _columns(row, results)
    notes = [
        f"- `{result.workload}`, {result.label}: {' '.join(problem.split())[:160]}"
        for result in results
        for problem in problems(result)
    ]
    return [
        f"### Row {row.name}",
        f"{row.title}. Figures are {row.unit}.",
        _table(list(columns), zip(*columns.values())),
        f"{_mean(row, results)} {_bandwidth(results)}".strip(),
        "\n".join(notes),
    ]


def render(rows: Sequence[Row], ledger: Ledger) -> str:
    blocks = [_table(["Set-up", ""], ledger.setup.items())]
    for row in rows:
        results = [result for result in ledger.results.values() if result.row == row.name]
        workloads = list(dict.fromkeys(result.workload for result in results))
        results.sort(key=lambda result: workloads.index(result.workload))
        blocks += _section(row, results) if results else []
    return "\n\n".join(filter(None, blocks)) + "\n"
