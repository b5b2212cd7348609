"""Copies a result out of the library, turning ranks into the user's ids."""

import ctypes
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Optional

import numpy as np

from . import _native
from ._context import Context
from ._native import Kind, Type, library
from .result import Array, Result

_DTYPES = ("u1", "u4", "u8", "f4", "f8", "u4", "u4", "u8")  # by Type
_IDS = (Type.VERTEX, Type.RANK, Type.NODE)


@dataclass
class Reader:
    context: Context
    graph: ctypes.c_void_p
    vertices: int
    named: bool
    labels: Optional[Array]  # Python objects that vertices 0, 1, 2... stand for

    def _name(self, rank: int, buffer: "ctypes.Array[ctypes.c_char]") -> str:
        self.context.check(library.oc_graph_id(self.graph, rank, buffer))
        return buffer.value.decode()

    def _fetch(self, ranks: Array) -> Array:
        if self.named:
            buffer = ctypes.create_string_buffer(_native.ID_BYTES)
            return np.array([self._name(rank, buffer) for rank in ranks.tolist()], dtype=object)
        numbers = np.empty(len(ranks), np.uint64)
        self.context.check(library.oc_graph_numbers(self.graph, ranks.ctypes.data, len(ranks),
                                                    numbers.ctypes.data))
        return numbers

    @cached_property
    def _all_ids(self) -> Array:
        return self._fetch(np.arange(self.vertices, dtype=np.uint32))

    def _look_up(self, ranks: Array) -> Array:
        """Ids are on disk, so each is fetched once, and in ascending order."""
        if self.labels is not None:
            return self.labels.take(ranks)
        if len(ranks) > self.vertices // 4:
            return self._all_ids.take(ranks)
        distinct, places = np.unique(ranks, return_inverse=True)
        return self._fetch(distinct).take(places)

    def _ids(self, cells: Array) -> Array:
        is_id = cells < _native.NO_VERTEX
        if is_id.all():
            return self._look_up(cells.astype(np.uint32, copy=False))
        ids = np.full(len(cells), None, dtype=object)
        ids[is_id] = self._look_up(cells[is_id].astype(np.uint32))
        is_inner = cells > _native.NO_VERTEX
        ids[is_inner] = [f"@{node - _native.INNER_NODE}" for node in cells[is_inner].tolist()]
        return ids

    def _convert(self, cell_type: int, cells: Array) -> Array:
        if cell_type in _IDS:
            return self._ids(cells)
        if cell_type == Type.UINT32 and cells.max(initial=0) == _native.NO_VERTEX:
            return np.where(cells == _native.NO_VERTEX, np.inf, cells)
        return cells

    def _statistics(self, result: ctypes.c_void_p) -> dict[str, Any]:
        text = ctypes.c_char_p()
        self.context.check(library.oc_result_json(result, ctypes.byref(text)))
        return dict(json.loads(text.value or b""))

    def without_rows(self, result: ctypes.c_void_p) -> Result:
        return Result({}, self._statistics(result), 0)

    def read(self, result: ctypes.c_void_p, top: int) -> Result:
        layout = library.oc_result_layout(result).contents
        columns = layout.columns[:layout.column_count]
        rows = min(top or layout.row_count, layout.row_count)
        arrays = [np.empty(rows, _DTYPES[column.type]) for column in columns]
        pointers = (ctypes.c_void_p * _native.MAX_COLUMNS)(*(each.ctypes.data for each in arrays))
        self.context.check(library.oc_result_copy(result, top, pointers))

        id_count = sum(column.type in _IDS for column in columns[:2])
        return Result({column.name.decode(): self._convert(column.type, cells)
                       for column, cells in zip(columns, arrays)},
                      self._statistics(result), id_count if layout.kind == Kind.TABLE
                      else min(id_count, 1))
