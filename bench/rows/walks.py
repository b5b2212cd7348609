"""Row W: a step of walks against ThunderRW's."""

from collections.abc import Iterator
from functools import partial

from bench import own
from bench.algorithms import NODE2VEC, UNIFORM_WALKS, WALK_LENGTH, Task
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import thunderrw
from bench.results import Sample


def _contenders(task: Task, *call: str) -> list[Contender]:
    kernel = own.kernel(task)

    def run(limit: float) -> Sample:
        return kernel.run(limit).in_nanoseconds_for_each(WALK_LENGTH * task.graph.vertices)

    # Its length counts the start.
    return [Contender("Outcrop", run), thunderrw.walker(task.graph, *call, "-l", WALK_LENGTH + 1)]


def _cases(graph: Graph) -> Iterator[Case]:
    if "thunderrw" not in graph.sitting.peers:
        return
    uniform, biased = Task(UNIFORM_WALKS, graph, "uniform"), Task(NODE2VEC, graph, "node2vec")
    yield Case(uniform.label, partial(_contenders, uniform, "deepwalk.out", "-em", "0", "-sm", "0"),
               at_most=1)
    yield Case(biased.label, partial(_contenders, biased, "node2vec.out", "-p", "2", "-q", "0.5"),
               at_most=0.5)


ROW = Row(
    "W",
    f"Walks of {WALK_LENGTH} steps from each vertex, in memory: the time a step, over ThunderRW's",
    _cases,
    workloads=("social", "web-undirected", "road"),
    unit="nanoseconds",
)
