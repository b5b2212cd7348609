"""ACGraph (CUHK Database Group): asynchronous out-of-core processing through io_uring.

Its PageRank pushes residuals down to a threshold, and has no form with a fixed number of steps.
"""

from pathlib import Path

import numpy

from bench import disk, process
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.results import Sample

FIRST, SECOND = r"ans: \((\d+),", r"ans: \(\d+, (\d+)\)"
PROGRAMS = {
    "bfs": ("bfs", {"reached": FIRST, "depth": SECOND}),
    "wcc": ("wcc_lp", {"largest": SECOND}),
}


def _convert(graph: Graph, output: Path, limit: float = process.NO_LIMIT) -> Sample:
    """Its two steps: text to CSR, and CSR to blocks."""
    sitting = graph.sitting
    programs, middle = sitting.peers["acgraph"], sitting.scratch / "acgraph-csr"
    for folder in (middle, output):
        disk.remove(folder)
        folder.mkdir()
    direction = [] if graph.directed else ["-u"]
    command = [programs / "el2csr", graph.edge_list(), middle, *direction]
    first = process.run(command, limit, environment=sitting.environment)
    command = [programs / "formatter", middle, output]
    second = process.run(command, limit, environment=sitting.environment)
    return Sample(first.seconds + second.seconds, max(first.peak_bytes, second.peak_bytes))


def converter(graph: Graph) -> Contender:
    text = graph.edge_list()

    def run(limit: float) -> Sample:
        disk.evict(text)
        return _convert(graph, graph.sitting.scratch / "acgraph", limit)

    return Contender("ACGraph", run)


def cold(task: Task, megabytes: int) -> list[Contender]:
    """The budget goes to its buffer pool, and its vertex state comes on top."""
    graph, sitting = task.graph, task.graph.sitting
    if "acgraph" not in sitting.peers or task.algorithm.label not in PROGRAMS:
        return []
    program, answers = PROGRAMS[task.algorithm.label]
    folder = disk.made_once(graph.file("acgraph"), lambda path: _convert(graph, path))
    command = [sitting.peers["acgraph"] / program, folder, "-tn", sitting.threads]
    command += ["-cmb", megabytes]
    if task.algorithm.from_source:
        # It takes the id that its formatter gave the vertex.
        command += ["-src", numpy.fromfile(folder / "v2id", "<u4")[graph.source]]

    def run(limit: float) -> Sample:
        disk.evict(folder)
        done = process.run(command, limit, environment=sitting.environment)
        return Sample(done.seconds, done.peak_bytes, done.numbers(answers))

    return [Contender("ACGraph", run)]
