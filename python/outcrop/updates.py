"""Durable changes to a stored graph. A graph that is already open keeps its version.

Other keywords are the settings of `outcrop.open`: memory, threads, scratch, progress.
"""

import ctypes
from collections.abc import Iterable, Sequence
from typing import Any

from . import _native
from ._context import Context, PathLike, encode
from ._native import library
from .errors import ArgumentError


def _change(edge: Sequence[Any], deletes: bool) -> _native.EdgeChange:
    if len(edge) not in (2, 3):
        raise ArgumentError(f"an edge is (source, target[, weight]), not {edge!r}")
    return _native.EdgeChange(encode(str(edge[0])), encode(str(edge[1])),
                              edge[2] if len(edge) == 3 else 1, deletes)


def _write(function: Any, path: PathLike, arguments: Sequence[Any], wait: bool,
           settings: dict[str, Any]) -> dict[str, int]:
    report = _native.UpdateReport(size=ctypes.sizeof(_native.UpdateReport))
    Context(**settings).call_once(function, encode(path), *arguments,
                                  0 if wait else _native.UPDATE_NO_WAIT, ctypes.byref(report))
    return {field[0]: getattr(report, field[0]) for field in report._fields_[1:]}


def update(path: PathLike, insert: Iterable[Sequence[Any]] = (),
           delete: Iterable[Sequence[Any]] = (), *, wait: bool = True,
           **settings: Any) -> dict[str, int]:
    """Deletes edges and then inserts others, all or nothing, and returns what changed.

    Without `wait`, raises BusyError if another writer holds the graph.
    """
    changes = [_change(edge, True) for edge in delete] + [_change(edge, False) for edge in insert]
    array = (_native.EdgeChange * len(changes))(*changes)
    return _write(library.oc_update_edges, path, (array, len(changes)), wait, settings)


def compact(path: PathLike, *, wait: bool = True, **settings: Any) -> dict[str, int]:
    """Folds the updates into the stored file."""
    return _write(library.oc_compact, path, (), wait, settings)
