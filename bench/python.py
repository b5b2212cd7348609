"""Measures the Python package beside its neighbours. Run it where they and it are installed.

Usage: python.py networkx [EDGES]    the backend beside NetworkX's own functions
       python.py duckdb [EDGES]      from a query, through wcc in 256M, and back
"""

import importlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

REPEATS = 3


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = work()
    return time.perf_counter() - start, answer


def _beside_networkx(edges: int, spell: Callable[[int], Any]) -> None:
    networkx = importlib.import_module("networkx")
    networkx.config.warnings_to_ignore.add("cache")
    graph = networkx.relabel_nodes(networkx.barabasi_albert_graph(edges // 5, 5, seed=1), spell)
    calls: dict[str, Callable[..., Any]] = {
        "pagerank": networkx.pagerank,
        "connected_components": lambda *given, **more: list(
            networkx.connected_components(*given, **more))}
    for name, call in calls.items():
        rounds = []
        for _ in range(REPEATS):
            graph.__networkx_cache__.clear()
            seconds, answers = zip(*(_timed(lambda: call(graph, backend=backend))
                                     for backend in ("networkx", "outcrop", "outcrop")))
            rounds.append(seconds)
        theirs, ours, _ = answers
        same = ours == theirs or (name == "pagerank" and all(
            abs(ours[node] / score - 1) < 1e-5 for node, score in theirs.items()))
        own, converting, reusing = map(statistics.median, zip(*rounds))
        print(f"{name}, {spell.__name__}: NetworkX {own:.3f} s; with the conversion "
              f"{converting:.3f} s; without {reusing:.3f} s; {'same' if same else 'DIFFERENT'}")


def _stream(edges: int, through_outcrop: bool) -> None:
    """Without Outcrop, the query is only drained, to learn what the rest of the process takes."""
    duckdb, pyarrow = map(importlib.import_module, ("duckdb", "pyarrow"))
    query = duckdb.sql(f"SELECT hash(i) % {edges // 4} AS src, hash(-1 - i) % {edges // 4} AS dst "
                       f"FROM range({edges}) t(i)")
    if not through_outcrop:
        sum(map(len, pyarrow.RecordBatchReader.from_stream(query)))
    else:
        labels = importlib.import_module("outcrop").from_arrow(query, memory="256M").wcc()
        found = duckdb.sql("SELECT count(*), count(DISTINCT label) FROM labels").fetchall()
        if found != [(len(labels), labels.figures["components"])]:
            sys.exit(f"DuckDB counts {found} in {labels}")
    print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _through_duckdb(edges: int) -> None:
    for mode in ("drained", "streamed"):
        seconds, peak = _timed(lambda: subprocess.check_output(
            [sys.executable, __file__, mode, str(edges)]))
        print(f"{mode}: {seconds:.1f} s, peak RSS {int(peak) / 1024:.0f} MiB")


def main(task: str = "", edges: str = "") -> None:
    if task == "networkx":
        for spell in (int, str):
            _beside_networkx(int(edges or 10**6), spell)
    elif task == "duckdb":
        _through_duckdb(int(edges or 10**8))
    elif task in ("drained", "streamed"):
        _stream(int(edges), task == "streamed")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
