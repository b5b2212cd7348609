"""The benchmark harness: its arithmetic, its honesty about stopped runs, and a tiny sitting."""

import json
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import numpy
import pytest

from conftest import COMMAND, DATA, ROOT, data

sys.path.insert(0, str(ROOT))

from bench import process, sheet, tables, tiling, trials  # noqa: E402
from bench.graphs import Graph  # noqa: E402
from bench.measure import Case, Contender, Row, is_close, measure  # noqa: E402
from bench.results import Ledger, Ratio, Result, Sample  # noqa: E402
from bench.sitting import Sitting  # noqa: E402

SITTING = Sitting(None, None, None, None, {}, 1, 8, 1, repeats=3, slow=1e9, limit=20)


def race(at_most=1, sitting=SITTING, **plays):
    """Measures contenders that play back values, where None stands for a run that never ends."""
    turns = []

    def contender(name, values):
        def run(limit):
            turns.append(name)
            value = values.pop(0)
            if value is None:
                raise process.Stopped(limit)
            return value if isinstance(value, Sample) else Sample(value)
        return Contender(name, run)

    result = Result("X", "graph", "bfs", at_most, [])
    measure(sitting, Case("bfs", list, at_most), result, [contender(*p) for p in plays.items()])
    return result, " ".join(turns)


def test_runs_alternate_and_a_clearly_slower_peer_drops_out():
    result, turns = race(own=[1, 9, 2], fast=[4, 3, 5], slow=[7])
    assert turns == "own fast slow fast own own fast"
    assert (result.ratio, result.met) == (Ratio(2 / 4), True)


def test_a_case_near_its_target_gets_three_runs_though_one_was_asked_for_and_they_are_slow():
    hasty = replace(SITTING, repeats=1, slow=0)
    assert race(sitting=hasty, own=[9, 8, 7], peer=[10, 9, 8])[1] == "own peer peer own own peer"
    assert race(sitting=hasty, own=[7], peer=[10])[1] == "own peer"


def test_the_data_file_keeps_the_cases_that_a_sitting_left_out(tmp_path):
    ledger, rows, path = Ledger(tmp_path / "a.json"), [Row("X", "Title", list)], tmp_path / "a.csv"
    first = race(own=[3, 3, 3], peer=[1, 1, 1])[0]
    ledger.record(replace(first, label="wcc", commit="old"))
    ledger.record(replace(first, commit="old"))
    sheet.update(path, sheet.lines_of(rows, ledger))
    ledger = Ledger(tmp_path / "b.json")
    ledger.record(replace(race(own=[5, 4, 6], peer=[None])[0], commit="new"))
    assert sheet.update(path, sheet.lines_of(rows, ledger)) == sheet.read(path)
    assert path.read_text().splitlines()[1:] == [
        "X,graph,wcc,,seconds,3.00,3,0%,,peer: 1.00,3.00,1,missed,,old",
        "X,graph,bfs,,seconds,5.00,3,40%,,peer: >20,<0.250,1,met,,new"]


def test_a_stopped_peer_gives_a_bound_that_survives_saving(tmp_path):
    Ledger(tmp_path / "results.json").record(race(own=[5, 5, 5], peer=[None])[0])
    text = tables.render([Row("X", "Title", list)], Ledger(tmp_path / "results.json"))
    assert "| > 20 (stopped) | < 0.250 | ≤ 1: met |" in text


def test_a_bound_beyond_the_target_settles_nothing():
    result, _ = race(at_most=1 / 10, own=[50, 50, 50], peer=[None])
    assert result.ratio.is_upper_bound and result.met is None


def test_there_is_no_ratio_when_outcrop_is_stopped():
    result, turns = race(own=[None], peer=[1])
    assert (result.ratio, result.met, turns) == (None, None, "own")


@pytest.mark.parametrize("ratios, close", [
    ([1] * 4, True), ([1] * 5, False), ([2] * 5, False), ([1, 2] * 20, True),
    ([1] * 6 + [2], True), ([1] * 7 + [2], False)])
def test_a_race_is_close_until_chance_cannot_explain_it(ratios, close):
    assert is_close(ratios, 1.05) == close


def test_with_patience_a_race_goes_on_until_it_is_decided_against_every_rival():
    result, _ = race(1.05, replace(SITTING, patience=1e9),
                     own=[1] * 9, clear=[1] * 9, close=[0.9] + [1] * 8)
    assert [len(series.samples) for series in result.series] == [8, 8, 8]


