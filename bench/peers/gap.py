"""The GAP benchmark suite (Beamer, Asanovic and Patterson): in-memory kernels and a converter."""

import struct
from pathlib import Path

from bench import csr, disk, process, trials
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


def deltas(graph: Graph) -> tuple[int, ...]:
    """The peers' bucket widths for shortest paths. Those with one to try get the last."""
    return (2048, 512) if graph.high_diameter else (64, 16) if graph.original else (1, 2)


def _serialize(graph: Graph, path: Path) -> None:
    lists = csr.all_lists(graph)
    with path.open("wb") as stream:
        stream.write(struct.pack("<?qq", graph.directed, lists[0].arcs, lists[0].vertices))
        for part in lists:
            arcs = csr.interleave(part.targets, part.weights) if graph.weighted else part.targets
            part.offsets.tofile(stream)
            arcs.tofile(stream)


def offers(graph: Graph, label: str) -> bool:
    return "gap" in graph.sitting.peers and label in PROGRAMS


def kernel(task: Task) -> list[Contender]:
    graph = task.graph
    if not offers(graph, task.algorithm.label):
        return []
    call, answers = PROGRAMS[task.algorithm.label]
    program, *options = call.split()
    file = graph.peer_file("gap.wsg" if graph.weighted else "gap.sg")
    disk.made_once(file, lambda path: _serialize(graph, path))
    command = [graph.sitting.peers["gap"] / program, "-f", file, *options]
    command += ["-a"] if answers else []
    command += ["-r", graph.peer_source] if task.algorithm.from_source else []

    def contender(name: str, *more: object) -> Contender:
        return trials.peer(name, graph, lambda count: [*command, "-n", count, *more],
                           loaded="Graph has", warm_times=trials.times(r"Trial Time: +(\S+)"),
                           answers=answers)

    if graph.weighted:
        return [contender(f"GAP -d {delta}", "-d", delta) for delta in deltas(graph)]
    return [contender("GAP")]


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
