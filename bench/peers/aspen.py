"""Aspen (Dhulipala, Blelloch and Shun): batch updates on purely functional C-trees.

Its benchmark draws each batch as single arcs from R-MAT (a = 0.5, b = c = 0.1) over the lower half
of the ids, inserts the batch and deletes it again 20 times, and prints the mean. It goes through
every power of ten in one process, so it is run once and ended after the largest size of interest.
"""

from functools import cache
from pathlib import Path

from bench import csr, process
from bench.graphs import Graph
from bench.measure import Contender
from bench.process import Finished
from bench.results import Sample

LARGEST_BATCH = 10**6


@cache
def _run_all_sizes(program: Path, text: Path, threads: int) -> Finished:
    return process.run(
        [program, "-s", "-f", text],
        environment={"NUM_THREADS": str(threads)},
        until=f"Running bs: {10 * LARGEST_BATCH}\n",
    )


def batch_insert(graph: Graph, batch: int) -> list[Contender]:
    """Seconds to insert one batch, whose size is a power of ten up to LARGEST_BATCH."""
    sitting = graph.sitting
    if "aspen" not in sitting.peers:
        return []
    program, text = sitting.peers["aspen"] / "run_batch_updates", csr.adjacency_text(graph)

    def run(_limit: float) -> Sample:
        done = _run_all_sizes(program, text, sitting.threads)
        return Sample(done.number(rf"Running bs: {batch}\n(?:.*\n)*?Avg insert: (\S+)"))

    return [Contender("Aspen", run, repeatable=False)]
