"""Outcrop: graph analysis beyond memory.

    with outcrop.open("edges.csv", memory="1G") as graph:
        ranks = graph.pagerank(top=10)
        print(ranks.ids, ranks.values, ranks.stats["io"])

Every algorithm of the command is a method of Graph, and its options are keywords.
"""

from ._native import library as _library
from .algorithms import ALGORITHMS, Algorithm, Parameter
from .errors import (ArgumentError, BudgetError, BusyError, CancelledError, DamagedError, Error,
                     InputError, StorageError, UnsupportedError, VerifyError)
from .graph import Graph, Info, generate, open, store
from .result import Result
from .sources import from_arrow, from_edges, from_networkx, from_pandas, from_scipy
from .updates import compact, update
from .versioned import Snapshot, Versioned

__version__: str = _library.oc_version().decode()
FEATURES: tuple[str, ...] = tuple(_library.oc_features().decode().split())

__all__ = [
    "ALGORITHMS", "FEATURES", "Algorithm", "ArgumentError", "BudgetError", "BusyError",
    "CancelledError", "DamagedError", "Error", "Graph", "Info", "InputError", "Parameter", "Result",
    "Snapshot", "StorageError", "UnsupportedError", "VerifyError", "Versioned", "compact",
    "from_arrow", "from_edges", "from_networkx", "from_pandas", "from_scipy", "generate", "open",
    "store", "update",
]
