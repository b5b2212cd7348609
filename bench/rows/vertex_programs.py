"""Row D: vertex programs against GraphChi, and on the smallest budget."""

from collections.abc import Iterator
from functools import partial

from bench import own
from bench.algorithms import CDLP, PAGERANK, WCC, Task, tasks
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import graphchi

BUDGET_MIB = 256
SMALLEST_MIB = 32


def _vcore(task: Task, mebibytes: int, name: str = "Outcrop") -> Contender:
    return own.cold(task, "--engine", "vcore", "--memory", f"{mebibytes}M", name=name)


def _against_graphchi(task: Task) -> list[Contender]:
    return [_vcore(task, BUDGET_MIB), *graphchi.cold(task, BUDGET_MIB)]


def _against_itself(task: Task) -> list[Contender]:
    return [_vcore(task, SMALLEST_MIB), _vcore(task, BUDGET_MIB, f"Outcrop, {BUDGET_MIB}M")]


def _cases(graph: Graph) -> Iterator[Case]:
    for task in tasks(graph, (PAGERANK, WCC, CDLP)):
        if graph.sitting.every_case or "graphchi" in graph.sitting.peers:
            label = f"{task.label} --memory {BUDGET_MIB}M"
            contenders = partial(_against_graphchi, task)
            yield Case(label, contenders, 1 / 10, disk_probe=graph.stored)
        label = f"{task.label} --memory {SMALLEST_MIB}M"
        yield Case(label, partial(_against_itself, task), 2, disk_probe=graph.stored)


ROW = Row(
    "D",
    "Vertex programs: the whole cold process with `--engine vcore`, against GraphChi, "
    "and on 32M against 256M",
    _cases,
    as_speedup=True,
    chart_title="Vertex programs: GraphChi",
)
