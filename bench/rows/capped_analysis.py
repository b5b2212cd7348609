"""Row B2: what row B's budget costs leiden and walks."""

from collections.abc import Iterator

from bench import own
from bench.algorithms import LEIDEN, NODE2VEC, SHORT_WALKS, UNIFORM_WALKS, Task
from bench.graphs import Graph
from bench.measure import Case, Row


def _cases(graph: Graph) -> Iterator[Case]:
    for algorithm in (LEIDEN, SHORT_WALKS, UNIFORM_WALKS, NODE2VEC):
        yield own.capped_case(Task(algorithm, graph, algorithm.label),
                              at_most=2 if algorithm is LEIDEN else 3)


ROW = Row(
    "B2",
    "Communities and walks out of core: the whole cold process, with a quarter of the stored "
    "graph's size beside psam's least budget, over an unlimited run",
    _cases,
    workloads=("social", "web-undirected", "road"),
)
