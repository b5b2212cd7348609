"""Makes arrays of an answer, when they are first asked for."""

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

from ._arrow import Column, Rows
from ._native import Type

Array = NDArray[Any]

IDS = (Type.VERTEX, Type.RANK, Type.NODE)
_DTYPES = ("u1", "u4", "u8", "f4", "f8")  # by Type


@dataclass
class Reader:
    rows: Rows
    types: dict[str, int]  # by the column's name
    count: Optional[int]  # unknown for the top walks
    named: bool
    labels: Optional[Array]  # Python objects that vertices 0, 1, 2... stand for

    def _streamed(self, cell_type: int) -> str:
        if cell_type == Type.NODE or (cell_type in IDS and self.named):
            return "O"
        return _DTYPES[cell_type] if cell_type in (Type.FLOAT, Type.DOUBLE) else "u8"

    def _ids(self, cell_type: int, column: Column) -> Array:
        ids, is_id = column.values, column.present
        spelled = cell_type == Type.NODE and not self.named
        if spelled:
            is_id = np.array([text.isdigit() for text in ids], bool)
        found: Array = ids if is_id is None else ids[is_id]
        found = found.astype(np.uint64) if spelled else found
        found = found if self.labels is None else self.labels.take(found.astype(np.intp))
        if is_id is None or is_id.all():
            return found
        mixed = ids.astype(object)
        mixed[is_id] = found
        if column.present is not None:
            mixed[~column.present] = None
        return mixed

    def _convert(self, cell_type: int, column: Column) -> Array:
        if cell_type in IDS:
            return self._ids(cell_type, column)
        if column.present is not None:
            return np.where(column.present, column.values, np.inf)
        return column.values.astype(_DTYPES[cell_type], copy=False)

    def read(self, most: Optional[int] = None) -> dict[str, Array]:
        """All the rows, or up to `most` of the first batch."""
        dtypes = [self._streamed(each) for each in self.types.values()]
        parts = [[Column(np.empty(0, dtype), None) for dtype in dtypes]]
        for batch in self.rows.batches(dtypes):
            parts.append(batch)
            if most is not None:
                break
        return {name: self._convert(cell_type, _join([part[i] for part in parts], most))
                for i, (name, cell_type) in enumerate(self.types.items())}


def _join(parts: list[Column], most: Optional[int]) -> Column:
    values = np.concatenate([part.values for part in parts])[:most]
    if all(part.present is None for part in parts):
        return Column(values, None)
    present = np.concatenate([np.ones(len(part.values), bool) if part.present is None
                              else part.present for part in parts])[:most]
    return Column(values, None if present.all() else present)
