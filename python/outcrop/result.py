"""An algorithm's answer, as NumPy arrays or as an Arrow stream."""

import importlib
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Union

import numpy as np

from . import _display
from ._reader import Array as Array
from ._reader import Reader

_SHOWN_ROWS = 10


class Result:
    """Rows by ascending id, along a path or, with `top`, by falling value. It outlives its graph.

    `columns` has an array for each column that the command prints, and `stats` is what --stats
    writes. Ids are uint64, or objects if they are names or if some rows have none (None). Counts
    among which some are infinite, such as the hops of a search that misses a vertex, are float64.

    The rows wait in scratch space until arrays are asked for. PyArrow, Polars and DuckDB read them
    from there a batch at a time: `polars.DataFrame(result)`.
    """

    def __init__(self, columns: Union[dict[str, Array], Reader], stats: dict[str, Any],
                 _id_count: int) -> None:
        self._source, self.stats = columns, stats
        self._id_count = _id_count  # how many of the first columns identify a row

    @cached_property
    def columns(self) -> dict[str, Array]:
        return self._source.read() if isinstance(self._source, Reader) else self._source

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self.columns, self.stats, self._id_count)

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        if isinstance(self._source, Reader) and self._source.labels is None:
            return self._source.rows.capsule()
        # These rows exist only in Python, as after pickling, so the library cannot stream them.
        table = importlib.import_module("pyarrow").table(self.columns)
        return table.__arrow_c_stream__(requested_schema)

    @cached_property
    def ids(self) -> Array:
        """The vertex of each row; for rows that are edges, an array of pairs."""
        leading = list(self.columns.values())[:self._id_count]
        if len(leading) > 1:
            return np.column_stack(leading)
        return leading[0] if leading else np.empty(0, np.uint64)

    @property
    def values(self) -> Array:
        """The first column after the ids. Where rows have no value, an empty array."""
        rest = list(self.columns.values())[self._id_count:]
        return rest[0] if rest else np.empty(0)

    @property
    def figures(self) -> dict[str, Any]:
        """What the summary reports, such as `components` or `iterations`."""
        return dict(self.stats["result"])

    @property
    def total(self) -> int:
        """The answer of an algorithm that gives one number, such as `triangles`."""
        if self._id_count or len(self.values) != 1:
            raise AttributeError("this result is not a total; see `values` and `figures`")
        return int(self.values[0])

    def walks(self) -> list[Array]:
        """The ids along each walk, from a result that has a row for each step."""
        starts, numbers, _, vertices = self.columns.values()
        breaks = np.flatnonzero((starts[1:] != starts[:-1]) | (numbers[1:] != numbers[:-1])) + 1
        return list(np.split(vertices, breaks)) if len(vertices) else []

    def to_dict(self) -> dict[Any, Any]:
        """Each value by its id, or by its pair of ids."""
        if len(self.values) != len(self.ids):
            raise ValueError("the rows of this result do not pair ids with values")
        keys = self.ids.tolist()
        return dict(zip(map(tuple, keys) if self._id_count > 1 else keys, self.values.tolist()))

    def to_pandas(self) -> Any:
        import pandas
        return pandas.DataFrame(self.columns)

    def __len__(self) -> int:
        if isinstance(self._source, Reader) and self._source.count is not None:
            return self._source.count
        return max(map(len, self.columns.values()), default=0)

    def __repr__(self) -> str:
        names = list(self._source.types) if isinstance(self._source, Reader) else list(self._source)
        figures = "".join(f", {name}={value}" for name, value in self.figures.items())
        return (f"<outcrop.Result of {self.stats['algorithm']}: {len(self)} rows of "
                f"({', '.join(names)}){figures}>")

    def _table(self) -> tuple[str, list[str], list[Sequence[Any]]]:
        source = self._source
        head = source.read(_SHOWN_ROWS) if isinstance(source, Reader) else source
        rows: list[Sequence[Any]] = list(zip(*(each[:_SHOWN_ROWS].tolist()
                                               for each in head.values())))
        rows += [["..."] * len(head)] * (len(rows) < len(self))
        figures = "".join(f", {name} {_display.spell(value)}"
                          for name, value in self.figures.items())
        return f"{self.stats['algorithm']}: {len(self):,} rows{figures}", list(head), rows

    def summary(self) -> str:
        """The figures and the first rows, as a notebook shows them."""
        return _display.text_table(*self._table())

    def _repr_html_(self) -> str:
        return _display.html_table(*self._table())
