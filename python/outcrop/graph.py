"""Opening a graph, and running algorithms on it."""

import ctypes
import dataclasses
import difflib
import os
import weakref
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, Optional, Union

from . import _native
from ._context import (Context, PathLike, ProgressFunction, encode, index_of, optional, strings,
                       unsigned)
from ._native import library
from ._reader import Reader
from .algorithms import ALGORITHMS, Algorithm, Parameter
from .errors import ArgumentError, InputError
from .result import Array, Result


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


class Graph:
    """An open graph, from `outcrop.open` or one of the `from_` functions.

    Each algorithm is a method: `graph.pagerank(damping=0.9)` is `graph.run("pagerank", ...)`.
    Calls release the GIL. Those on one graph take turns; two graphs work at the same time.
    """

    def __init__(self, context: Context, name: PathLike,
                 options: Optional[_native.ImportOptions] = None,
                 labels: Optional[Array] = None) -> None:
        self._context, self._labels, self._path = context, labels, os.path.abspath(name)
        self._handle = handle = ctypes.c_void_p()
        self._finalizer = weakref.finalize(self, context.close, handle)
        try:
            context.call(lambda: context.check(library.oc_graph_open(
                context.handle, encode(name), options and ctypes.byref(options),
                ctypes.byref(handle))))
        except BaseException:
            self.close()
            raise
        info = _native.Info(size=ctypes.sizeof(_native.Info))
        library.oc_graph_info(handle, ctypes.byref(info))
        self.info = Info(*(getattr(info, field.name) for field in dataclasses.fields(Info)))

    def close(self) -> None:
        """Frees the graph's memory and files now, and not when it is collected."""
        self._finalizer()

    def __enter__(self) -> "Graph":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        info = self.info
        return (f"<outcrop.Graph: {info.vertices} vertices, {info.edges} "
                f"{'directed' if info.directed else 'undirected'}"
                f"{', weighted' if info.weighted else ''} edges>")

    # ---- Arguments ----

    @cached_property
    def _numbers(self) -> dict[Any, int]:
        labels = [] if self._labels is None else self._labels.tolist()
        return {label: number for number, label in enumerate(labels)}

    def _spell_vertex(self, vertex: Any) -> str:
        if self._labels is not None and vertex not in self._numbers:
            raise InputError(f"the graph has no vertex {vertex!r}")
        return str(vertex if self._labels is None else self._numbers[vertex])

    def _spell(self, parameter: Parameter, value: Any) -> str:
        if parameter.kind == "flag":
            return "1" if value else "0"
        if parameter.kind == "choice" and isinstance(value, bool):
            return "on" if value else "off"
        if parameter.kind not in ("vertex", "vertices"):
            return str(value)
        is_one = (parameter.kind == "vertex" or isinstance(value, str)
                  or not isinstance(value, Iterable)
                  or isinstance(value, (tuple, frozenset)) and value in self._numbers)
        return ",".join(map(self._spell_vertex, [value] if is_one else value))

    def _arguments(self, algorithm: Algorithm,
                   keywords: dict[str, Any]) -> "ctypes.Array[_native.Argument]":
        arguments = []
        for name, value in keywords.items():
            parameter = algorithm.parameters.get(name)
            if not parameter:
                raise ArgumentError(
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
        self._context.call(lambda: self._context.check(
            library.oc_check_output(self._context.handle, self._handle, encode(path))))

    # ---- Work ----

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
        check = self._context.check
        reader = Reader(self._context, self._handle, self.info.vertices, self.info.named,
                        self._labels)

        def work() -> Result:
            result = ctypes.c_void_p()
            check(library.oc_compute(self._handle, library.oc_algorithm_named(encode(chosen.name)),
                                     arguments, ctypes.byref(result)))
            try:
                if output is None:
                    return reader.read(result, limit)
                check(library.oc_result_write(result, limit, encode(output),
                                              optional(output_format)))
                return reader.without_rows(result)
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
        """Writes the graph as text, as `outcrop export` does."""
        self._check_destination(path)
        self._call(library.oc_export, encode(path), optional(format))

    def _call(self, function: Callable[..., int], *arguments: Any) -> None:
        self._context.call(lambda: self._context.check(function(self._handle, *arguments)))


def import_options(format: Optional[str] = None, directed: Optional[bool] = None,
                   columns: Union[str, Sequence[Union[int, str]], None] = None,
                   header: Optional[bool] = None, no_weights: bool = False,
                   vertices: Optional[PathLike] = None, duplicates: str = "min",
                   degree: Optional[int] = None, max_weight: Optional[int] = None,
                   seed: Optional[int] = None,
                   mixing: Optional[float] = None,
                   order: Optional[str] = None) -> _native.ImportOptions:
    def choice(value: Optional[bool]) -> int:
        return 0 if value is None else 1 if value else 2

    if columns is not None and not isinstance(columns, str):
        columns = ",".join(map(str, columns))
    return _native.ImportOptions(
        ctypes.sizeof(_native.ImportOptions), optional(format), optional(columns),
        optional(vertices), choice(directed), choice(header),
        index_of("duplicates", duplicates, ("min", "max", "sum", "error")), no_weights,
        unsigned("degree", degree), unsigned("max_weight", max_weight),
        unsigned("seed", seed, 0, 64), mixing is not None, mixing or 0, optional(order))


def open(name: PathLike, *, memory: Union[int, str, None] = None, threads: Optional[int] = None,
         storage: str = "auto", scratch: Optional[PathLike] = None,
         nvram: Union[PathLike, Sequence[PathLike]] = (),
         progress: Optional[ProgressFunction] = None, **reading: Any) -> Graph:
    """Opens a stored graph, any file that `outcrop import` reads, or a SPEC.

    `memory` caps what the library uses; the arrays of results come on top. `progress(task, done,
    total)` is called now and then, and cancels the work by returning False. `reading` takes the
    options of an import: format, directed, columns, header, no_weights, vertices, duplicates,
    order, and for a SPEC degree, max_weight, mixing and seed.
    """
    options = import_options(**reading)
    return Graph(Context(memory, threads, storage, scratch, nvram, progress), name, options)


def store(inputs: Union[PathLike, Sequence[PathLike]], path: PathLike, *,
          memory: Union[int, str, None] = None, threads: Optional[int] = None,
          scratch: Optional[PathLike] = None, progress: Optional[ProgressFunction] = None,
          **reading: Any) -> None:
    """Imports files, or a SPEC, into the stored graph `path`. The keywords are those of `open`."""
    names = [inputs] if isinstance(inputs, (str, os.PathLike)) else inputs
    options = import_options(**reading)
    Context(memory, threads, scratch=scratch, progress=progress).call_once(
        library.oc_import, strings(names), len(names), encode(path), ctypes.byref(options), None)


def generate(spec: str, path: PathLike, *, truth: Optional[PathLike] = None,
             memory: Union[int, str, None] = None, threads: Optional[int] = None,
             scratch: Optional[PathLike] = None, progress: Optional[ProgressFunction] = None,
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
