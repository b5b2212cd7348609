"""Row C: whole cold runs against the out-of-core engines."""

from collections.abc import Iterator
from functools import partial

from bench import own
from bench.algorithms import MAIN_THREE, WCC, Task, tasks
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import acgraph, gridgraph

BUDGET_MIB = 128


def _contenders(task: Task) -> list[Contender]:
    peers = acgraph.cold(task, BUDGET_MIB) + gridgraph.cold(task)
    return [own.cold(task, "--memory", f"{BUDGET_MIB}M"), *peers]


def _cases(graph: Graph) -> Iterator[Case]:
    peers = graph.sitting.peers
    for task in tasks(graph, MAIN_THREE):
        # Both spread labels along out-edges only, which finds no weak components.
        if task.algorithm is WCC and graph.directed:
            continue
        offered = "gridgraph" in peers or ("acgraph" in peers and task.label in acgraph.PROGRAMS)
        if offered or graph.sitting.every_case:
            yield Case(task.label, partial(_contenders, task), 1 / 8, disk_probe=graph.stored)


ROW = Row(
    "C",
    "Out of core: the whole cold process with `--memory 128M`, against the faster of "
    "ACGraph and GridGraph",
    _cases,
    as_speedup=True,
    chart_title="In 128M: ACGraph, GridGraph",
)
