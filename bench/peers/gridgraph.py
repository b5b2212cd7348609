"""GridGraph (Zhu, Han and Chen): out-of-core streaming over a two-level grid of edges."""

from pathlib import Path

from bench import csr, disk, process
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.results import Sample

# It takes its budget in whole GiB, so this is the least that it can be given.
BUDGET_GIB = 1
VERTICES_PER_PARTITION = 1 << 20  # Its own default.

ANSWERS = {
    "bfs": {"reached": r"discovered (\d+) vertices"},
    "wcc": {"components": r"(\d+) components found"},
}


def _preprocess(graph: Graph, output: Path) -> None:
    lists, pairs = csr.out_lists(graph), graph.sitting.scratch / "pairs"
    csr.interleave(lists.sources(), lists.targets).tofile(pairs)
    partitions = max(1, lists.vertices // VERTICES_PER_PARTITION)
    program = graph.sitting.peers["gridgraph"] / "preprocess"
    process.run([program, "-i", pairs, "-o", output, "-v", lists.vertices, "-p", partitions])


def cold(task: Task) -> list[Contender]:
    graph, sitting = task.graph, task.graph.sitting
    if "gridgraph" not in sitting.peers:
        return []
    # `--iterations N` ends the label, and N is what its pagerank takes.
    program, *options = task.algorithm.label.split()
    parameters = [str(graph.source)] if task.algorithm.from_source else options[-1:]
    folder = disk.made_once(graph.file("gridgraph"), lambda path: _preprocess(graph, path))
    command = [sitting.peers["gridgraph"] / program, folder, *parameters, BUDGET_GIB]

    def run(limit: float) -> Sample:
        disk.evict(folder)
        done = process.run(command, limit, environment=sitting.environment)
        return Sample(done.seconds, done.peak_bytes, done.numbers(ANSWERS.get(program, {})))

    return [Contender("GridGraph", run)]
