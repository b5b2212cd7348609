"""Small tables, for notebooks."""

import html
from collections.abc import Iterable, Sequence
from typing import Any


def spell(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _row(tag: str, cells: Iterable[Any]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(spell(cell))}</{tag}>"
                            for cell in cells) + "</tr>"


def html_table(caption: str, headings: Iterable[str], rows: Iterable[Sequence[Any]]) -> str:
    return (f"<div><p>{html.escape(caption)}</p><table>{_row('th', headings)}"
            + "".join(_row("td", row) for row in rows) + "</table></div>")


def text_table(caption: str, headings: Iterable[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [list(headings), *([spell(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join([caption, *("  ".join(map(str.rjust, line, widths)) for line in lines)])
