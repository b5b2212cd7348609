"""The Graph Based Benchmark Suite (Dhulipala, Blelloch and Shun): in-memory kernels."""

import struct
from pathlib import Path

from bench import csr, disk, trials
from bench.algorithms import Task
from bench.graphs import Graph
from bench.measure import Contender
from bench.peers import gap

# By label: the program under benchmarks/, less its `_main`, with its options. Two are left out.
# Its label propagation is asynchronous and runs until it settles, which is another problem. Its set
# cover did not end at commit bd488723, even on its own sample graph, and would pass for a slow run.
PROGRAMS = {
    "bfs": "BFS/NonDeterministicBFS/BFS",
    "wcc": "Connectivity/SimpleUnionAsync/Connectivity",
    "pagerank --iterations 10": "PageRank/PageRank -iters 10 -eps 0",
    "sssp": "PositiveWeightSSSP/DeltaStepping/DeltaStepping",
    "sssp --method wbfs": "IntegralWeightSSSP/JulienneDBS17/wBFS",
    "sssp --method bellman-ford": "GeneralWeightSSSP/BellmanFord/BellmanFord",
    "widest-path": "SSWidestPath/JulienneDBS17/SSWidestPath -bf",
    "betweenness": "SSBetweenessCentrality/Brandes/SSBetweennessCentrality",
    "scc": "StronglyConnectedComponents/RandomGreedyBGSS16/StronglyConnectedComponents -stats",
    "spanning-forest": "SpanningForest/SDB14/SpanningForest",
    "msf": "MinimumSpanningForest/Boruvka/MinimumSpanningForest",
    "biconnectivity": "Biconnectivity/TarjanVishkin/Biconnectivity",
    "ldd --beta 0.2": "LowDiameterDecomposition/MPX13/LowDiameterDecomposition -beta 0.2 -permute",
    "spanner --k 4": "Spanner/MPXV15/Spanner -k 4",
    "mis": "MaximalIndependentSet/RandomGreedy/MaximalIndependentSet",
    "matching": "MaximalMatching/RandomGreedy/MaximalMatching",
    "coloring": "GraphColoring/Hasenplaugh14/GraphColoring",
    "kcore": "KCore/JulienneDBS17/KCore",
    "densest --epsilon 0.001": "ApproximateDensestSubgraph/ApproxPeelingBKV12/DensestSubgraph",
    "triangles": "TriangleCounting/ShunTangwongsan15/Triangle",
    "cliques --k 4": "CliqueCounting/Clique -k 4",
}

ANSWERS = {
    "bfs": {"reached": r"Reachable: (\d+)"},
    "scc": {"components": r"n_scc = (\d+)", "largest": r"Components has (\d+) vertices"},
    "msf": {"edges": r"in output mst: (\d+)", "weight": r"total weight = (\d+)"},
    "kcore": {"max_core": r"k_\{max\} = (\d+)"},
    "triangles": {"triangles": r"Num triangles = (\d+)"},
    "cliques --k 4": {"cliques": r"^count: (\d+)"},
}


def _write_binary(graph: Graph, path: Path) -> None:
    with path.open("wb") as stream:
        for part in csr.all_lists(graph):
            # An arc is a std::tuple, which libstdc++ lays out last member first.
            arcs = csr.interleave(part.weights, part.targets) if graph.weighted else part.targets
            size = 24 + part.offsets.nbytes + arcs.nbytes
            stream.write(struct.pack("<qqq", part.vertices, part.arcs, size))
            part.offsets.tofile(stream)
            arcs.tofile(stream)


def _input(graph: Graph) -> list[object]:
    """The arguments that name the graph. GBBS has no binary form for directed weighted graphs."""
    if graph.directed and graph.weighted:
        return [csr.adjacency_text(graph)]
    file = disk.made_once(graph.peer_file("gbbs.bin"), lambda path: _write_binary(graph, path))
    return ["-b", file] if graph.directed else ["-s", "-b", file]


def offers(graph: Graph, label: str) -> bool:
    return "gbbs" in graph.sitting.peers and label in PROGRAMS


def kernel(task: Task) -> list[Contender]:
    graph, label = task.graph, task.algorithm.label
    if not offers(graph, label):
        return []
    program, *options = PROGRAMS[label].split()
    command = [graph.sitting.peers["gbbs"] / f"{program}_main", *options]
    command += ["-src", graph.peer_source] if task.algorithm.from_source else []
    command += ["-delta", gap.deltas(graph)[-1]] if label == "sssp" else []
    file = _input(graph)
    return [trials.peer("GBBS", graph, lambda count: [*command, "-rounds", count, *file],
                        loaded="### ----", warm_times=trials.times(r"### Running Time: (\S+)"),
                        answers=ANSWERS.get(label, {}))]
