"""Row F: the size of the stored graph."""

from collections.abc import Iterator

from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample


def _cases(graph: Graph) -> Iterator[Case]:
    def size(_limit: float) -> Sample:
        arcs = 2 * graph.edges - graph.info["self_loops"]
        return Sample(graph.stored().stat().st_size / arcs)

    # The target is for the skewed graph. The others show what locality and low degree do.
    target = 2 if graph.skewed else None
    if not graph.directed:
        yield Case("import", lambda: [Contender("Outcrop", size, repeatable=False)], target)


ROW = Row(
    "F",
    "The whole stored file, unweighted and undirected",
    _cases,
    workloads=("kronecker", "uniform", "grid", "road"),
    unit="bytes an arc",
)
