"""Row E: importing a text edge list on a budget, against converters with no limit."""

from collections.abc import Iterator

from bench import disk, own
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import acgraph, gap
from bench.results import Sample


def _import(graph: Graph) -> Contender:
    text, output = graph.edge_list(), graph.sitting.scratch / "imported.ocg"
    direction = "--directed" if graph.directed else "--undirected"

    def run(limit: float) -> Sample:
        disk.remove(output)
        disk.evict(text)
        arguments = ["import", text, direction, "-o", output, "--memory", "256M"]
        done = own.call(graph.sitting, limit, *arguments)
        return Sample(done.seconds, done.peak_bytes)

    return Contender("Outcrop", run)


def _cases(graph: Graph) -> Iterator[Case]:
    if graph.sitting.every_case:
        yield Case("import", lambda: [_import(graph)], at_most=None)
    if "gap" in graph.sitting.peers:
        yield Case(
            "import (GAP's converter)",
            lambda: [_import(graph), gap.converter(graph)],
            at_most=1 / 3,
            disk_probe=graph.stored,
        )
    if "acgraph" in graph.sitting.peers:
        yield Case(
            "import (ACGraph's two steps)",
            lambda: [_import(graph), acgraph.converter(graph)],
            at_most=1,
            disk_probe=graph.stored,
        )


ROW = Row(
    "E",
    "Import of a cold text edge list with `--memory 256M`, against converters with no limit",
    _cases,
    as_speedup=True,
    chart_title="Import in 256M",
)
