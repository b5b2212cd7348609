"""The backend behind `networkx.pagerank(G, backend="outcrop")`. NetworkX finds it by entry point.

Each public function here has the signature and the definition of NetworkX's own. A call that it
cannot match is declined: by `can_run` if the arguments show that, else with NotImplementedError.
"""

import inspect
import math
import numbers
from collections.abc import Iterator
from typing import Any, Optional, Union

import networkx as _nx
import numpy as _np

from ._networkx_graph import Converted, Either, to_networkx
from .graph import Graph
from .result import Result

# Below so many nodes, NetworkX is done before a graph is converted.
_FEWEST_NODES = 1000


# ---- The interface ----


def convert_from_nx(G: Any, edge_attrs: Optional[dict[Any, Any]] = None,
                    preserve_edge_attrs: bool = False, **_: Any) -> Converted:
    if preserve_edge_attrs or len(edge_attrs or ()) > 1:
        raise NotImplementedError("an edge has at most one number, its weight")
    return Converted(G, *next(iter((edge_attrs or {None: 1}).items())))


def convert_to_nx(obj: Any, *, name: Optional[str] = None) -> Any:
    if isinstance(obj, Converted):
        return obj.original
    return to_networkx(obj) if isinstance(obj, Graph) else obj


def can_run(name: str, args: Any, kwargs: Any) -> Union[bool, str]:
    try:
        given = inspect.signature(globals()[name]).bind(*args, **kwargs).arguments
    except TypeError as error:
        return str(error)
    if callable(given.get("weight")) or (name == "clustering" and given.get("weight") is not None):
        return "these weights are not supported"
    for key in ("nstart", "dangling", "distance", "sources"):
        if given.get(key) is not None:
            return f"{key} is not supported"
    return True


def should_run(name: str, args: Any, kwargs: Any) -> Union[bool, str]:
    graph = args[0] if args else kwargs["G"]
    return _size(graph) >= _FEWEST_NODES or "the graph is small"


# ---- What the functions share ----


def _size(G: Any) -> int:
    return G.info.vertices if isinstance(G, Graph) else len(G)


def _plain(G: Either) -> Graph:
    return G if isinstance(G, Graph) else G.graph()


def _weighted(G: Either, weight: Any, adding: bool = False) -> tuple[Graph, bool]:
    """Also whether its weights count. Those of an outcrop.Graph are the attribute "weight"."""
    if not isinstance(G, Graph):
        graph = G.graph(weight is not None, adding)
        return graph, graph.info.weighted
    counts = weight == "weight" and G.info.weighted
    _decline_if(counts and not 0 <= G.info.min_weight <= G.info.max_weight < math.inf,
                "weights that are negative or infinite")
    return G, counts


def _decline_if(condition: Any, what: str) -> None:
    if condition:
        raise NotImplementedError(f"Outcrop does not match NetworkX for {what}")


def _require(G: Either, node: Any, error: Any = _nx.NodeNotFound) -> None:
    if node not in G:
        raise error(f"Node {node} is not in the graph")


def _some(G: Either, values: dict[Any, Any], nodes: Any) -> Any:
    """What NetworkX makes of an argument that is all nodes, one, or a bunch."""
    if nodes is None:
        return values
    if nodes in G:
        return values[nodes]
    _decline_if(not hasattr(nodes, "__iter__"), "a node that is not in the graph")
    return {node: values[node] for node in nodes if node in values}


# ---- Components ----


def _classes(labels: Result) -> Iterator[set[Any]]:
    classes: dict[Any, set[Any]] = {}
    for node, label in zip(labels.ids.tolist(), labels.values.tolist()):
        classes.setdefault(label, set()).add(node)
    return iter(classes.values())


def _count(G: Either, algorithm: str) -> int:
    return int(_plain(G).run(algorithm, top=1).figures["components"])


def _is_one(G: Either, algorithm: str) -> bool:
    if _size(G) == 0:
        raise _nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return _count(G, algorithm) == 1


def connected_components(G: Either) -> Iterator[set[Any]]:
    return _classes(_plain(G).run("wcc"))


def number_connected_components(G: Either) -> int:
    return _count(G, "wcc")


def is_connected(G: Either) -> bool:
    return _is_one(G, "wcc")


def node_connected_component(G: Either, n: Any) -> set[Any]:
    _require(G, n, KeyError)
    return set(single_source_shortest_path_length(G, n))


def weakly_connected_components(G: Either) -> Iterator[set[Any]]:
    return connected_components(G)


def number_weakly_connected_components(G: Either) -> int:
    return _count(G, "wcc")


def is_weakly_connected(G: Either) -> bool:
    return _is_one(G, "wcc")


