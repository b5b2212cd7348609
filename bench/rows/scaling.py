"""Row S: how the time for each edge grows with the graph, at a fixed budget for each vertex."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from bench import disk, own
from bench.algorithms import MAIN_THREE, Task, tasks
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.process import NO_LIMIT
from bench.results import Sample

BYTES_PER_VERTEX = 32  # 128M at scale 22, and 2G at scale 26.
SMALLEST_BUDGET = 32 << 20


def _budget(graph: Graph) -> list[str]:
    return ["--memory", f"{max(BYTES_PER_VERTEX << graph.scale, SMALLEST_BUDGET) >> 20}M"]


def _import(graph: Graph) -> Sample:
    """Straight from the generator. The result is kept, since it takes minutes to make."""
    output = graph.stored_file()
    output.parent.mkdir(parents=True, exist_ok=True)
    disk.remove(output)
    done = own.call(graph.sitting, NO_LIMIT, "import", *graph.spec, "-o", output, *_budget(graph))
    return Sample(done.seconds, done.peak_bytes)


def _solve(task: Task, graph: Graph) -> Sample:
    return own.cold(replace(task, graph=graph), *_budget(graph)).run(NO_LIMIT)


def _cases(small: Graph) -> Iterator[Case]:
    large = replace(small, scale=small.scale + small.sitting.scale_step)

    def contender(work: Callable[[Graph], Sample], graph: Graph) -> Contender:
        def run(_limit: float) -> Sample:
            return work(graph).in_nanoseconds_for_each(graph.edges)

        return Contender(f"Scale {graph.scale}", run)

    def case(label: str, work: Callable[[Graph], Sample]) -> Case:
        pair = [contender(work, large), contender(work, small)]
        return Case(label, lambda: pair, at_most=1.5, disk_probe=small.stored)

    yield case("import", _import)
    for task in tasks(small, MAIN_THREE):
        yield case(task.label, partial(_solve, task))


ROW = Row(
    "S",
    "Scaling: the whole cold process at 32 bytes of budget a vertex, the larger graph over the "
    "smaller",
    _cases,
    unit="nanoseconds an edge",
    by_default=False,
)
