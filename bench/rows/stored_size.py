"""Row F: the size of the stored graph."""

from collections.abc import Iterator

from bench.graphs import SHUFFLED, Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample

TARGETS = {"kronecker": 3.92, "uniform": 6.29, "grid": 7, "social": 4.67, "web": 1.75, "road": 9}


def _cases(graph: Graph) -> Iterator[Case]:
    def size(_limit: float) -> Sample:
        path = graph.file("in-64M.ocg")
        path.parent.mkdir(parents=True, exist_ok=True)
        graph.import_to(path, "--memory", "64M")
        stored_bytes = path.stat().st_size
        path.unlink()
        return Sample(stored_bytes / graph.edges)

    target = TARGETS.get(graph.workload)
    yield Case("import", lambda: [Contender("Outcrop", size, repeatable=False)], target)


ROW = Row(
    "F",
    "The whole stored file, without weights, imported with `--memory 64M`",
    _cases,
    workloads=("kronecker", "uniform", "grid", "social", "web", "road", *SHUFFLED),
    unit="bytes an edge",
)
