"""Outcrop as a contender."""

import json
import math
import re
from typing import Any

from bench import disk, process, trials
from bench.algorithms import PAGERANK, Task
from bench.measure import Case, Contender
from bench.process import Failure, Finished
from bench.results import Sample
from bench.sitting import Sitting

LEAST_MIB = 32


def call(sitting: Sitting, limit: float, *arguments: object) -> Finished:
    """The command, with the sitting's threads and scratch folder."""
    common = ["--threads", sitting.threads, "--scratch", sitting.scratch, "--quiet"]
    return process.run([sitting.outcrop, *arguments, *common], limit)


def _solve(task: Task, limit: float, *options: object) -> tuple[Sample, dict[str, Any], str]:
    sitting = task.graph.sitting
    path = sitting.scratch / "stats.json"
    arguments = task.algorithm.arguments(task.graph)
    finished = call(sitting, limit, *arguments, *options, "--top", 1, "--stats", path)
    stats = json.loads(path.read_text())
    answer = {k: float(v) for k, v in stats["result"].items() if k in task.algorithm.same_answer}
    # Peers treat dangling vertices in their own ways, so only a clear winner can be compared.
    if task.algorithm.ranks or (task.algorithm is PAGERANK and task.graph.skewed):
        answer["top vertex"] = finished.number(r"^(\d+)\t")
    return Sample(finished.seconds, finished.peak_bytes, answer), stats, finished.output


def solve(task: Task, limit: float, *options: object) -> tuple[Sample, dict[str, Any]]:
    """One run: a sample of the whole process, and the statistics."""
    return _solve(task, limit, *options)[:2]


def _prepare(task: Task) -> None:
    """Makes the stored graph and chooses the source now, so that no run is charged for it."""
    task.algorithm.arguments(task.graph)


def kernel(task: Task, *options: object, name: str = "Outcrop") -> Contender:
    """The algorithm's own time, with the graph already in memory."""
    _prepare(task)

    def run(limit: float) -> Sample:
        disk.warm(task.graph.stored())
        sample, stats = solve(task, limit, "--preload", *options)
        sample.value = stats["seconds"]["compute"]
        return sample

    return Contender(name, run)


def warm_kernel(task: Task) -> Contender:
    """The same in later trials of one process."""
    _prepare(task)

    def attempt(count: int, limit: float) -> tuple[list[float], Sample]:
        disk.warm(task.graph.stored())
        sample, _, said = _solve(task, limit, "--preload", "--trials", count)
        return trials.times(r"^ *trial \d+ +(\S+) s")(said), sample

    return trials.repeating("Outcrop", attempt)


def cold(task: Task, *options: object, name: str = "Outcrop") -> Contender:
    """The whole process, with none of the graph in the page cache."""
    _prepare(task)

    def run(limit: float) -> Sample:
        disk.evict(task.graph.stored())
        return solve(task, limit, *options)[0]

    return Contender(name, run)


def needed_mib(refusal: Failure) -> int:
    """The budget that a refusal names as one that works."""
    sizes = re.findall(r"--memory ([\d.]+) ?([MG])", str(refusal))
    if not sizes:
        raise refusal
    number, unit = sizes[-1]
    return math.ceil(float(number) * (1024 if unit == "G" else 1))


def _least_mib(task: Task) -> int:
    try:
        solve(task, process.NO_LIMIT, "--engine", "psam", "--memory", f"{LEAST_MIB}M")
    except Failure as refusal:
        if "runs on vcore only" not in str(refusal):  # As walks does in the first release.
            return needed_mib(refusal)
    return LEAST_MIB


def capped_case(task: Task, at_most: float | None, *, or_streaming: bool = False) -> Case:
    """A quarter of the stored graph beside psam's least budget, against no limit, or else against
    reading the file once a pass if that takes longer. All are cold."""
    budgets, key = task.graph.sitting.budgets, f"{task.graph.title} {task.label}"

    def streaming(_limit: float) -> Sample:
        return Sample(task.algorithm.passes * disk.streaming_seconds(task.graph.stored()))

    def capped(limit: float) -> Sample:
        return cold(task, "--memory", f"{budgets[key]}M").run(limit)

    def contenders() -> list[Contender]:
        quarter = task.graph.stored().stat().st_size >> 22
        budgets[key] = max(budgets.get(key, 0), _least_mib(task) + quarter)
        return [Contender("Outcrop", capped), cold(task, name="Unlimited"),
                *[Contender("Streaming", streaming)] * or_streaming]

    return Case(task.label, contenders, at_most, against_largest=or_streaming,
                remark=lambda: f"`--memory {budgets[key]}M`", disk_probe=task.graph.stored)
