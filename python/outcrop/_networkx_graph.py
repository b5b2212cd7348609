"""What the NetworkX backend computes on: a converted graph, or a user's own outcrop.Graph."""

from collections.abc import Callable, Iterable
from itertools import chain
from operator import itemgetter
from typing import Any, Optional, Union

import networkx
import numpy as np

from .graph import Graph
from .result import Array
from .sources import from_numbers

_EXACT_SUMS = 2**53


def _numbering(graph: Any) -> Callable[[Iterable[Any]], Array]:
    """A look-up for each end is most of a conversion, and nodes are often their own numbers."""
    if all(type(node) is int and node == place for place, node in enumerate(graph)):
        return lambda nodes: np.fromiter(nodes, np.int64).view(np.uint64)
    places = dict(zip(graph, range(len(graph))))
    return lambda nodes: np.fromiter(map(places.__getitem__, nodes), np.int64).view(np.uint64)


class Converted:
    """The edges of a NetworkX graph, whose nodes are numbered in its own order.

    NetworkX keeps this with the graph until that changes. The stored graphs that functions need
    are made from it once each.
    """

    __networkx_backend__ = "outcrop"

    def __init__(self, graph: Any, attribute: Any, default: Any) -> None:
        self.original = graph
        self.labels = np.fromiter(graph, object, len(graph))
        self._graphs: dict[Optional[str], Graph] = {}
        nodes, lists = (list(map(itemgetter(i), graph.adjacency())) for i in range(2))
        number = _numbering(graph)
        sources = np.repeat(number(nodes), list(map(len, lists)))
        targets = number(chain.from_iterable(lists))
        edges = chain.from_iterable(neighbors.values() for neighbors in lists)
        if graph.is_multigraph():
            bundles = list(edges)
            sources, targets = (np.repeat(each, list(map(len, bundles)))
                                for each in (sources, targets))
            edges = chain.from_iterable(bundle.values() for bundle in bundles)
        once: Any = slice(None) if graph.is_directed() else sources <= targets
        self._ends = [sources[once], targets[once]]

        self.whole = True
        self.weights: Optional[Array] = None  # if all are 1
        self.usable_weights = True
        if attribute is not None:
            values = list(edges)
            if any(values) or default != 1:
                self._take_weights([each.get(attribute, default) for each in values], once)

    def _take_weights(self, values: list[Any], once: Any) -> None:
        kinds = set(map(type, values))
        self.whole = all(issubclass(kind, (int, np.integer)) for kind in kinds)
        self.usable_weights = all(issubclass(kind, (int, np.integer, float)) for kind in kinds)
        try:
            weights = np.array(values if self.usable_weights else [], np.float64)
        except OverflowError:
            self.usable_weights = False
        if self.usable_weights:
            self.weights = weights[once]
            self.usable_weights = bool((weights >= 0).all()) and \
                weights.sum() < (_EXACT_SUMS if self.whole else np.inf)

    def graph(self, weighted: bool = False, adding: bool = False) -> Graph:
        """Parallel edges merge into the lightest or, if `adding`, into their sum."""
        if weighted and not self.usable_weights:
            raise NotImplementedError("the weights are not all finite numbers from 0 up")
        adding = adding and self.is_multigraph()
        weighted = weighted and self.weights is not None
        key = f"{weighted} {adding}" if weighted or adding else None
        if key not in self._graphs:
            self._graphs[key] = from_numbers(self._ends, self.weights if weighted else None,
                                             self.labels, self.is_directed(),
                                             "sum" if adding else "min")
        return self._graphs[key]

    def sinks_first(self, classes: list[set[Any]]) -> list[set[Any]]:
        """Strong components in an order in which none has an edge to a later one."""
        place = {node: i for i, members in enumerate(classes) for node in members}
        places = np.fromiter(map(place.__getitem__, self.labels), np.intp, len(place))
        tails, heads = (places[each.astype(np.intp)] for each in self._ends)
        crossing = np.flatnonzero(tails != heads)
        crossing = crossing[np.argsort(heads[crossing], kind="stable")]
        starts = np.searchsorted(heads[crossing], np.arange(len(classes) + 1)).tolist()
        waiting = np.bincount(tails[crossing], minlength=len(classes)).tolist()
        before = tails[crossing].tolist()
        order = [i for i, count in enumerate(waiting) if count == 0]
        for head in order:
            for tail in before[starts[head]:starts[head + 1]]:
                waiting[tail] -= 1
                if waiting[tail] == 0:
                    order.append(tail)
        return [classes[i] for i in order]

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    def __contains__(self, node: Any) -> bool:
        return node in self.original

    def __len__(self) -> int:
        return len(self.labels)


Either = Union[Converted, Graph]


def to_networkx(graph: Graph) -> Any:
    copy = networkx.DiGraph() if graph.info.directed else networkx.Graph()
    nodes = graph._ids_of(np.arange(graph.info.vertices)).tolist()
    copy.add_nodes_from(nodes)
    for node in nodes:
        listed = graph._listed(node, "out")
        copy.add_edges_from((node, nodes[rank], {"weight": weight} if graph.info.weighted else {})
                            for rank, weight in listed.tolist())
    return copy