def strongly_connected_components(G: Either) -> Iterator[set[Any]]:
    """NetworkX promises no order, but its own callers count on sinks coming first."""
    classes = _classes(_plain(G).run("scc"))
    return iter(G.sinks_first(list(classes))) if isinstance(G, Converted) else classes


def number_strongly_connected_components(G: Either) -> int:
    return _count(G, "scc")


def is_strongly_connected(G: Either) -> bool:
    return _is_one(G, "scc")


# ---- Distances ----


def _within(distances: Result, cutoff: Any, whole: bool) -> dict[Any, Any]:
    """Nearest first. The source is within any cutoff."""
    values = distances.values
    near = _np.flatnonzero(_np.isfinite(values) & (values <= (math.inf if cutoff is None
                                                              else cutoff)))
    near = near[_np.argsort(values[near], kind="stable")]
    return dict(zip(distances.ids[near].tolist(),
                    values[near].astype(int if whole else float).tolist()))


def single_source_shortest_path_length(G: Either, source: Any,
                                       cutoff: Any = None) -> dict[Any, int]:
    _require(G, source)
    hops = None if cutoff is None else max(_np.ceil(cutoff), 0)
    return _within(_plain(G).run("bfs", source=source), hops, True)


def single_source_dijkstra_path_length(G: Either, source: Any, cutoff: Any = None,
                                       weight: Any = "weight") -> dict[Any, Any]:
    _require(G, source)
    _decline_if(cutoff is not None and cutoff < 0, "a negative cutoff")
    graph, counts = _weighted(G, weight)
    return _within(graph.run("sssp" if counts else "bfs", source=source), cutoff,
                   not counts or isinstance(G, Converted) and G.whole)


def single_source_bellman_ford_path_length(G: Either, source: Any,
                                           weight: Any = "weight") -> dict[Any, Any]:
    return single_source_dijkstra_path_length(G, source, None, weight)


def descendants(G: Either, source: Any) -> set[Any]:
    _require(G, source, _nx.NetworkXError)
    return set(single_source_shortest_path_length(G, source)) - {source}


# ---- Cores and triangles ----


def _simple(G: Either) -> Graph:
    _decline_if(G.is_directed() or G.is_multigraph(), "directed graphs and multigraphs")
    return _plain(G)


def core_number(G: Either) -> dict[Any, int]:
    graph = _simple(G)
    _decline_if(graph.info.self_loops, "loops")
    return graph.run("kcore").to_dict()


def triangles(G: Either, nodes: Any = None) -> Any:
    return _some(G, _simple(G).run("triangles", per_vertex=True).to_dict(), nodes)


def clustering(G: Either, nodes: Any = None, weight: None = None) -> Any:
    return _some(G, _simple(G).run("lcc").to_dict(), nodes)


def average_clustering(G: Either, nodes: Any = None, weight: Any = None,
                       count_zeros: bool = True) -> float:
    _decline_if(weight is not None or nodes in G, "weights, or a single node")
    values = [each for each in clustering(G, nodes).values() if count_zeros or each > 0]
    return float(sum(values) / len(values))


# ---- Centrality ----


def harmonic_centrality(G: Either, nbunch: Any = None, distance: None = None,
                        sources: None = None) -> dict[Any, float]:
    _decline_if(nbunch is not None, "some of the nodes")
    return _plain(G).run("harmonic", exact=True).to_dict()


def _restarts(G: Either, personalization: Any) -> Optional[list[Any]]:
    if personalization is None:
        return None
    shares = {node: share for node, share in personalization.items() if share and node in G}
    if not shares:
        raise ZeroDivisionError("no node has a share of the personalization")
    _decline_if(len(set(shares.values())) > 1 or min(shares.values()) < 0
                or any("," in str(node) for node in shares if isinstance(G, Graph)),
                "a personalization that is not even")
    return list(shares)


def pagerank(G: Either, alpha: float = 0.85, personalization: Any = None, max_iter: int = 100,
             tol: float = 1e-06, nstart: None = None, weight: Any = "weight",
             dangling: None = None) -> dict[Any, float]:
    if _size(G) == 0:
        return {}
    _decline_if(not (isinstance(alpha, numbers.Real) and 0 < alpha < 1 and tol > 0),
                "this alpha or tolerance")
    graph, counts = _weighted(G, weight, adding=True)
    ranks = graph.run("pagerank", damping=float(alpha), tolerance=float(min(_size(G) * tol, 2)),
                      weighted=counts, source=_restarts(G, personalization))
    if ranks.figures["iterations"] > max_iter:
        raise _nx.PowerIterationFailedConvergence(max_iter)
    return ranks.to_dict()
