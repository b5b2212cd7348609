"""Row P: from a table of names to a file of components, against DuckDB and Polars with SciPy."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench import disk, own, pairs, process
from bench.graphs import Graph
from bench.measure import Case, Contender, Row
from bench.results import Sample
from bench.sitting import Sitting

SCRIPT = Path(__file__).resolve().parents[1] / "peers/frames.py"


def _script(sitting: Sitting, *arguments: object) -> list[object]:
    return [sitting.peers["frames"] / "python", SCRIPT, *arguments]


def _outcrop(sitting: Sitting, table: Path, limit: float) -> Sample:
    stats, output = sitting.scratch / "stats.json", sitting.scratch / "components.csv"
    disk.remove(output)
    disk.warm(table)
    done = own.call(sitting, limit, "wcc", table, "--memory", "256M", "--stats", stats,
                    "-o", output)
    found = json.loads(stats.read_text())["result"]["components"]
    return Sample(done.seconds, done.peak_bytes, {"components": found})


def _peer(sitting: Sitting, name: str, table: Path, limit: float) -> Sample:
    disk.warm(table)
    done = process.run(_script(sitting, name, table, sitting.scratch / "theirs.csv"), limit)
    return Sample(done.seconds, done.peak_bytes, done.numbers({"components": r"components (\d+)"}))


def _contenders(graph: Graph, as_parquet: bool) -> list[Contender]:
    sitting, text = graph.sitting, pairs.table(graph, "names")

    def convert(path: Path) -> None:
        process.run(_script(sitting, "parquet", text, path))

    table = disk.made_once(text.with_suffix(".parquet"), convert) if as_parquet else text
    return [Contender("Outcrop", partial(_outcrop, sitting, table)),
            *(Contender(name, partial(_peer, sitting, name, table))
              for name in ("DuckDB", "Polars"))]


def _cases(graph: Graph) -> Iterator[Case]:
    if "frames" in graph.sitting.peers:
        yield Case("csv", partial(_contenders, graph, False), at_most=1 / 5)
        yield Case("parquet", partial(_contenders, graph, True), at_most=1 / 5)


ROW = Row(
    "P",
    "From a table of names to a file of components in 256M, against SciPy with no limit",
    _cases,
    workloads=("pairs",),
    as_speedup=True,
)
