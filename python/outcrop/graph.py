"""Opening a graph, and running algorithms on it."""

import contextlib
import ctypes
import dataclasses
import difflib
import json
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Optional, TypeVar, Union

import numpy as np

from . import _display, _native
from ._arrow import Rows
from ._context import (Context, PathLike, Progress, check_writable, encode, index_of, optional,
                       strings, unsigned)
from ._native import Kind, library
from ._reader import IDS, Array, Reader
from .algorithms import ALGORITHMS, Algorithm, Parameter
from .errors import ArgumentError, ParameterError, UnknownVertexError
from .result import Result

_Graph = TypeVar("_Graph", bound="Graph")
_NEIGHBOR = np.dtype([("rank", "u4"), ("weight", "f8")], align=True)
_OUTPUT_FORMATS = ("tsv", "csv", "parquet", "npy", "graphalytics")


@dataclasses.dataclass(frozen=True)
class Info:
    vertices: int
    edges: int
    self_loops: int
    max_degree: int
    bytes: int
    format_version: int
    directed: bool
    weighted: bool
    named: bool
    min_weight: float
    max_weight: float


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    guesses = difflib.get_close_matches(name, list(known), 1)
    return f"{what} {name!r}" + (f"; did you mean {guesses[0]!r}?" if guesses else "")


def _algorithm_named(name: str) -> Algorithm:
    if name.replace("-", "_") not in ALGORITHMS:
        raise ArgumentError(_unknown("there is no algorithm", name, ALGORITHMS))
    return ALGORITHMS[name.replace("-", "_")]


@contextlib.contextmanager
def stored_at(path: Optional[PathLike], scratch: str) -> Iterator[tuple[PathLike, str]]:
    """Where a new graph goes, and a folder that is gone afterwards. An open graph needs no name."""
    with tempfile.TemporaryDirectory(prefix="outcrop-", dir=scratch) as folder:
        yield path or os.path.join(folder, "graph.ocg"), folder


def _write_ids(ids: Iterable[str], named: bool, folder: str) -> str:
    """Names are in the exact form, with every byte that could matter as an escape."""
    path = os.path.join(folder, "ids")
    escapes = {byte: f"\\x{byte:02x}" for byte in range(128) if not chr(byte).isalnum()}
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT), "wb") as file:
        file.write(b"# exact names: id\n" if named else b"id\n")
        file.writelines(encode(each.translate(escapes) if named else each) + b"\n" for each in ids)
    return path


def _check_not_listing(path: PathLike, values: Iterable[bytes]) -> None:
    for listing in (value[1:] for value in values if value.startswith(b"@")):
        if all(map(os.path.isfile, (path, listing))) and os.path.samefile(path, listing):
            raise ArgumentError(f"{path} is an input, and would be overwritten")