def test_the_first_trial_does_not_count_and_quick_kernels_get_more(tmp_path):
    script = 'echo loaded; echo time 9; for i in $(seq 2 $0); do echo time 0.$i; done; echo sum 7'
    asked = []
    contender = trials.peer(
        "peer", Graph(replace(SITTING, work=tmp_path), "grid", 8),
        lambda count: asked.append(count) or ["sh", "-c", script, count], loaded="loaded",
        warm_times=trials.times(r"time (\S+)"), answers={"sum": r"sum (\d)"})
    samples = [contender.run(600) for _ in range(2)]
    assert asked == [2, 5] and [sample.value for sample in samples] == [0.2, 0.35]
    assert samples[0].answer == {"sum": 7}


def test_a_different_answer_is_reported():
    result, _ = race(own=[Sample(1, 0, {"reached": 7})] * 3,
                     peer=[Sample(1, 0, {"reached": 8})] * 3)
    assert tables.problems(result) == ["reached is 8 for peer, and 7 for own"]


def test_a_program_is_stopped_at_its_limit_and_a_failure_is_told_apart():
    with pytest.raises(process.Stopped):
        process.run(["sleep", 1000], 0.05)
    with pytest.raises(process.Failure, match="status 3: why"):
        process.run(["sh", "-c", "echo why; exit 3"])


def test_a_sitting_against_igraph_gives_tables_and_a_chart(tmp_path):
    subprocess.run([sys.executable, "-m", "bench", "--outcrop", COMMAND, "--work", tmp_path,
                    "--rows", "A,B,F", "--workloads", "kronecker", "--scale", "8", "--repeats", "1",
                    "--algorithms", "bfs,msf,import", "--limit", "600"], cwd=ROOT, check=True)
    results = json.loads((tmp_path / "results.json").read_text())["results"]
    assert [result["row"] for result in results] == list("AABBF")
    assert (tmp_path / "tables.md").read_text().count("| same |") == 4
    labels = [node.text for node in ElementTree.parse(tmp_path / "benchmarks.svg").iter()]
    assert "bfs" in labels and "msf" in labels


def test_a_sitting_against_releases_runs_those_commands(tmp_path):
    releases = []
    for name in ("old", "older"):
        release = tmp_path / name
        release.write_text(f'#!/bin/sh\necho {name} "$1" >>{tmp_path}/calls\nexec {COMMAND} "$@"\n')
        release.chmod(0o755)
        releases += ["--release", release]
    subprocess.run([sys.executable, "-m", "bench", "--outcrop", COMMAND, *releases,
                    "--work", tmp_path, "--results", tmp_path, "--rows", "A,E", "--scale", "8",
                    "--workloads", "kronecker", "--repeats", "1", "--algorithms", "lcc,import",
                    "--limit", "600"], cwd=ROOT, check=True)
    results = json.loads((tmp_path / "results.json").read_text())["results"]
    assert [[series["name"] for series in result["series"]] for result in results] == [
        ["Outcrop", "Release", "Release 2"]] * 2
    calls = Counter((tmp_path / "calls").read_text().splitlines())
    lcc, imports = ([len(series["samples"]) for series in result["series"][1:]]
                    for result in results)
    assert calls == {"old lcc": lcc[0], "older lcc": lcc[1],  # Each also imports its own graph.
                     "old import": imports[0] + 1, "older import": imports[1] + 1}


def test_tiles_are_shifted_copies_that_lead_into_each_other(tmp_path):
    ring = numpy.array([(i, (i + 1) % 2500) for i in range(2500)], numpy.uint32)
    tiling.write(ring, 3, tmp_path / "plain", shuffled=False, max_weight=9)
    tiling.write(ring, 3, tmp_path / "shuffled", shuffled=True, max_weight=9)
    plain, shuffled = (numpy.loadtxt(tmp_path / name, int) for name in ("plain", "shuffled"))
    assert plain[:, :2].tolist() == [
        [2500 * copy + u, (2500 * (copy + (u in (999, 1999))) + v) % 7500]
        for copy in range(3) for u, v in ring.tolist()]
    assert set(plain[:, 2]) == set(range(1, 10)) and (plain[:, 2] == shuffled[:, 2]).all()
    new_id = shuffled[:, 0]
    assert sorted(new_id) == list(range(7500)) and (abs(numpy.diff(new_id)) > 100).mean() > 0.9
    assert (new_id[plain[:, 1]] == shuffled[:, 1]).all()


@pytest.mark.parametrize("workload, scale, title, facts", [
    ("web", 19, "web × 1", (325557, 3216152, True)),
    ("road-shuffled", 8, "road-shuffled × 1", (1524453, 1934010, False))])
def test_real_workloads_are_made_from_the_public_graphs(tmp_path, workload, scale, title, facts):
    graph = Graph(replace(SITTING, outcrop=COMMAND, work=tmp_path, data=DATA), workload, scale)
    data(graph.original.file)
    assert (graph.title, (graph.vertices, graph.edges, graph.info["directed"])) == (title, facts)
