"""PASGAL (Dong, Gu, Sun and Wang) and its authors' Parallel-KCore: in-memory kernels that are tuned
for large diameters. Each always takes six trials, and is ended once it has had enough."""

import struct
from pathlib import Path

from bench import csr, disk, trials
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.peers import gap

# By label: the peer, its program with its options, and where that prints each part of the answer.
PROGRAMS: dict[str, tuple[str, str, dict[str, str]]] = {
    "bfs": ("PASGAL", "BFS/bfs", {}),
    "sssp": ("PASGAL", "SSSP/sssp -a delta-stepping", {}),
    "sssp --method bellman-ford": ("PASGAL", "SSSP/sssp -a bellman-ford", {}),
    "scc": ("PASGAL", "SCC/scc",
            {"components": r"number of scc: (\d+)", "largest": r"max scc: (\d+)"}),
    "biconnectivity": ("PASGAL", "BCC/fast-bcc", {}),
    "kcore": ("KCore", "kcore", {"max_core": r"coreness: (\d+)"}),
}


def _write_binary(graph: Graph, path: Path) -> None:
    lists = csr.out_lists(graph)
    size = 24 + lists.offsets.nbytes + lists.targets.nbytes
    with path.open("wb") as stream:
        stream.write(struct.pack("<qqq", lists.vertices, lists.arcs, size))
        lists.offsets.tofile(stream)
        lists.targets.tofile(stream)


def _input(graph: Graph) -> Path:
    """Only the text form has weights."""
    if graph.weighted:
        return csr.adjacency_text(graph)
    return disk.made_once(graph.peer_file("pasgal.bin"), lambda path: _write_binary(graph, path))


def offers(graph: Graph, label: str) -> bool:
    return label in PROGRAMS and PROGRAMS[label][0].lower() in graph.sitting.peers


def kernel(task: Task) -> list[Contender]:
    graph, label = task.graph, task.algorithm.label
    if not offers(graph, label):
        return []
    name, call, answers = PROGRAMS[label]
    program, *options = call.split()
    command = [graph.sitting.peers[name.lower()] / program, "-i", _input(graph), *options]
    command += [] if graph.directed else ["-s"]
    command += ["-r", graph.peer_source] if task.algorithm.from_source else []
    command += ["-p", gap.deltas(graph)[-1]] if label == "sssp" else []
    return [trials.peer(name, graph, lambda _: command, loaded="Running on", answers=answers,
                        warm_times=trials.times(r"^(?:Round \d|SCC: scc): (\S+)", cold=0),
                        until=lambda count: f"Round {count - 1}: ")]
