"""Row G: the versioned graph. Batch insertions against Aspen, and BFS against the stored graph."""

from collections.abc import Iterator
from functools import partial

from bench import process
from bench.algorithms import BFS
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.peers import aspen
from bench.results import Sample

BATCHES = (10, 10**3, 10**5, 10**6)


def _driver(graph: Graph, mode: str, number: int, form: str = "") -> Contender:
    """A search prints its figures for each form of the graph."""
    sitting = graph.sitting
    command = [sitting.programs / "dynamic", sitting.threads, graph.stored(), mode, number]

    def run(limit: float) -> Sample:
        done = process.run(command, limit)
        answer = {key: done.number(rf"{form} {key} (\S+)") for key in BFS.same_answer if form}
        return Sample(done.number(rf"{form} ?seconds (\S+)"), done.peak_bytes, answer)

    return Contender(form or "Outcrop", run)


def _inserts(graph: Graph, batch: int) -> list[Contender]:
    """Aspen inserts single arcs, and an undirected edge is two."""
    return [_driver(graph, "inserts", batch // 2), *aspen.batch_insert(graph, batch)]


def _bfs(graph: Graph) -> list[Contender]:
    return [_driver(graph, "bfs", graph.source, form) for form in ("snapshot", "stored")]


def _cases(graph: Graph) -> Iterator[Case]:
    target = 1 if "aspen" in graph.sitting.peers else None
    for batch in BATCHES:
        yield Case(f"insert {batch:,} arcs", partial(_inserts, graph, batch), at_most=target)
    yield Case("bfs on a snapshot", partial(_bfs, graph), at_most=1.5)


ROW = Row(
    "G",
    "C-trees: time to insert a batch and reclaim the old version, against Aspen; "
    "kernel time of `bfs` on a flat snapshot against the stored graph, in one process",
    _cases,
)
