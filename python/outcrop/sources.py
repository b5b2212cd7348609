"""Graphs from Arrow, NumPy, SciPy, pandas and NetworkX.

Each is imported into a stored graph: at `path` if that is given, and otherwise in scratch space.
Other keywords are the settings of `outcrop.open`: memory, threads, storage, scratch, progress.
"""

import ctypes
import numbers
from collections.abc import Callable, Iterable
from typing import Any, Optional, Union

import numpy as np

from . import _native
from ._arrow import address_of_stream, column_names
from ._context import Context, PathLike, check_writable, encode, strings
from ._native import library
from .errors import ArgumentError, ColumnTypeError, InputError
from .graph import Graph, import_options, stored_at
from .result import Array

_BATCH = 1 << 16


def as_array(values: Any) -> Array:
    """A list is not left to NumPy, which would turn 1 into "1" beside names, or into a float."""
    if hasattr(values, "__array__"):
        return np.asarray(values)
    items = list(values)
    array = np.empty(len(items), dtype=object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def as_numbers(ids: Array) -> Optional[Array]:
    """The ids as uint64, if they are all whole and in its range."""
    if ids.dtype.kind == "f" and np.isnan(ids).any():
        raise InputError("an id is NaN")
    if ids.dtype.kind == "O":
        fits = all(isinstance(each, numbers.Integral) and 0 <= int(each) < 2**64 for each in ids)
    elif ids.dtype.kind == "f":
        fits = bool(((ids >= 0) & (ids < 2.0**64) & (ids == np.floor(ids))).all())
    else:
        fits = ids.dtype.kind in "ui" and ids.min(initial=0) >= 0
    return np.ascontiguousarray(ids, np.uint64) if fits or not len(ids) else None


def _classify(columns: list[Array], to_keep: bool) -> tuple[list[Array], Optional[Array]]:
    """The columns as numbers or as names; and for other ids, the labels of their numbers."""
    whole = [each for each in map(as_numbers, columns) if each is not None]
    if len(whole) == len(columns):
        return whole, None
    lists = [column.tolist() for column in columns]
    distinct = list(dict.fromkeys(each for ids in lists for each in ids))
    if any(each is None or isinstance(each, float) and each != each for each in distinct):
        raise InputError("an id is missing (None or NaN)")
    if to_keep or all(isinstance(each, str) for each in distinct):
        if len(set(map(str, distinct))) < len(distinct):
            raise InputError("two ids have the same text, and a stored graph would merge them")
        return [as_array(map(str, ids)) for ids in lists], None
    try:
        distinct = sorted(distinct)
    except TypeError:
        pass  # ids of several types have no order, and keep the one that they came in
    number = {label: i for i, label in enumerate(distinct)}
    return [np.array([number[each] for each in ids], np.uint64) for ids in lists], \
        as_array(distinct)


def _add(context: Context, importer: ctypes.c_void_p, ends: list[Array],
         weights: Optional[Array]) -> None:
    """Adds edges, or with one column of ends, vertices."""
    named = ends[0].dtype == object
    add = library.oc_importer_add_names if named else library.oc_importer_add_numbers
    for first in range(0, len(ends[0]), _BATCH):
        parts = [column[first:first + _BATCH] for column in ends]
        pointers = [strings(part.tolist()) if named else part.ctypes.data for part in parts]
        context.check(add(importer, pointers[0], pointers[1] if len(ends) > 1 else None,
                          None if weights is None else weights[first:].ctypes.data, len(parts[0])))


def _split(edges: Any) -> list[Array]:
    """The two or three columns of an array, or of a list of tuples."""
    if hasattr(edges, "__array__"):
        table = np.asarray(edges)
        columns = list(table.T) if table.ndim == 2 else []
    else:
        rows = list(edges)
        columns = list(map(as_array, zip(*rows))) if rows else [np.empty(0), np.empty(0)]
        if any(len(row) != len(columns) for row in rows):
            columns = []
    if len(columns) not in (2, 3):
        raise ArgumentError("edges must be rows of (source, target) or (source, target, weight)")
    return columns


def build(feed: Callable[[Context, ctypes.c_void_p], None], options: _native.ImportOptions,
          path: Optional[PathLike], settings: dict[str, Any],
          labels: Optional[Array] = None) -> Graph:
    context = Context(**settings)

    def work(output: PathLike) -> None:
        importer = ctypes.c_void_p()
        try:
            context.check(library.oc_importer_create(context.handle, ctypes.byref(options),
                                                     ctypes.byref(importer)))
            feed(context, importer)
            context.check(library.oc_importer_finish(importer, encode(output), None))
        finally:
            library.oc_importer_destroy(importer)

    try:
        with stored_at(path, context.scratch) as (stored, _):
            context.call(lambda: work(stored))
            return Graph(context, stored, labels=labels)
    except BaseException:
        context.close()
        raise


def from_numbers(ends: list[Array], weights: Optional[Array], labels: Array, directed: bool,
                 duplicates: str) -> Graph:
    """A graph whose vertices 0, 1, 2... stand for `labels`."""
    def feed(context: Context, importer: ctypes.c_void_p) -> None:
        _add(context, importer, ends, weights)
        _add(context, importer, [np.arange(len(labels), dtype=np.uint64)], None)

    return build(feed, import_options(directed=directed, duplicates=duplicates), None, {}, labels)


def from_edges(edges: Any, targets: Any = None, weights: Any = None, *, directed: bool = True,
               vertices: Union[int, Iterable[Any]] = (), duplicates: str = "min",
               path: Optional[PathLike] = None, **settings: Any) -> Graph:
    """A graph from rows of (source, target[, weight]), or from an array for each of them.

    Ids are whole numbers, strings or any other hashable objects. `vertices` adds some without
    edges; a number n stands for 0 to n - 1.
    """
    if path is not None:
        check_writable(path)
    columns = _split(edges) if targets is None else [as_array(edges), as_array(targets)]
    columns += [] if weights is None else [as_array(weights)]
    if len(columns) > 3 or any(each.shape != (len(columns[0]),) for each in columns):
        raise ArgumentError("sources, targets and weights must be flat arrays of one length")
    lengths = np.ascontiguousarray(columns[2], np.float64) if len(columns) == 3 else None
    lone = as_array(vertices) if isinstance(vertices, Iterable) else np.arange(vertices)
    (lone, *ends), labels = _classify([lone, *columns[:2]], path is not None)

    def feed(context: Context, importer: ctypes.c_void_p) -> None:
        _add(context, importer, ends, lengths)
        _add(context, importer, [lone], None)

    return build(feed, import_options(directed=directed, duplicates=duplicates), path, settings,
                 labels)


def _complete(given: list[Any], names: list[str]) -> list[str]:
    """A column that is not given is the one with the usual name; an end, else the first left."""
    left = {place: name.lower() for place, name in enumerate(names, 1)
            if place not in given and name not in given}
    chosen = [f'"{each}"' if isinstance(each, str) else each for each in given]
    usual = (("source", "src", "from"), ("target", "dst", "to"), ("weight",))
    for i, words in [*enumerate(usual), (0, ()), (1, ())]:
        places = [place for place, name in left.items() if name in words or not words]
        if chosen[i] is None and places:
            chosen[i] = places[0]
            del left[places[0]]
    if None in chosen[:2] and names:
        raise ArgumentError(f"two columns must be the ends, and there are only {names}")
    return [str(each) for each in chosen if each is not None]


def from_arrow(data: Any, source: Union[str, int, None] = None,
               target: Union[str, int, None] = None,
               weight: Union[str, int, bool, None] = None, *, directed: bool = True,
               duplicates: str = "min", missing: Optional[str] = None, bipartite: bool = False,
               path: Optional[PathLike] = None, **settings: Any) -> Graph:
    """A graph from a table of PyArrow, Polars, DuckDB, or anything with `__arrow_c_stream__`.

    It is read a batch at a time, within the budget. Columns go by name, or by number from 1. If
    none is given, they are chosen as import does. `weight=False` ignores any weight.
    """
    if not hasattr(data, "__arrow_c_stream__"):
        raise ColumnTypeError(f"a {type(data).__name__} has no __arrow_c_stream__")
    if path is not None:
        check_writable(path)
    capsule = data.__arrow_c_stream__()
    given = [source, target, None if isinstance(weight, bool) else weight]
    options = import_options(
        columns=_complete(given, column_names(capsule)) if given != [None] * 3 else None,
        no_weights=weight is False, directed=directed, duplicates=duplicates, missing=missing,
        bipartite=bipartite)
    return build(lambda context, importer: context.check(
        library.oc_importer_add_arrow(importer, address_of_stream(capsule))), options, path,
                 settings)


def from_scipy(matrix: Any, *, directed: bool = True, weighted: bool = True,
               **keywords: Any) -> Graph:
    """A graph from a square sparse matrix: each stored entry (i, j) is an edge from i to j.

    Repeated entries merge as those of a Matrix Market file do; duplicates="sum" adds them up.
    """
    if matrix.shape[0] != matrix.shape[1]:
        raise ArgumentError(f"an adjacency matrix is square, and this one is {matrix.shape}")
    entries = matrix.tocoo()
    return from_edges(entries.row, entries.col, entries.data if weighted else None,
                      directed=directed, vertices=matrix.shape[0], **keywords)


def from_pandas(frame: Any, source: Any = None, target: Any = None, weight: Any = None,
                **keywords: Any) -> Graph:
    """A graph from columns of a frame.

    The ends default to the columns "source" and "target", or else the first two. The weight
    defaults to the column "weight" if there is one; False ignores it.
    """
    by_name = {str(column).lower(): column for column in frame.columns}
    has_names = "source" in by_name and "target" in by_name
    if len(frame.columns) < 2:
        raise ArgumentError("a frame of edges has at least two columns")
    usual = (by_name["source"], by_name["target"]) if has_names else frame.columns[:2]
    ends = frame[usual[0] if source is None else source], \
        frame[usual[1] if target is None else target]
    if ends[0].isna().any() or ends[1].isna().any():
        raise InputError("an id is missing (None or NaN)")
    weight = by_name.get("weight", False) if weight is None else weight
    return from_edges(*ends, None if weight is False else frame[weight], **keywords)


def from_networkx(graph: Any, weight: Optional[str] = "weight", **keywords: Any) -> Graph:
    """A graph from NetworkX. It is weighted if any edge has `weight`; others then weigh 1."""
    edges = list(graph.edges(data=True))
    weighted = any(weight in attributes for _, _, attributes in edges)
    return from_edges([edge[0] for edge in edges], [edge[1] for edge in edges],
                      [edge[2].get(weight, 1) for edge in edges] if weighted else None,
                      directed=graph.is_directed(), vertices=list(graph), **keywords)
