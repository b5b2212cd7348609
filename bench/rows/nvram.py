"""Row N: decoding in place from an emulated NVRAM mapping, against the DRAM cache."""

from collections.abc import Iterator
from functools import partial

from bench import own
from bench.algorithms import Task, tasks
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import gbbs


def _contenders(task: Task) -> list[Contender]:
    return [own.kernel(task, "--storage", "pmem"), own.kernel(task, name="DRAM")]


def _cases(graph: Graph) -> Iterator[Case]:
    for task in tasks(graph):
        if task.algorithm.label in gbbs.PROGRAMS:  # The algorithms of row A.
            yield Case(task.label, partial(_contenders, task), at_most=1.05)


ROW = Row(
    "N",
    "Emulated NVRAM: kernel time with `--storage pmem` on a file in the page cache, "
    "over the time from DRAM",
    _cases,
    mean_at_most=1.05,
)
