"""Outcrop as a contender."""

import json
from typing import Any

from bench import disk, process
from bench.algorithms import PAGERANK, Task
from bench.measure import Contender
from bench.process import Finished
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
    if task.algorithm is PAGERANK and task.graph.skewed:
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
