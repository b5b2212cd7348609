"""--complexity: honest programs pass, and wasteful ones fail."""

import json
import subprocess

import pytest
from conftest import ROOT, outcrop

FAMILIES = ["kronecker:8", "uniform:8", "grid:16x16", "path:100", "star:100", "clique:20"]


@pytest.fixture(scope="module")
def programs(tmp_path_factory, installed):
    """`programs(name, words...)` runs a user's program with --complexity."""
    folder = tmp_path_factory.mktemp("programs")
    for source in (ROOT / "examples/nearest.c", ROOT / "tests/e2e/scanner.c"):
        line = f"cc -O2 {source} $(pkg-config --cflags --libs outcrop) -o {source.stem}"
        subprocess.run(["bash", "-c", line], cwd=folder, env=installed, check=True)

    def run(name, *words, status=0):
        return outcrop(*words, "--complexity", program=folder / name, env=installed, status=status)

    return run


def last_row(outcome):
    return json.loads(outcome.stdout)[-1]


def test_the_example_keeps_its_bound(programs):
    text = programs("nearest", "kronecker:10", "--depots", "1,5").stdout
    assert "kronecker:14" in text and "n + m/B, as declared" in text and "Verdict: pass" in text


@pytest.mark.parametrize("spec", [*FAMILIES, "grid:1x6", "kronecker:3"])
def test_honest_programs_pass_on_every_family(programs, spec):
    for call in ("nearest --depots 1,5", "scanner --passes 40", "scanner --engine vcore"):
        rows = json.loads(programs(*call.split(), spec, "--json").stdout)
        assert rows[0]["graph"] == spec and rows[-1]["n"] >= 4 * rows[0]["n"]
        assert {row["verdict"] for row in rows} == {"pass"}


@pytest.mark.parametrize("engine", ["psam", "vcore"])
def test_n_scans_fail_a_linear_bound(programs, engine):
    outcome = programs("scanner", "kronecker:8", "--scans", "n", "--engine", engine, status=1)
    assert "Verdict: fail" in outcome.stdout and f"scanner on {engine}" in outcome.stdout
    assert "the I/O of scanner exceeds the bound n + m/B" in outcome.stderr


@pytest.mark.parametrize("call, truth", [
    ("--scans n path:100 path:400 path:1600", "n (n + m/B)"),
    ("--scans root uniform:8 uniform:11", "sqrt(n) m/B"),
    ("--scans root uniform:8 uniform:11 --engine vcore", "n + n^0.5 * m/B"),
    ("--scans root clique:200 clique:800", "O(sqrt n (n + m/B))"),
    ("--scans rounds grid:16x16 grid:32x32 grid:64x64", "D (n + m/B)")])
def test_waste_fails_until_it_is_declared(programs, call, truth):
    row = last_row(programs("scanner", *call.split(), "--json", status=1))
    assert (row["verdict"], row["verdict_formula"]) == ("fail", "n + m/B")
    assert row["verdict_exponent"] > row["verdict_bound_exponent"] + 0.2
    row = last_row(programs("scanner", *call.split(), "--json", "--bound", truth))
    assert (row["verdict"], row["bound_formula"]) == ("pass", truth)


def test_a_spec_grows_until_waste_that_starts_below_the_bound_shows(programs):
    small = programs("scanner", "--scans", "root", "clique:50", "clique:200", "--json")
    assert last_row(small)["verdict"] == "undecided"
    grown = programs("scanner", "--scans", "root", "clique:50", "--json", status=1)
    assert last_row(grown)["verdict"] == "fail"


def test_logs_that_begin_to_overflow_do_not_fail_an_honest_program():
    call = "cdlp uniform:15 uniform:17 --iterations 2 --engine vcore --memory 32M --complexity"
    text = outcrop(*call.split()).stdout
    assert "In row 2, Q is" in text and "Verdict: pass" in text and "leaves out the logs" in text


def test_a_programs_own_option_hides_that_of_the_audit(programs):
    assert last_row(programs("scanner", "star:9000", "--omega", "last", "--json"))["omega"] == 4


def test_a_built_in_is_held_to_table_1_or_else_to_the_linear_bound():
    listed = last_row(outcrop("scc", "kronecker:8", "--directed", "--complexity", "--json"))
    assert (listed["verdict"], listed["verdict_formula"]) == ("pass", "(n + m/B) log n")
    text = outcrop("msf", "kronecker:8", "--complexity").stdout
    assert "no bound is declared, so it is held to n + m/B" in text and "Verdict: pass" in text


def test_the_complexity_command_fails_only_for_a_bound_that_it_is_given():
    call = ["complexity", "pagerank", "path:300", "path:3000", "--iterations", 5, "--block", 256]
    assert last_row(outcrop(*call, "--json"))["verdict"] == "pass"
    assert last_row(outcrop(*call, "--json", "--bound", "log n", status=1))["verdict"] == "fail"
    # The labels of a clique settle at once, and those of a path never do.
    call = ["complexity", "cdlp", "clique:10", "path:1000", "--iterations", 500]
    assert last_row(outcrop(*call, "--block", 256, "--json"))["verdict"] == "fail"
    assert last_row(outcrop("complexity", "bfs", "path:9", "--json"))["verdict"] == "undecided"


def test_one_file_is_counted_but_cannot_pass(tmp_path):
    (tmp_path / "edges").write_text("1 2\n2 3\n")
    outcome = outcrop("wcc", tmp_path / "edges", "--complexity", status=2)
    assert "Verdict: undecided" in outcome.stdout and "needs graphs that grow" in outcome.stderr


@pytest.mark.parametrize("words, complaint", [
    (["--complexity", "--bound", "k (n + m/B)"], "names 'k'"),
    (["--complexity", "--bound", "(n + m/B"], "needs ')' at its end"),
    (["--complexity", "--top", "3"], "leave out --top"),
    (["--bound", "n"], "--bound needs --complexity"), (["--json"], "--json needs --complexity")])
def test_a_wrong_call_is_refused_before_any_graph_is_opened(words, complaint):
    assert complaint in outcrop("wcc", "absent.txt", *words, status=2).stderr