class Graph:
    """An open graph, from `outcrop.open` or one of the `from_` functions.

    Each algorithm is a method: `graph.pagerank(damping=0.9)` is `graph.run("pagerank", ...)`.
    Calls release the GIL. Those on one graph take turns; two graphs work at the same time.
    """

    __networkx_backend__ = "outcrop"

    def __init__(self, context: Context, name: PathLike,
                 options: Optional[_native.ImportOptions] = None,
                 labels: Optional[Array] = None) -> None:
        self._open(context, lambda handle: library.oc_graph_open(
            context.handle, encode(name), options and ctypes.byref(options), handle))
        self._labels, self._path = labels, os.path.abspath(name)

    def _open(self, context: Context, opener: Callable[..., Any]) -> None:
        self._context = context
        self._handle = handle = ctypes.c_void_p()
        self._finalizer = weakref.finalize(self, context.close, handle)
        try:
            context.call(lambda: context.check(opener(ctypes.byref(handle))))
        except BaseException:
            self.close()
            raise
        info = _native.Info(size=ctypes.sizeof(_native.Info))
        library.oc_graph_info(handle, ctypes.byref(info))
        self.info = Info(*(getattr(info, field.name) for field in dataclasses.fields(Info)))

    def close(self) -> None:
        """Frees the graph's memory and files now, and not when it is collected."""
        self._finalizer()

    def __enter__(self: _Graph) -> _Graph:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        info = self.info
        return (f"<outcrop.Graph: {info.vertices} vertices, {info.edges} "
                f"{'directed' if info.directed else 'undirected'}"
                f"{', weighted' if info.weighted else ''} edges>")

    def _table(self) -> tuple[str, list[str], list[Sequence[Any]]]:
        info = self.info
        facts = {"vertices": f"{info.vertices:,}", "edges": f"{info.edges:,}",
                 "loops": f"{info.self_loops:,}", "largest degree": f"{info.max_degree:,}",
                 "weights": f"{info.min_weight:g} to {info.max_weight:g}" if info.weighted
                 else "none",
                 "ids": "objects" if self._labels is not None else "names" if info.named
                 else "numbers"}
        caption = "A directed graph" if info.directed else "An undirected graph"
        return caption, list(facts), [list(facts.values())]

    def summary(self) -> str:
        """What `info` holds, as a notebook shows it."""
        return _display.text_table(*self._table())

    def _repr_html_(self) -> str:
        return _display.html_table(*self._table())

    # NetworkX asks these two of any graph.

    def is_directed(self) -> bool:
        return self.info.directed

    def is_multigraph(self) -> bool:
        return False

    # ---- Arguments ----

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        labels = [] if self._labels is None else self._labels.tolist()
        return {label: number for number, label in enumerate(labels)}

    def _spell_vertex(self, vertex: Any) -> str:
        if self._labels is not None and vertex not in self._numbers:
            raise UnknownVertexError(f"the graph has no vertex {vertex!r}")
        return str(vertex if self._labels is None else self._numbers[vertex])

    def _spell(self, parameter: Parameter, value: Any) -> str:
        if parameter.kind == "flag":
            return "1" if value else "0"
        if parameter.kind == "choice" and isinstance(value, bool):
            return "on" if value else "off"
        if parameter.kind == "reals" and isinstance(value, Iterable) and not isinstance(value, str):
            return ",".join(map(str, value))
        if parameter.kind not in ("vertex", "vertices"):
            return str(value)
        return ",".join(self._spell_vertices([value] if parameter.kind == "vertex" else value))

    def _spell_vertices(self, value: Any) -> Iterator[str]:
        is_one = (isinstance(value, str) or not isinstance(value, Iterable)
                  or isinstance(value, (tuple, frozenset)) and value in self._numbers)
        return map(self._spell_vertex, [value] if is_one else value)

    def _arguments(self, algorithm: Algorithm,
                   keywords: dict[str, Any]) -> "ctypes.Array[_native.Argument]":
        arguments = []
        for name, value in keywords.items():
            parameter = algorithm.parameters.get(name)
            if not parameter:
                raise ParameterError(
                    _unknown(f"{algorithm.name} has no parameter", name, algorithm.parameters))
            if value is not None:
                arguments.append(_native.Argument(encode(parameter.option),
                                                  encode(self._spell(parameter, value))))
        return (_native.Argument * (len(arguments) + 1))(*arguments)

    def _check_destination(self, path: PathLike) -> None:
        if self._labels is not None:
            raise ArgumentError("these vertices are Python objects, which the library cannot "
                                "write; use to_pandas(), or make the graph with a `path`")
        if all(map(os.path.isfile, (path, self._path))) and os.path.samefile(path, self._path):
            raise ArgumentError(f"{path} is this graph's file, and would be overwritten")
        check_writable(path)
        self._context.call(lambda: self._context.check(
            library.oc_check_output(self._context.handle, self._handle, encode(path))))

    def _check_format(self, path: PathLike, name: Optional[str]) -> None:
        index_of("output_format", name or "tsv", _OUTPUT_FORMATS)
        is_array = name == "npy" if name else os.fspath(path).lower().endswith((".npy", ".npy.gz"))
        if is_array and self.info.named:
            raise ArgumentError("a .npy file holds numbers, and these ids are names; use .parquet")

    # ---- Work ----

    def _take_rows(self, result: ctypes.c_void_p, top: int) -> tuple[Reader, int]:
        """Also how many of the first columns identify a row."""
        layout = library.oc_result_layout(result).contents
        types = {column.name.decode(): column.type
                 for column in layout.all_columns[:layout.column_count]}
        rows = Rows()
        self._context.check(library.oc_result_arrow(result, top, ctypes.byref(rows.stream)))
        count = None if top and layout.kind == Kind.WALKS \
            else min(top or layout.row_count, layout.row_count)
        id_count = sum(each in IDS for each in list(types.values())[:2])
        return (Reader(rows, types, count, self.info.named, self._labels),
                id_count if layout.kind == Kind.TABLE else min(id_count, 1))

    def _statistics(self, result: ctypes.c_void_p) -> dict[str, Any]:
        text = ctypes.c_char_p()
        self._context.check(library.oc_result_json(result, ctypes.byref(text)))
        return dict(json.loads(text.value or b""))

    def run(self, algorithm: str, *, top: Optional[int] = None, output: Optional[PathLike] = None,
            output_format: Optional[str] = None, **parameters: Any) -> Result:
        """Runs an algorithm. `parameters` are the command's options, with underscores.

        `top` keeps that many rows, with the largest values. With `output`, the rows go to that
        file, within the memory budget, and the result holds only the statistics.
        """
        chosen = _algorithm_named(algorithm)
        arguments = self._arguments(chosen, parameters)
        limit = unsigned("top", top, bits=64)
        if output is not None:
            self._check_destination(output)
            _check_not_listing(output, (each.value for each in arguments if each.name))
            self._check_format(output, output_format)
        check = self._context.check

        def work() -> Result:
            result = ctypes.c_void_p()
            check(library.oc_compute(self._handle, library.oc_algorithm_named(encode(chosen.name)),
                                     arguments, ctypes.byref(result)))
            try:
                if output is None:
                    reader, id_count = self._take_rows(result, limit)
                    return Result(reader, self._statistics(result), id_count)
                check(library.oc_result_write(result, limit, encode(output),
                                              optional(output_format)))
                return Result({}, self._statistics(result), 0)
            finally:
                library.oc_result_free(result)

        return self._context.call(work)

    def __getattr__(self, name: str) -> Callable[..., Result]:
        if name not in ALGORITHMS:
            raise AttributeError(_unknown("a Graph has no attribute", name, ALGORITHMS))

        def method(**parameters: Any) -> Result:
            return self.run(name, **parameters)

        method.__name__ = method.__qualname__ = name
        method.__doc__ = ALGORITHMS[name].describe()
        return method

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *ALGORITHMS]

    def memory_needed(self, algorithm: str, **parameters: Any) -> int:
        """The least `memory`, in bytes, that holds the algorithm's state; 0 if it always pages."""
        chosen, needed = _algorithm_named(algorithm), ctypes.c_uint64()
        self._call(library.oc_memory_needed, library.oc_algorithm_named(encode(chosen.name)),
                   self._arguments(chosen, parameters), ctypes.byref(needed))
        return needed.value

    def check(self) -> None:
        """Reads the whole stored graph, and raises DamagedError unless it is sound."""
        self._call(library.oc_graph_check)

    def export(self, path: PathLike, format: Optional[str] = None) -> None:
        """Writes the graph as text or Parquet, as `outcrop export` does."""
        self._check_destination(path)
        self._call(library.oc_export, encode(path), optional(format))

    def _ids_of(self, ranks: Array) -> Array:
        ranks = np.ascontiguousarray(ranks, np.uint32)
        ids = np.empty(len(ranks), object if self.info.named else np.uint64)
        name = ctypes.create_string_buffer(_native.ID_BYTES)

        def read_names() -> None:
            for i, rank in enumerate(ranks.tolist()):
                self._context.check(library.oc_graph_id(self._handle, rank, name))
                ids[i] = name.value.decode(errors="surrogateescape")

        if self.info.named:
            self._context.call(read_names)
        else:
            self._call(library.oc_graph_numbers, ranks.ctypes.data, len(ranks), ids.ctypes.data)
        return ids if self._labels is None else self._labels.take(ids.astype(np.intp))

    def _degree(self, vertex: Any, direction: int, room: Array) -> int:
        degree = ctypes.c_uint32()
        self._call(library.oc_graph_neighbors, encode(self._spell_vertex(vertex)), direction,
                   room.ctypes.data, len(room), ctypes.byref(degree))
        return degree.value

    def _listed(self, vertex: Any, direction: str) -> Array:
        side, listed = index_of("direction", direction, ("out", "in")), np.empty(64, _NEIGHBOR)
        while (degree := self._degree(vertex, side, listed)) > len(listed):
            listed = np.empty(degree, _NEIGHBOR)
        return listed[:degree]

    def neighbors(self, vertex: Any, direction: str = "out") -> Array:
        """The ids that a vertex has edges to, or with direction="in" from, in ascending order."""
        return self._ids_of(self._listed(vertex, direction)["rank"])

    def weights(self, vertex: Any, direction: str = "out") -> Array:
        """The weights of those edges, in the same order; each is 1 in a graph without weights."""
        return self._listed(vertex, direction)["weight"].copy()

    def __contains__(self, vertex: Any) -> bool:
        try:
            self._degree(vertex, _native.OUT, np.empty(0, _NEIGHBOR))
        except (UnknownVertexError, TypeError):  # the latter for what cannot be hashed
            return False
        return True

    def subgraph(self, keep: Union[PathLike, Iterable[Any], Result, None] = None, *,
                 around: Any = None, hops: int = 1, largest_component: bool = False,
                 min_core: int = 0, min_weight: Optional[float] = None,
                 max_weight: Optional[float] = None, path: Optional[PathLike] = None) -> "Graph":
        """The vertices that meet the conditions, and the edges between them, with the same ids.

        `keep` is some ids, a result whose rows are vertices, or the path of a table. Conditions
        apply in this order: weights, `keep`, `hops` from `around`, core, component. The new graph
        has this one's settings, and a budget of its own. `path`, which ends in .ocg, keeps it.
        """
        if path is not None and not os.fspath(path).endswith(".ocg"):
            raise ArgumentError("path must end in .ocg; for other formats, export the subgraph")
        centers = None if around is None else list(self._spell_vertices(around))
        if path is not None:
            self._check_destination(path)
            _check_not_listing(path, map(encode, centers or ()))
        with stored_at(path, self._context.scratch) as (stored, folder):
            if keep is not None and not isinstance(keep, (str, os.PathLike)):
                ids = keep.ids.ravel().tolist() if isinstance(keep, Result) else keep
                keep = _write_ids(map(self._spell_vertex, ids), self.info.named, folder)
            options = _native.SubgraphOptions(
                ctypes.sizeof(_native.SubgraphOptions), min_weight is not None,
                max_weight is not None, min_weight or 0, max_weight or 0, optional(keep),
                None if centers is None else strings(centers),
                unsigned("hops", hops, 0), unsigned("min_core", min_core, 0), largest_component)
            self._call(library.oc_subgraph, ctypes.byref(options), encode(stored), None)
            return Graph(Context(**self._context.keywords), stored, labels=self._labels)

    def _call(self, function: Callable[..., int], *arguments: Any) -> None:
        self._context.call(lambda: self._context.check(function(self._handle, *arguments)))


