"""NetworKit's centralities and Jaccard scores. Usage: centralities.py LABEL CSR-FOLDER THREADS"""

import importlib
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy

networkit = importlib.import_module("networkit")

ALPHA = 1e-4  # As row L2 gives Outcrop.
TOLERANCE = 1e-8


def _similar(graph: Any) -> None:
    """Scores the pairs that share a neighbour and no edge, and leaves out choosing the best."""
    pairs = networkit.linkprediction.MissingLinksFinder(graph).findAtDistance(2)
    networkit.linkprediction.JaccardIndex(graph).runOn(pairs)


def main(label: str, folder: str, threads: str) -> None:
    offsets = numpy.fromfile(Path(folder, "out-offsets"), "<i8")
    targets = numpy.fromfile(Path(folder, "out-targets"), "<u4").astype("u8")
    sources = numpy.repeat(numpy.arange(len(offsets) - 1, dtype="u8"), numpy.diff(offsets))
    once = sources < targets
    networkit.setNumberOfThreads(int(threads))
    graph = networkit.GraphFromCoo((sources[once], targets[once]), len(offsets) - 1)
    centrality = networkit.centrality
    calls: dict[str, Callable[[], Any]] = {
        "eigenvector": lambda: centrality.EigenvectorCentrality(graph, TOLERANCE).run(),
        "katz": lambda: centrality.KatzCentrality(graph, ALPHA, tol=TOLERANCE).run(),
        "harmonic": lambda: centrality.HarmonicCloseness(graph, normalized=False).run(),
        "similar": lambda: _similar(graph),
    }
    print("loaded", flush=True)
    start = time.perf_counter()
    done = calls[label]()
    print("seconds", time.perf_counter() - start)
    if done:
        print("top", done.ranking()[0][0])


if __name__ == "__main__":
    main(*sys.argv[1:])
