"""Row I: outcrop-mpi on two ranks of this machine, against one."""

import json
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy

from bench import disk, machine, process
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.process import Failure, Finished
from bench.results import Sample

MPIRUN = [
    *"mpirun --oversubscribe --mca pml ob1 --mca btl self,vader".split(),
    *"--mca oob_tcp_if_include lo".split(),
    *(["--allow-run-as-root"] if os.geteuid() == 0 else []),
]
CHANGES_PER_VERTEX = 4
LINES_PER_DELETION = 8
LINES_AT_ONCE = 1 << 16
MEMORY_PER_STORED_BYTE = 12


def _write_changes(graph: Graph, path: Path) -> None:
    """Deletions of the graph's edges, among insertions that join the ends of two of them."""
    drawn = graph.sitting.scratch / "drawn.txt"
    graph.outcrop("generate", *graph.spec, "--degree", CHANGES_PER_VERTEX, "-o", drawn, "--quiet")
    edges = numpy.loadtxt(drawn, dtype=int)
    drawn.unlink()
    random = numpy.random.default_rng(1)
    edges = edges[random.permutation(len(edges))]
    deletes = numpy.arange(len(edges)) % LINES_PER_DELETION == 0
    edges[~deletes, 1] = random.permutation(edges[~deletes, 1])
    with path.open("w") as file:
        for first in range(0, len(edges), LINES_AT_ONCE):
            part = slice(first, first + LINES_AT_ONCE)
            file.writelines(f"{'-' if gone else '+'} {u} {v}\n"
                            for gone, u, v in zip(deletes[part].tolist(), *edges[part].T.tolist()))


def _run(graph: Graph, ranks: int, limit: float, *arguments: object) -> tuple[Finished, Any]:
    program = graph.sitting.outcrop.with_name("outcrop-mpi")
    if not program.exists():
        raise Failure(f"there is no {program.name}: configure --with-mpi")
    path = graph.sitting.scratch / "stats.json"
    options = ["--top", 1, "--threads", 1, "--scratch", path.parent, "--quiet", "--stats", path]
    machine.warm_memory(MEMORY_PER_STORED_BYTE * graph.stored().stat().st_size)
    done = process.run([*MPIRUN, "-n", ranks, program, *arguments, graph.stored(), *options], limit)
    return done, json.loads(path.read_text())


def _updates(graph: Graph, ranks: int, limit: float) -> Sample:
    """All of a run but the start of MPI, with the algorithm that adds the least."""
    changes = disk.made_once(graph.file("changes-mixed.txt"), partial(_write_changes, graph))
    done, stats = _run(graph, ranks, limit, "wcc", "--updates", changes)
    answer = {"edges": stats["edges"], **stats["result"]}
    return Sample(stats["seconds"]["total"], done.peak_bytes, answer)


def _pagerank(graph: Graph, ranks: int, limit: float) -> Sample:
    done, stats = _run(graph, ranks, limit, "pagerank", "--iterations", 10)
    answer = {"top vertex": done.number(r"^(\d+)\t")}
    return Sample(stats["seconds"]["compute"], done.peak_bytes, answer)


def _cases(graph: Graph) -> Iterator[Case]:
    def case(label: str, work: Callable[[Graph, int, float], Sample]) -> Case:
        two, one = partial(work, graph, 2), partial(work, graph, 1)
        pair = [Contender("Two ranks", two), Contender("One rank", one)]
        return Case(label, lambda: pair, at_most=1 / 1.5)

    yield case("wcc --updates", _updates)
    yield case("pagerank --iterations 10", _pagerank)


ROW = Row("I", "outcrop-mpi: two ranks against one", _cases, as_speedup=True)
