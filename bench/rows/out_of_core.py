"""Row B: what a small budget costs, against unlimited memory and the disk's own limit."""

from collections.abc import Iterator

from bench import own
from bench.algorithms import MAIN_THREE, tasks
from bench.graphs import WORKLOADS, Graph
from bench.measure import Case, Row


def _cases(graph: Graph) -> Iterator[Case]:
    for task in tasks(graph):
        at_most = 1.3 if task.algorithm in MAIN_THREE else None
        yield own.capped_case(task, at_most, or_streaming=True)


ROW = Row(
    "B",
    "Out of core: the whole cold process on a small budget, over the slower of "
    "an unlimited run and streaming the file once a pass",
    _cases,
    workloads=WORKLOADS,
    mean_at_most=1.5,
    mean_leaves_out_targets=True,
)
