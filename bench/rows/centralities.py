"""Row L2: centralities and similar vertices against NetworKit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench import csr, own, process
from bench.algorithms import Algorithm, Task
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample

SCRIPT = Path(__file__).resolve().parents[1] / "peers/centralities.py"

# How far below the sitting's scale each runs. The last two take quadratic time in NetworKit.
# At this tolerance our eigenvector is nearer the true one than NetworKit's is at its default.
SCALE_DROPS = {"eigenvector --tolerance 1e-6": 2, "katz --alpha 1e-4": 2,
               "harmonic --exact": 9, "similar": 9}


def _contenders(task: Task) -> list[Contender]:
    sitting = task.graph.sitting
    command = [sitting.peers["networkit"] / "python", SCRIPT, task.algorithm.label.split()[0],
               csr.folder_of(task.graph), sitting.threads]

    def run(limit: float) -> Sample:
        done = process.run(command, limit, environment=sitting.best_terms, clock_from="loaded")
        top = {"top vertex": r"^top (\d+)"} if task.algorithm.ranks else {}
        return Sample(done.number(r"^seconds (\S+)"), done.peak_bytes, done.numbers(top))

    return [own.kernel(task), Contender("NetworKit", run)]


def _cases(graph: Graph) -> Iterator[Case]:
    for label, drop in SCALE_DROPS.items() if "networkit" in graph.sitting.peers else ():
        form = replace(graph, scale=graph.scale - drop)
        task = Task(Algorithm(label, ranks=label != "similar"), form, label)
        yield Case(f"{label} (on {form.title})", partial(_contenders, task), at_most=1)


ROW = Row("L2", "In memory: kernel time with `--preload`, over NetworKit's", _cases,
          workloads=("social",))
