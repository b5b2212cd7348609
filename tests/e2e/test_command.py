"""The command line: calls, messages, exit statuses, signals and the terminal."""

import os
import pty
import re
import signal
import subprocess

import pytest
from conftest import COMMAND, MIB, compute, info, outcrop

NAMES = re.findall(r"(?m)^  ([a-z-]+)  ", outcrop("--help").stdout)


def test_every_name_has_help_with_an_example():
    assert {"bfs", "walks", "import", "check"} <= set(NAMES)
    for name in NAMES:
        text = outcrop(name, "--help").stdout
        assert text.startswith(f"Usage: outcrop {name} ")
        assert re.search(f"Example:\n  .*outcrop {name}", text) and "--memory SIZE" in text
    assert outcrop("help", "bfs").stdout == outcrop("bfs", "-h").stdout


def test_version_names_the_features():
    assert re.fullmatch(r"outcrop \d+\.\d+\.\d+\nfeatures: gzip.*\n", outcrop("--version").stdout)


@pytest.mark.parametrize("line, message", [
    ("", "Usage"),
    ("pagernak path:3", "did you mean pagerank?"),
    ("components path:3", "did you mean wcc?"),
    ("bfs path:3 --sorce 1", "did you mean --source?"),
    ("bfs path:3", "needs --source"),
    ("bfs path:3 --source", "needs a value"),
    ("bfs --source 1", "too few arguments"),
    ("wcc path:3 path:4", "unexpected argument 'path:4'"),
    ("wcc path:3 --top 0", "at least 1"),
    ("wcc path:3 --threads two", "takes a whole number"),
    ("wcc path:3 --memory lots", "such as 64M"),
    ("wcc path:3 --memory 31M", "32M or more"),
    ("wcc path:3 --storage tape", "auto|uring|pread|mmap|pmem"),
    ("wcc path:3 --verify=1", "takes no value"),
    ("wcc path:3 --directed --undirected", "not both"),
    ("wcc path:3 --engine psam --async", "needs --engine vcore"),
    ("wcc path:3 -o x --stats x", "both name x"),
    ("wcc path:3 -o other.ocg", "cannot write these rows as .ocg"),
    ("generate path:3 -o edges.zst", "cannot write these rows as .zst"),
    ("edges.csv wcc", "outcrop wcc edges.csv"),
    ("ldd path:3 --engine vcore", "psam only"),
    ("pagerank path:3 --source 0 --source 1", "commas"),
    ("pagerank missing.txt --damping 2", "--damping must be at most"),
    ("import path:3", "-o is missing"),
])
def test_a_wrong_call_exits_with_2_and_says_what_to_do(line, message, tmp_path):
    outcome = outcrop(*line.split(), status=2, cwd=tmp_path)
    assert message in outcome.stderr
    assert outcome.stdout == "" and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("line, message", [
    ("wcc missing.txt -o out", "missing.txt"),
    ("bfs path:3 --source 3 -o out", "no vertex '3'; its ids run from '0' to '2'"),
    ("wcc path:3 -o nowhere/out", "cannot create nowhere/out"),
    ("wcc path:3 -o .", "is a folder"),
    ("wcc path:3 -o /dev/full", "No space left"),
])
def test_a_failure_exits_with_1_and_leaves_no_file(line, message, tmp_path):
    assert message in outcrop(*line.split(), status=1, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command, option", [("wcc", "-o"), ("wcc", "--stats"), ("export", "-o")])
def test_the_input_is_never_overwritten(command, option, tmp_path):
    (tmp_path / "edges").write_text("1 2\n")
    (tmp_path / "alias").symlink_to("edges")
    outcome = outcrop(command, "edges", option, "alias", status=2, cwd=tmp_path)
    assert "is an input" in outcome.stderr
    assert (tmp_path / "edges").read_text() == "1 2\n"


def test_sizes_are_read_in_each_spelling():
    for text, size in (("64M", 64 * MIB), ("1.5g", 1536 * MIB), ("2GiB", 2048 * MIB),
                       ("40MB", 40 * MIB), (40 * MIB, 40 * MIB)):
        assert compute("wcc", "path:2", f"--memory={text}").stats["memory"]["budget"] == size


def test_a_stored_graph_is_known_by_its_content_and_refuses_import_options(tmp_path):
    stored = tmp_path / "graph"
    assert "1 duplicates" in outcrop("import", "-", "-o", stored, stdin="1 2\n1 2\n").stderr
    assert outcrop("wcc", stored, "--directed").rows == [(1, 1), (2, 1)]
    assert "import its source again" in outcrop("wcc", stored, "--undirected", status=2).stderr
    assert "is sound" in outcrop("check", stored).stderr
    stored.write_text("1 2\n")
    outcrop("check", stored, status=1)


def test_the_statistics_have_every_key():
    stats = compute("bfs", "grid:40x30", "--source", 0, "--threads", 2, "--storage", "pread").stats
    assert [stats[key] for key in ("algorithm", "engine", "storage", "threads", "vertices", "edges")
            ] == ["bfs", "psam", "pread", 2, 1200, 2330]
    seconds = stats["seconds"]
    assert set(seconds) == {"import", "load", "compute", "verify", "output", "total"}
    assert min(seconds.values()) > 0
    assert 2 * seconds["total"] == pytest.approx(sum(seconds.values()), abs=1e-6)
    assert 0 < stats["memory"]["peak"] <= stats["memory"]["budget"]
    assert set(stats["model"]) == {"block_bytes", "fetches", "edges", "blocks", "reads_per_edge"}
    assert set(stats["io"]) == {"ssd_read_bytes", "ssd_requests", "over_read_bytes",
                                "cache_hit_bytes", "nvram_read_bytes", "log_write_bytes",
                                "log_read_bytes", "edge_log_bytes"}
    assert set(stats["rounds"][0]) == {"active", "messages", "read_bytes", "seconds"}
    assert sum(each["active"] for each in stats["rounds"]) == 1200
    assert stats["result"] == {"reached": 1200, "depth": 68}


def test_the_checker_and_the_preload_stay_out_of_the_model():
    line = ("pagerank", "kronecker:10", "--iterations", 3)
    plain, checked = outcrop(*line, stats=True), compute(*line, "--preload")
    assert plain.stats["model"] == checked.stats["model"]
    assert sum(each["read_bytes"] for each in checked.stats["rounds"]) == 0


def test_trials_print_their_times_and_the_answer_once():
    line = ("bfs", "grid:30x40", "--source", 0, "--quiet")
    once, thrice = outcrop(*line, stats=True), outcrop(*line, "--trials", 3, stats=True)
    assert [line.split()[:2] for line in thrice.stderr.splitlines()] == [
        ["trial", "1"], ["trial", "2"], ["trial", "3"]]
    assert (thrice.stdout, thrice.stats["model"]) == (once.stdout, once.stats["model"])


def test_quiet_is_silent():
    assert "reads per edge" in outcrop("wcc", "path:3").stderr
    assert outcrop("wcc", "path:3", "--quiet").stderr == ""


def test_info_shows_degrees_and_memory():
    facts = info("star:10", "--directed")
    assert [facts[key] for key in ("vertices", "edges", "directed", "weighted", "self_loops",
                                   "format_version")] == [10, 9, True, False, 0, 2]
    assert (facts["degree_classes"], facts["in_degree_classes"]) == ([9, 0, 0, 0, 1], [1, 9])
    text = outcrop("info", "star:10").stdout
    assert re.search(r"\n  8-15 +1  #+\n", text) and re.search(r"bfs +32M", text)


def test_the_memory_that_info_names_is_what_the_engine_goes_by(tmp_path):
    graph = tmp_path / "star.ocg"
    outcrop("generate", "star:2200000", "-o", graph)
    needed = info(graph)["psam_memory"]["pagerank"]
    line = ("pagerank", graph, "--top", 1, "--memory")
    assert needed > 32 * MIB
    refusal = outcrop(*line, "32M", "--engine", "psam", status=1)
    assert f"--memory {needed // MIB}M" in refusal.stderr
    for budget, engine in ((needed, "psam"), (needed - MIB, "vcore")):
        outcome = outcrop(*line, budget, "--iterations", 1, stats=True, measure=True)
        assert (outcome.stats["engine"], outcome.rows[0][0]) == (engine, 0)
        outcome.assert_within(budget)


def test_a_closed_pipe_ends_the_command_quietly():
    with subprocess.Popen([COMMAND, "wcc", "path:100000", "-q"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"0\t0\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGPIPE)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_work_and_leaves_no_file(number, tmp_path):
    line = [COMMAND, "pagerank", "kronecker:10", "--iterations", "1000000000", "-o", "out"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, cwd=tmp_path,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        assert b"generated" in process.stderr.readline()
        process.send_signal(number)
        assert process.wait() == -number
    assert list(tmp_path.iterdir()) == []


def on_terminal(*arguments, until=None):
    """What the command shows on a terminal; it is stopped once `until` has appeared."""
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen([COMMAND, *map(str, arguments)], stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        try:
            while not (until and until.encode() in shown):
                shown += os.read(ours, 4096)
            process.terminate()
        except OSError:  # the other end has closed
            pass
    os.close(ours)
    return shown.decode().replace("\r\n", "\n")


def test_a_terminal_gets_a_short_table():
    lines = on_terminal("bfs", "path:1000", "--source", 0, "-q").splitlines()
    assert [line.split() for line in lines[:3]] == [["id", "hops"], ["0", "0"], ["1", "1"]]
    assert len(lines) == 12 and "990 more rows: -o FILE" in lines[-1]
    assert on_terminal("bfs", "path:9", "--source", 0, "--top", 1, "-q") == "id  hops\n8   8\n"
    assert on_terminal("triangles", "clique:4", "-q") == "4\n"


def test_a_terminal_gets_a_progress_bar():
    shown = on_terminal("pagerank", "kronecker:10", "--iterations", 10**9, until="\rpagerank")
    assert "\rpagerank" in shown
