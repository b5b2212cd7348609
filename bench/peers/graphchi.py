"""GraphChi (Kyrola, Blelloch and Guestrin): vertex programs over parallel sliding windows."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from bench import disk, process
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.process import Finished
from bench.results import Sample


@dataclass(frozen=True)
class Program:
    name: str
    iterations: int
    # The label programs read in-edges and out-edges alike, so they get an undirected edge once.
    both_directions: bool
    answers: dict[str, str]


PROGRAMS = {
    "pagerank --iterations 10": Program("pagerank", 10, True, {"top vertex": r"^1\. (\d+)"}),
    "wcc": Program("connectedcomponents", 1000, False, {"largest": r"^1\. label.*size: (\d+)"}),
    "cdlp --iterations 5": Program("communitydetection", 5, False, {}),
}


def _run(
    graph: Graph, program: Program, folder: Path, megabytes: int, iterations: int, limit: float
) -> Finished:
    root, threads = graph.sitting.peers["graphchi"], graph.sitting.threads
    options = {
        "file": folder / "edges",
        "filetype": "edgelist",
        "niters": iterations,
        "membudget_mb": megabytes,
        "execthreads": threads,
        "metrics.reporter": "console",
    }
    command = [root / "bin" / "example_apps" / program.name]
    environment = {**graph.sitting.environment, "GRAPHCHI_ROOT": str(root)}
    words = [word for option in options.items() for word in option]
    return process.run([*command, *words], limit, environment=environment, folder=folder)


def _shard(graph: Graph, program: Program, megabytes: int, folder: Path) -> None:
    """A program shards its input on first use, so a run of no iterations does only that."""
    folder.mkdir()
    text = folder / "edges"
    if program.both_directions and not graph.directed:
        mirror = '{ print > out; print $2 "\\t" $1 > out }'
        process.run(["awk", "-v", f"out={text}", mirror, graph.edge_list()])
    else:
        text.symlink_to(graph.edge_list())
    _run(graph, program, folder, megabytes, 0, process.NO_LIMIT)
    text.unlink()


def cold(task: Task, megabytes: int) -> list[Contender]:
    graph = task.graph
    if "graphchi" not in graph.sitting.peers:
        return []
    program = PROGRAMS[task.algorithm.label]
    shards = graph.file(f"graphchi-{program.name}-{megabytes}")
    disk.made_once(shards, lambda folder: _shard(graph, program, megabytes, folder))

    def run(limit: float) -> Sample:
        # It rewrites its shards, and a run that is stopped may leave them torn.
        copy = graph.sitting.scratch / "graphchi"
        disk.remove(copy)
        shutil.copytree(shards, copy)
        disk.evict(copy)
        done = _run(graph, program, copy, megabytes, program.iterations, limit)
        return Sample(done.seconds, done.peak_bytes, done.numbers(program.answers))

    return [Contender("GraphChi", run)]
