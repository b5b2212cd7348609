"""Row L: leiden against GVE-Leiden."""

from collections.abc import Iterator

from bench import disk, own
from bench.algorithms import LEIDEN, Task
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import gve
from bench.results import Sample


def _cases(graph: Graph) -> Iterator[Case]:
    task = Task(LEIDEN, graph, LEIDEN.label)
    modularities: dict[str, float] = {}

    def run(limit: float) -> Sample:
        disk.warm(graph.stored())
        sample, stats = own.solve(task, limit, "--preload")
        modularities["Outcrop"] = stats["result"]["modularity"]
        return Sample(stats["seconds"]["compute"], sample.peak_bytes)

    if "gve" in graph.sitting.peers:
        yield Case(task.label, lambda: [Contender("Outcrop", run), gve.kernel(graph, modularities)],
                   at_most=1, remark=lambda: "modularity " + " and ".join(
                       f"{value:.4f}" for value in modularities.values()))


ROW = Row(
    "L",
    "Communities in memory: kernel time with `--preload`, over GVE-Leiden's",
    _cases,
    workloads=("web-undirected", "road", "social", "kronecker"),
)
