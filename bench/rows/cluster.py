"""Row I: the distributed PCSR on two ranks of this machine, against one."""

import json
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench import process
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.process import Failure, Finished
from bench.results import Sample

MPIRUN = [
    *"mpirun --oversubscribe --mca pml ob1 --mca btl self,vader".split(),
    *"--mca oob_tcp_if_include lo".split(),
    *(["--allow-run-as-root"] if os.geteuid() == 0 else []),
]


def _start(ranks: int, limit: float, program: Path, *arguments: object) -> Finished:
    if not program.exists():
        raise Failure(f"there is no {program.name}: configure --with-mpi")
    return process.run([*MPIRUN, "-n", ranks, program, *arguments], limit)


def _inserts(graph: Graph, ranks: int, limit: float) -> Sample:
    done = _start(ranks, limit, graph.sitting.programs / "cluster/inserts", graph.scale)
    answer = {"arcs": done.number(r"arcs (\d+)")}
    return Sample(done.number(r"seconds (\S+)"), done.peak_bytes, answer)


def _pagerank(graph: Graph, ranks: int, limit: float) -> Sample:
    program = graph.sitting.outcrop.with_name("outcrop-mpi")
    path = graph.sitting.scratch / "stats.json"
    options = ["--iterations", 10, "--top", 1, "--quiet", "--stats", path]
    done = _start(ranks, limit, program, "pagerank", graph.stored(), *options)
    seconds = json.loads(path.read_text())["seconds"]["compute"]
    return Sample(seconds, done.peak_bytes, {"top vertex": done.number(r"^(\d+)\t")})


def _cases(graph: Graph) -> Iterator[Case]:
    def case(label: str, work: Callable[[Graph, int, float], Sample]) -> Case:
        two, one = partial(work, graph, 2), partial(work, graph, 1)
        pair = [Contender("Two ranks", two), Contender("One rank", one)]
        return Case(label, lambda: pair, at_most=1 / 1.5)

    yield case("inserts", _inserts)
    yield case("pagerank --iterations 10", _pagerank)


ROW = Row("I", "Distributed PCSR: two ranks against one", _cases, as_speedup=True)
