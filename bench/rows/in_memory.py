"""Row A: kernel times against the in-memory engines."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bench import own
from bench.algorithms import Task, tasks
from bench.graphs import WORKLOADS, Graph
from bench.measure import Case, Contender, Row
from bench.peers import baseline, gap, gbbs, pasgal

PEERS = (gap, gbbs, pasgal)


def _contenders(task: Task) -> list[Contender]:
    if task.graph.sitting.every_case:
        return [own.kernel(task)]
    forms = [replace(task, graph=graph) for graph in task.graph.in_each_order()]
    peers = [contender for peer in PEERS for form in forms for contender in peer.kernel(form)]
    return [own.warm_kernel(task), *peers, *baseline.kernel(task, alone=not peers)]


def _cases(graph: Graph) -> Iterator[Case]:
    for task in tasks(graph):
        label = task.algorithm.label
        offered = label in baseline.KERNELS or any(peer.offers(graph, label) for peer in PEERS)
        if offered or graph.sitting.every_case:
            yield Case(task.label, partial(_contenders, task), at_most=1)


ROW = Row(
    "A",
    "In memory: warm kernel time with `--preload`, over that of the fastest peer",
    _cases,
    workloads=WORKLOADS,
    mean_at_most=0.5,
    chart_title="In memory",
)
