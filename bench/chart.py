"""The headline chart: how many times faster than the best peer, with a dot for each graph."""

import math
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from bench.measure import Row
from bench.sheet import Line

WIDTH, LABEL_WIDTH, MARGIN, LINE, TOP = 760, 280, 30, 17, 92
INK, RULE, SLOWER = "#24292f", "#d8dee4", "#fdf0ec"
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#7f7f7f", "#000000")
KEY_COLUMNS = 4

Group = tuple[str, dict[str, list[Line]]]  # A title, and lines by case.


def _power(line: Line) -> float:
    return -math.log2(float(line.ratio.lstrip("<")))


def _cases(row: Row, lines: Sequence[Line]) -> dict[str, list[Line]]:
    """Those with a ratio against another program, best first."""
    cases: dict[str, list[Line]] = {}
    for line in lines:
        against_peer = not line.others.startswith("Outcrop")
        if line.row == row.name and line.ratio.strip("<0") and against_peer:
            cases.setdefault(line.case, []).append(line)
    return dict(sorted(cases.items(), key=lambda case: -sum(map(_power, case[1])) / len(case[1])))


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def picture(title: str, shapes: Iterable[str], width: int, height: int) -> str:
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
            f'width="{width}" role="img" font-family="sans-serif" font-size="12" fill="{INK}">',
            f"<title>{escape(title)}</title>",
            '<rect width="100%" height="100%" fill="white"/>',
            text(12, 22, title, 'font-size="15" font-weight="bold"'),
            *shapes,
            "</svg>\n",
        ]
    )


def _dot(x: float, y: float, colour: str, hollow: bool = False) -> str:
    return (f'<circle cx="{x:.1f}" cy="{y:.0f}" r="3.5" stroke="{colour}" '
            f'fill="{"none" if hollow else colour}"/>')


def _shapes(groups: Sequence[Group], bottom: int) -> Iterator[str]:
    lines = [line for _, cases in groups for case in cases.values() for line in case]
    lowest = math.floor(min(-1, *map(_power, lines)))
    highest = math.ceil(max(1, *map(_power, lines)))

    def x_of(power: float) -> float:
        return LABEL_WIDTH + (WIDTH - LABEL_WIDTH - MARGIN) * (power - lowest) / (highest - lowest)

    colours: dict[str, str] = {}
    for index, graph in enumerate(dict.fromkeys(line.graph for line in lines)):
        x, y = 16 + WIDTH // KEY_COLUMNS * (index % KEY_COLUMNS), 42 + LINE * (index // KEY_COLUMNS)
        colours[graph] = COLOURS[index % len(COLOURS)]
        yield _dot(x, y - 4, colours[graph]) + text(x + 9, y, graph)
    yield f'<path d="M{LABEL_WIDTH} {TOP}H{x_of(0):.0f}V{bottom}H{LABEL_WIDTH}" fill="{SLOWER}"/>'
    for tick in range(lowest, highest + 1):
        yield f'<path d="M{x_of(tick):.0f} {TOP}V{bottom}" stroke="{RULE if tick else INK}"/>'
        yield text(x_of(tick), TOP - 6, f"{2.0 ** tick:.3g}×", 'text-anchor="middle"')

    y = TOP
    for title, cases in groups:
        y += LINE
        yield text(12, y - 4, title, 'font-weight="bold"')
        for label, case in cases.items():
            y += LINE
            yield text(LABEL_WIDTH - 8, y - 4, label, 'text-anchor="end"')
            for line in case:
                yield _dot(x_of(_power(line)), y - 8, colours[line.graph], "<" in line.ratio)


def render(rows: Sequence[Row], lines: Sequence[Line]) -> str | None:
    """None while there is nothing to draw."""
    groups = [(row.chart_title, cases) for row in rows
              if row.chart_title and (cases := _cases(row, lines))]
    if not groups:
        return None
    bottom = TOP + LINE * sum(1 + len(cases) for _, cases in groups)
    return picture("Outcrop's speed over the fastest peer's; a ring means at least so much",
                   _shapes(groups, bottom), WIDTH, bottom + 12)