def import_options(format: Optional[str] = None, directed: Optional[bool] = None,
                   columns: Union[str, Sequence[Union[int, str]], None] = None,
                   header: Optional[bool] = None, no_weights: bool = False,
                   vertices: Optional[PathLike] = None, duplicates: str = "min",
                   degree: Optional[int] = None, max_weight: Optional[int] = None,
                   seed: Optional[int] = None,
                   mixing: Optional[float] = None,
                   order: Optional[str] = None, member: Optional[str] = None,
                   missing: Optional[str] = None, comments: Optional[bool] = None,
                   bipartite: bool = False) -> _native.ImportOptions:
    def choice(value: Optional[bool]) -> int:
        return 0 if value is None else 1 if value else 2

    if columns is not None and not isinstance(columns, str):
        columns = ",".join(map(str, columns))
    return _native.ImportOptions(
        ctypes.sizeof(_native.ImportOptions), optional(format), optional(columns),
        optional(vertices), choice(directed), choice(header),
        index_of("duplicates", duplicates, ("min", "max", "sum", "error")), no_weights,
        unsigned("degree", degree), unsigned("max_weight", max_weight),
        unsigned("seed", seed, 0, 64), mixing is not None, mixing or 0, optional(order),
        optional(member), 0 if missing is None else 1 + index_of(
            "missing", missing, ("error", "skip", "keep")), choice(comments), bipartite)


