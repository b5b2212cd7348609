"""igraph, the serial baseline that needs no build. Each run is this module in a fresh process."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bench import csr, process
from bench.algorithms import Task
from bench.measure import Contender
from bench.results import Sample

# Beside faster peers igraph decides nothing, and on larger graphs loading it takes minutes.
MOST_EDGES_BESIDE_PEERS = 2_000_000

Answer = dict[str, float]


def _components(clustering: Any) -> Answer:
    return {"components": len(clustering), "largest": max(clustering.sizes())}


def _reached(distances: Any) -> Answer:
    return {"reached": sum(distance != float("inf") for distance in distances[0])}


# By label: the timed call on a graph and a source, and the untimed reading of what it returns.
KERNELS: dict[str, tuple[Callable[[Any, int], Any], Callable[[Any], Answer]]] = {
    "bfs": (lambda g, source: g.distances(source), _reached),
    "sssp": (lambda g, source: g.distances(source, weights="weight"), _reached),
    "wcc": (lambda g, _: g.connected_components("weak"), _components),
    "scc": (lambda g, _: g.connected_components("strong"), _components),
    "msf": (
        lambda g, _: g.es[g.spanning_tree("weight", return_tree=False)],
        lambda edges: {"edges": len(edges), "weight": sum(edges["weight"])},
    ),
    "biconnectivity": (
        lambda g, _: g.articulation_points(),
        lambda points: {"articulation_points": len(points)},
    ),
    "kcore": (lambda g, _: g.coreness(), lambda cores: {"max_core": max(cores)}),
    "triangles": (lambda g, _: g.transitivity_undirected(), lambda _: {}),
}


def kernel(task: Task, alone: bool) -> list[Contender]:
    """`alone` says that no other peer runs this task, which makes igraph the reference."""
    graph, label = task.graph, task.algorithm.label
    if label not in KERNELS or (not alone and graph.edges > MOST_EDGES_BESIDE_PEERS):
        return []
    source = graph.source if task.algorithm.from_source else 0
    arguments = [label, csr.folder_of(graph), int(graph.directed), source]

    def run(limit: float) -> Sample:
        done = process.run([sys.executable, "-m", __name__, *arguments], limit, clock_from="loaded")
        seconds, answer = json.loads(done.output.splitlines()[-1])
        return Sample(seconds, done.peak_bytes, answer)

    return [Contender("igraph", run, counts=alone)]


def _main(label: str, folder: str, directed: str, source: str) -> None:
    import igraph

    lists = csr.load(Path(folder))
    arcs = csr.interleave(lists.sources(), lists.targets)
    kept: Any = slice(None) if int(directed) else arcs[:, 0] < arcs[:, 1]
    graph = igraph.Graph(lists.vertices, arcs[kept].tolist(), directed=bool(int(directed)))
    if len(lists.weights):
        graph.es["weight"] = lists.weights[kept].tolist()
    print("loaded", flush=True)
    call, read = KERNELS[label]
    start = time.perf_counter()
    returned = call(graph, int(source))
    print(json.dumps([time.perf_counter() - start, read(returned)]))


if __name__ == "__main__":
    _main(*sys.argv[1:])
