"""A graph in memory that one writer changes while others read its snapshots."""

import ctypes
import weakref
from collections.abc import Callable, Iterable
from typing import Any, Optional

import numpy as np

from ._context import Context, encode
from ._native import library
from .errors import ArgumentError, InputError
from .graph import Graph
from .result import Array
from .sources import as_array, as_numbers


def _numbers(ids: Iterable[int]) -> Array:
    numbers = as_numbers(as_array(ids))
    if numbers is None or numbers.ndim != 1:
        raise InputError("the ids of a versioned graph are whole numbers from 0 to 2**64 - 1")
    return numbers


class _Versions:
    """Lasts as long as the Versioned, or any of its snapshots."""

    def __init__(self, context: Context, create: Callable[..., Any]) -> None:
        self.context = context
        self.handle = handle = ctypes.c_void_p()

        def destroy() -> None:
            library.oc_versioned_destroy(handle)
            context.close()

        # Finalizers run in reverse at exit, so the snapshots go first.
        weakref.finalize(self, destroy)
        context.call(lambda: context.check(create(ctypes.byref(handle))))


class Snapshot(Graph):
    """One version, which never changes. Any algorithm runs on it, in a budget of its own."""

    def __init__(self, versions: _Versions) -> None:
        self._versions, self._labels, self._path = versions, None, ""
        self._version = version = library.oc_versioned_acquire(versions.handle)
        context = Context(**versions.context.keywords)
        try:
            self._open(context,
                       lambda handle: library.oc_snapshot_open(version, context.handle, handle))
        finally:
            library.oc_snapshot_release(version)  # the open graph holds it
        self._finalizer.detach()
        self._finalizer = weakref.finalize(self, _close, context, self._handle, versions)


def _close(context: Context, graph: ctypes.c_void_p, versions: _Versions) -> None:
    """The last argument only keeps the versions alive until now."""
    context.close(graph)


class Versioned:
    """Each change is one batch, which makes a new version: all of it, or after an error none.

    Ids are whole numbers. Other keywords are the settings of `outcrop.open`.
    """

    def __init__(self, directed: bool = True, **settings: Any) -> None:
        context = Context(**settings)
        self._versions = _Versions(
            context, lambda handle: library.oc_versioned_create(context.handle, directed, handle))

    @classmethod
    def open(cls, name: Any, **settings: Any) -> "Versioned":
        """Starts from a copy of a stored graph, a file or a SPEC."""
        context = Context(**settings)

        def copy(handle: Any) -> int:
            graph = ctypes.c_void_p()
            status = (library.oc_graph_open(context.handle, encode(name), None, ctypes.byref(graph))
                      or library.oc_versioned_copy(graph, handle))
            library.oc_graph_close(graph)
            return int(status)

        versioned = cls.__new__(cls)
        versioned._versions = _Versions(context, copy)
        return versioned

    def _change(self, function: Callable[..., int], *columns: Optional[Array]) -> None:
        versions = self._versions
        shapes = {column.shape for column in columns if column is not None}
        if len(shapes) > 1:
            raise ArgumentError("sources, targets and weights must be flat arrays of one length")

        def work() -> None:
            base, changed = library.oc_versioned_acquire(versions.handle), ctypes.c_void_p()
            status = function(base, *(None if each is None else each.ctypes.data
                                      for each in columns),
                              shapes.pop()[0], ctypes.byref(changed))
            library.oc_snapshot_release(base)
            versions.context.check(status)
            library.oc_versioned_set(versions.handle, changed)
            library.oc_snapshot_release(changed)

        versions.context.call(work)

    def insert_edges(self, sources: Iterable[int], targets: Iterable[int],
                     weights: Optional[Iterable[float]] = None) -> None:
        """Adds edges and their ends. One that is there takes the new weight."""
        self._change(library.oc_snapshot_insert_edges, _numbers(sources), _numbers(targets),
                     None if weights is None
                     else np.ascontiguousarray(as_array(weights), np.float64))

    def delete_edges(self, sources: Iterable[int], targets: Iterable[int]) -> None:
        """Removes those that are there, but not their ends."""
        self._change(library.oc_snapshot_delete_edges, _numbers(sources), _numbers(targets))

    def insert_vertices(self, ids: Iterable[int]) -> None:
        self._change(library.oc_snapshot_insert_vertices, _numbers(ids))

    def delete_vertices(self, ids: Iterable[int]) -> None:
        """Removes them with all their edges."""
        self._change(library.oc_snapshot_delete_vertices, _numbers(ids))

    def snapshot(self) -> Snapshot:
        """The current version, from any thread. It does not wait for a change that is under way."""
        return Snapshot(self._versions)

    def restore(self, snapshot: Snapshot) -> None:
        """Makes an earlier version, whose snapshot is still open, the current one."""
        if snapshot._versions is not self._versions:
            raise ArgumentError("the snapshot is another graph's")

        def work() -> None:
            library.oc_versioned_set(self._versions.handle, snapshot._version)

        # The outer call keeps the snapshot open.
        snapshot._context.call(lambda: self._versions.context.call(work))
