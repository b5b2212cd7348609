"""Row H: keeping components current under updates, against computing them again."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench import disk, own, process
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample

BATCH = 100
SCALE_DROP = 2  # uniform:20 at the default scale


def _contenders(graph: Graph, spec: str) -> list[Contender]:
    sitting = graph.sitting

    def generate(path: Path) -> None:
        graph.outcrop("import", spec, "--degree", 2, "-o", path, "--quiet")

    stored = disk.made_once(graph.stored_file("sparse"), generate)

    def update(limit: float) -> Sample:
        command = [sitting.programs / "dynamic", sitting.threads, stored, "connectivity", BATCH]
        done = process.run(command, limit)
        return Sample(done.number(r"seconds (\S+)"), done.peak_bytes)

    def recompute(limit: float) -> Sample:
        stats = sitting.scratch / "stats.json"
        done = own.call(sitting, limit, "wcc", stored, "--preload", "--top", 1, "--stats", stats)
        return Sample(json.loads(stats.read_text())["seconds"]["compute"], done.peak_bytes)

    return [Contender("Outcrop", update), Contender("wcc", recompute)]


def _cases(graph: Graph) -> Iterator[Case]:
    spec = f"uniform:{graph.scale - SCALE_DROP}"
    yield Case(f"batch on {spec} --degree 2", partial(_contenders, graph, spec), at_most=1 / 10)


ROW = Row(
    "H",
    f"Dynamic connectivity: {BATCH // 2} deletions, {BATCH // 2} insertions and {BATCH} queries, "
    "against the kernel time of `wcc` in memory",
    _cases,
    workloads=("uniform",),
    as_speedup=True,
)
