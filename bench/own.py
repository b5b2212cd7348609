"""Outcrop as a contender."""

import json
import math
import re
from typing import Any

from bench import disk, process
from bench.algorithms import PAGERANK, Task
from bench.measure import Case, Contender
from bench.process import Failure, Finished
from bench.results import Sample
from bench.sitting import Sitting


def call(sitting: Sitting, limit: float, *arguments: object) -> Finished:
    """The command, with the sitting's threads and scratch folder."""
    common = ["--threads", sitting.threads, "--scratch", sitting.scratch, "--quiet"]
    return process.run([sitting.outcrop, *arguments, *common], limit)


def solve(task: Task, limit: float, *options: object) -> tuple[Sample, dict[str, Any]]:
    """One run: a sample of the whole process, and the statistics."""
    sitting = task.graph.sitting
    path = sitting.scratch / "stats.json"
    arguments = task.algorithm.arguments(task.graph)
    finished = call(sitting, limit, *arguments, *options, "--top", 1, "--stats", path)
    stats = json.loads(path.read_text())
    answer = {k: float(v) for k, v in stats["result"].items() if k in task.algorithm.same_answer}
    # Peers treat dangling vertices in their own ways, so only a clear winner can be compared.
    if task.algorithm.ranks or (task.algorithm is PAGERANK and task.graph.skewed):
        answer["top vertex"] = finished.number(r"^(\d+)\t")
    return Sample(finished.seconds, finished.peak_bytes, answer), stats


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


def capped_case(task: Task, at_most: float) -> Case:
    """A quarter of the stored graph beside psam's least budget, against no limit. Both are cold."""
    budgets: list[str] = []

    def contenders() -> list[Contender]:
        least = 32
        try:
            solve(task, process.NO_LIMIT, "--engine", "psam", "--memory", f"{least}M")
        except Failure as refusal:
            least = needed_mib(refusal)
        budgets.append(f"{least + (task.graph.stored().stat().st_size >> 22)}M")
        return [cold(task, "--memory", budgets[0]), cold(task, name="Unlimited")]

    return Case(task.label, contenders, at_most, remark=lambda: f"`--memory {budgets[0]}`",
                disk_probe=task.graph.stored)
