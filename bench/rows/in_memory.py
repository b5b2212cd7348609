"""Row A: kernel times against the in-memory engines."""

from collections.abc import Iterator
from functools import partial

from bench import own
from bench.algorithms import Task, tasks
from bench.graphs import WORKLOADS, Graph
from bench.measure import Case, Contender, Row
from bench.peers import baseline, gap, gbbs


def _contenders(task: Task) -> list[Contender]:
    if task.graph.sitting.every_case:
        return [own.kernel(task)]
    peers = gap.kernel(task) + gbbs.kernel(task)
    return [own.kernel(task), *peers, *baseline.kernel(task, alone=not peers)]


def _cases(graph: Graph) -> Iterator[Case]:
    offered = set(baseline.KERNELS)
    offered.update(gap.PROGRAMS if "gap" in graph.sitting.peers else ())
    offered.update(gbbs.PROGRAMS if "gbbs" in graph.sitting.peers else ())
    for task in tasks(graph):
        if graph.sitting.every_case or task.algorithm.label in offered:
            yield Case(task.label, partial(_contenders, task), at_most=1)


ROW = Row(
    "A",
    "In memory: kernel time with `--preload`, over the faster of GAP and GBBS",
    _cases,
    workloads=WORKLOADS,
    mean_at_most=0.7,
    chart_title="In memory: GAP, GBBS",
    published=False,  # It times the peers' first trials, which flatters Outcrop.
)
