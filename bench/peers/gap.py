"""The GAP benchmark suite (Beamer, Asanovic and Patterson): in-memory kernels and a converter."""

import struct
from pathlib import Path

from bench import csr, disk, process
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.results import Sample

# By label: the program with its options, and where its analysis prints each part of the answer.
PROGRAMS: dict[str, tuple[str, dict[str, str]]] = {
    "bfs": ("bfs", {"reached": r"Tree has (\d+) nodes"}),
    "wcc": ("cc", {"components": r"There are (\d+)", "largest": r"clusters\n\d+:(\d+)"}),
    "pagerank --iterations 10": ("pr -i 10 -t 0", {"top vertex": r"^(\d+):"}),
    "sssp": ("sssp", {"reached": r"reaches (\d+) nodes"}),
    "betweenness": ("bc -i 1", {}),
    "triangles": ("tc", {"triangles": r"^(\d+) triangles"}),
}


def delta(graph: Graph) -> int:
    """The peers' bucket width for shortest paths: GAP's own 2, or much wider for long paths."""
    return 512 if graph.high_diameter else 2


def _serialize(graph: Graph, path: Path) -> None:
    lists = csr.all_lists(graph)
    with path.open("wb") as stream:
        stream.write(struct.pack("<?qq", graph.directed, lists[0].arcs, lists[0].vertices))
        for part in lists:
            arcs = csr.interleave(part.targets, part.weights) if graph.weighted else part.targets
            part.offsets.tofile(stream)
            arcs.tofile(stream)


def kernel(task: Task) -> list[Contender]:
    graph, sitting = task.graph, task.graph.sitting
    if "gap" not in sitting.peers or task.algorithm.label not in PROGRAMS:
        return []
    call, answers = PROGRAMS[task.algorithm.label]
    program, *options = call.split()
    file = graph.file("gap.wsg" if graph.weighted else "gap.sg")
    disk.made_once(file, lambda path: _serialize(graph, path))
    command = [sitting.peers["gap"] / program, "-f", file, "-n", 1, *options]
    command += ["-a"] if answers else []
    command += ["-r", graph.source] if task.algorithm.from_source else []
    command += ["-d", delta(graph)] if graph.weighted else []

    def run(limit: float) -> Sample:
        done = process.run(command, limit, environment=sitting.environment, clock_from="Graph has")
        return Sample(done.number(r"Trial Time: +(\S+)"), done.peak_bytes, done.numbers(answers))

    return [Contender("GAP", run)]


def converter(graph: Graph) -> Contender:
    sitting, text = graph.sitting, graph.edge_list()
    output = sitting.scratch / "converted.sg"
    command = [sitting.peers["gap"] / "converter", "-f", text, "-b", output]
    command += [] if graph.directed else ["-s"]

    def run(limit: float) -> Sample:
        disk.remove(output)
        disk.evict(text)
        done = process.run(command, limit, environment=sitting.environment)
        return Sample(done.seconds, done.peak_bytes)

    return Contender("GAP", run)
