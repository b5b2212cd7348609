"""Row K2: time against budget. bench/curves.py draws it."""

from collections.abc import Iterator
from dataclasses import replace

from bench import own
from bench.algorithms import BFS, PAGERANK, SCC, WCC, Task, large_task
from bench.graphs import Graph
from bench.measure import Case, Contender, Row

BUDGETS_MIB = (32, 64, 128, 256, 512)


def _contenders(task: Task) -> list[Contender]:
    capped = [own.cold(task, "--memory", f"{mib}M", name=f"{mib}M") for mib in BUDGETS_MIB]
    return [*(replace(each, counts=False) for each in capped), own.cold(task, name="Unlimited")]


def _case(task: Task) -> Case:
    return Case(task.label, lambda: _contenders(task), at_most=None, against_largest=True)


def _cases(graph: Graph) -> Iterator[Case]:
    return (_case(large_task(algorithm, graph)) for algorithm in (BFS, WCC, SCC, PAGERANK))


ROW = Row("K2", "Time against budget: the whole cold process", _cases, workloads=("web", "road"),
          by_default=False)
