"""Measures Outcrop beside its peers, and writes the results as JSON, CSV, tables and charts."""

import argparse
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from bench import chart, curves, disk, machine, releases, sheet, tables
from bench.graphs import FULL_SCALE, SHUFFLED, WORKLOADS, Graph
from bench.measure import Case, Row, measure
from bench.process import Failure
from bench.results import Ledger, Result, Series
from bench.rows import all_rows
from bench.sitting import Sitting

ROOT = Path(__file__).resolve().parent.parent
# Before each case, since Outcrop goes first. Few runs take more.
WARMED_BYTES_PER_VERTEX = 256


def _path(text: str) -> Path:
    return Path(text).absolute()


def _words(text: str) -> list[str]:
    return text.split(",")


def _parse(rows: Sequence[Row]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/run", description=__doc__, allow_abbrev=False)
    add = parser.add_argument_group("what to measure (lists take commas)").add_argument
    default_rows = ",".join(row.name for row in rows if row.by_default)
    add("--rows", type=_words, default=default_rows, help="default: %(default)s")
    workloads = WORKLOADS + SHUFFLED
    add("--workloads", type=_words, help=f"of {', '.join(workloads)} (default: each row's own)")
    add("--algorithms", type=_words, help="only the cases that start with these words")
    add("--skip", type=_words, default=[], help="leave out the cases that start with these words")
    add("--scale", type=int, default=FULL_SCALE, help="of the graphs (default: %(default)s)")
    add("--scale-step", type=int, default=4, help="row S adds this to it (default: %(default)s)")
    add("--resume", action="store_true", help="leave out the cases that already have a ratio")

    add = parser.add_argument_group("how").add_argument
    add("--threads", type=int, default=len(os.sched_getaffinity(0)), help="default: %(default)s")
    add("--repeats", type=int, default=3, help="default: %(default)s")
    add("--slow", type=float, default=5, help="a longer run is not repeated (default: 5 s)")
    add("--patience", type=float, default=0, help="seconds more for a case too close to call")
    add("--limit", type=float, default=20, help="when to stop a peer (default: 20 s)")
    add("--prepare", action="store_true", help="only make the graphs and the peers' files")
    add("--reimport", action="store_true", help="make Outcrop's stored graphs anew")
    add("--render", action="store_true", help="only write the tables from the saved results")
    add("--publish", action="store_true", help="also update the data file and charts in docs/")

    add = parser.add_argument_group("where").add_argument
    add("--outcrop", type=_path, default=ROOT / "build/default/outcrop", help="the command")
    add("--release", type=_path, action="append",
        help="an earlier build's command, to race instead of the peers; may be repeated")
    add("--programs", type=_path, help="bench/*.c, built (default: bench/ beside the command)")
    add("--work", type=_path, default=ROOT / "build/bench", help="for graphs; on the disk to test")
    add("--results", type=_path, help="the folder for results (default: the work folder)")
    data = os.environ.get("OUTCROP_TEST_DATA", str(ROOT.parent / "shared/data"))
    add("--data", type=_path, default=data, help="the public graphs, for web and road")
    for name, folder in machine.PEERS.items():
        add(f"--{name.lower()}", type=_path, metavar="DIR", help=folder)

    options = parser.parse_args()
    unknown = set(options.rows) - {row.name for row in rows}
    unknown |= set(options.workloads or ()) - set(workloads)
    if unknown:
        parser.error(f"there is no row or workload named {', '.join(sorted(unknown))}")
    if options.release and (options.publish or not options.results):
        parser.error("--release needs --results of its own, and they are not published")
    return options


def _sitting(options: argparse.Namespace) -> Sitting:
    folders = {name.lower(): getattr(options, name.lower()) for name in machine.PEERS}
    return Sitting(
        outcrop=options.outcrop,
        programs=options.programs or options.outcrop.parent / "bench",
        work=options.work,
        data=options.data,
        peers={name: folder for name, folder in folders.items() if folder},
        threads=options.threads,
        scale=options.scale,
        scale_step=options.scale_step,
        repeats=options.repeats,
        slow=options.slow,
        limit=options.limit,
        patience=options.patience,
    )


def _selected(
    rows: Sequence[Row], sitting: Sitting, options: argparse.Namespace
) -> Iterator[tuple[Row, Graph, Case]]:
    for row in (row for row in rows if row.name in options.rows):
        for workload in options.workloads or row.workloads:
            graph = Graph(sitting, workload, sitting.scale)
            if graph.original and not (needed := sitting.data / graph.original.file).exists():
                print(f"leaving out {workload}: {needed} is missing", file=sys.stderr)
                continue
            for case in row.cases(graph):
                word = case.label.split()[0]
                if word in (options.algorithms or [word]) and word not in options.skip:
                    yield row, graph, case


def _sit(rows: Sequence[Row], sitting: Sitting, ledger: Ledger, options: argparse.Namespace) -> int:
    """Runs the selected cases, and returns how many had a failure or a wrong answer."""
    troubled, commit = 0, machine.commit(sitting.outcrop.parent, "%h")
    ledger.setup.update(machine.describe(sitting))
    if options.reimport:
        for stored in sitting.work.glob("*/graph.ocg"):
            stored.unlink()
    for row, graph, case in _selected(rows, sitting, options):
        result = Result(row.name, graph.title, case.label, case.at_most, [], case.against_largest,
                        commit=commit)
        if options.resume and result.key in ledger.results and ledger.results[result.key].ratio:
            continue
        try:
            contenders = case.contenders()
            if options.prepare:
                continue
            machine.warm_memory(WARMED_BYTES_PER_VERTEX << sitting.scale)
            measure(sitting, case, result, contenders)
        except Failure as failure:
            result.series = [Series("Outcrop", error=f"in preparation, {failure}")]
        finally:
            disk.remove(sitting.scratch)
        if not options.prepare:
            ledger.record(result)
        print(tables.summary(row, result), flush=True)
        troubled += bool(tables.problems(result))
    return troubled


def _write_sheet(rows: Sequence[Row], ledger: Ledger, folder: Path) -> None:
    lines = sheet.update(folder / "benchmarks.csv", sheet.lines_of(rows, ledger))
    if drawn := chart.render(rows, lines):
        (folder / "benchmarks.svg").write_text(drawn)
    if drawn := curves.render(ledger):
        (folder / "budgets.svg").write_text(drawn)


def main() -> int:
    # As an exception, so that the program being measured is ended too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    rows = all_rows()
    options = _parse(rows)
    if options.release:
        rows = [releases.against(row, options.release) for row in rows]
    sitting = _sitting(options)
    folder = options.results or options.work
    folder.mkdir(parents=True, exist_ok=True)
    ledger = Ledger(folder / "results.json")
    try:
        status = 1 if not options.render and _sit(rows, sitting, ledger, options) else 0
    except KeyboardInterrupt:
        status = 130
    except Failure as failure:
        print(f"bench/run: {failure}", file=sys.stderr)
        return 1
    (folder / "tables.md").write_text(tables.render(rows, ledger))
    _write_sheet(rows, ledger, folder)
    if options.publish:
        _write_sheet(rows, ledger, ROOT / "docs")
    print(f"the results are in {folder}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