def open(name: PathLike, *, memory: Union[int, str, None] = None, threads: Optional[int] = None,
         storage: str = "auto", scratch: Optional[PathLike] = None,
         nvram: Union[PathLike, Sequence[PathLike]] = (),
         progress: Progress = None, **reading: Any) -> Graph:
    """Opens a stored graph, any file that `outcrop import` reads, or a SPEC.

    `memory` caps what the library uses; the arrays of results come on top. `progress` is True for
    a bar, or a function `progress(task, done, total)`, which cancels the work by returning False.
    `reading` takes the options of an import: format, directed, columns, header, comments,
    bipartite, missing, member, no_weights, vertices, duplicates, order, and for a SPEC degree,
    max_weight, mixing and seed.
    """
    options = import_options(**reading)
    return Graph(Context(memory, threads, storage, scratch, nvram, progress), name, options)


def store(inputs: Union[PathLike, Sequence[PathLike]], path: PathLike, *,
          memory: Union[int, str, None] = None, threads: Optional[int] = None,
          scratch: Optional[PathLike] = None, progress: Progress = None,
          **reading: Any) -> None:
    """Imports files, or a SPEC, into the stored graph `path`. The keywords are those of `open`."""
    names = [inputs] if isinstance(inputs, (str, os.PathLike)) else inputs
    options = import_options(**reading)
    Context(memory, threads, scratch=scratch, progress=progress).call_once(
        library.oc_import, strings(names), len(names), encode(path), ctypes.byref(options), None)


def generate(spec: str, path: PathLike, *, truth: Optional[PathLike] = None,
             memory: Union[int, str, None] = None, threads: Optional[int] = None,
             scratch: Optional[PathLike] = None, progress: Progress = None,
             **drawing: Any) -> None:
    """Writes the graph of a SPEC: stored if `path` ends in .ocg, and otherwise as an edge list.

    `truth` is a file for the communities that "communities:SCALE" plants. `drawing` takes directed,
    degree, max_weight, mixing and seed.
    """
    options = ctypes.byref(import_options(**drawing))
    if truth is not None:
        if os.path.realpath(truth) == os.path.realpath(path):
            raise ArgumentError(f"path and truth both name {os.fsdecode(path)}")
        Context(memory, threads, progress=progress).call_once(
            library.oc_generate_truth, encode(spec), encode(truth), options)
    Context(memory, threads, scratch=scratch, progress=progress).call_once(
        library.oc_generate, encode(spec), encode(path), options, None)
