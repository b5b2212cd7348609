"""More threads change neither what is written nor what writing it moves, and share few locks."""

import os
import re
import resource
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import MIB, outcrop

PAIRS = {"sparse": 600000, "names": 50000}


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    """Separate edges, between ids of which 32M just holds all, or does not."""
    folder, made = tmp_path_factory.mktemp("pairs"), {}
    for kind, spelling in (("sparse", "{:07}0"), ("names", "{:0250}x")):
        count = PAIRS[kind]
        lines = [spelling.format(10**6 + i) + "\t" + spelling.format(2 * 10**6 + i * 7919 % count)
                 for i in range(count)]
        text = "\n".join(lines) + "\n"
        outcrop("import", "-", "-o", folder / f"{kind}.ocg", stdin=text)
        made[kind] = folder / f"{kind}.ocg", text
    return made


def bytes_moved():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return 512 * (usage.ru_inblock + usage.ru_oublock)


@pytest.mark.parametrize("kind", PAIRS)
def test_export_in_a_small_budget_moves_no_more_with_more_threads(graphs, kind):
    (graph, text), moved = graphs[kind], {}
    for threads in (2, 64):
        before = bytes_moved()
        outcome = outcrop("export", graph, "--memory", "32M", "--threads", threads, measure=True)
        moved[threads] = bytes_moved() - before
        assert outcome.stdout == text
        outcome.assert_within(32 * MIB)
    assert moved[64] <= 2 * moved[2] <= 20 * graph.stat().st_size


@pytest.mark.parametrize("line", ["export", "wcc", "msf", "pagerank --top 9000 --iterations 1"])
def test_a_compressed_file_is_the_same_with_any_threads(line, tmp_path):
    command, *options = line.split()
    graph = "star:60000" if command == "pagerank" else "grid:300x200"
    written = set()
    for threads in (1, 3, 64):
        outcrop(command, graph, *options, "--threads", threads, "--memory", "1G",
                "-o", tmp_path / "out.csv.gz")
        written.add((tmp_path / "out.csv.gz").read_bytes())
    assert len(written) == 1


@pytest.mark.parametrize("name", ["out.tsv", "out.csv.gz", "out.npy", "out.parquet"])
@pytest.mark.parametrize("threads", [1, 3, 64])
def test_a_large_file_has_the_bytes_that_a_pipe_gets(graphs, name, threads, tmp_path):
    """The file is written in whole blocks, which the threads' pieces share."""
    file, pipe = tmp_path / name, tmp_path / f"pipe-{name}"
    line = ["wcc", graphs["sparse"][0], "--threads", threads, "--memory", "48M", "-o"]
    outcrop(*line, file, measure=True).assert_within(48 * MIB)
    os.mkfifo(pipe)
    with ThreadPoolExecutor() as pool:
        piped = pool.submit(pipe.read_bytes)
        outcrop(*line, pipe)
    assert file.read_bytes() == piped.result() != b""


def test_an_answer_is_sorted_no_more_with_more_threads(graphs):
    runs = [outcrop("wcc", graphs["names"][0], "--memory", "32M", "--threads", threads,
                    "--engine", "psam", stats=True) for threads in (1, 4)]
    assert runs[0].stdout == runs[1].stdout
    written = [outcome.stats["io"]["log_write_bytes"] for outcome in runs]
    assert 0 < written[1] <= 1.1 * written[0]


@pytest.mark.parametrize("memory", ["256M", "1G"])
def test_rows_that_fit_stay_in_memory_with_many_threads(memory):
    outcome = outcrop("biconnectivity", "uniform:17", "--memory", memory, "--threads", 64,
                      "-o", "/dev/null", stats=True)
    assert outcome.stats["io"]["log_write_bytes"] == 0


@pytest.mark.parametrize("command, phase", [("export", "export"), ("wcc", "output")])
@pytest.mark.parametrize("threads", [8, 64])
def test_writing_takes_a_turn_for_each_piece_and_few_other_locks(graphs, command, phase, threads):
    said = outcrop(command, graphs["sparse"][0], "--threads", threads, "--memory", "1G",
                   env={"OUTCROP_CONTENTION": "1"}).stderr
    found = {name: (int(lines), int(locks)) for name, lines, locks in
             re.findall(r"phase=(export\S*|output) .* lines=(\d+) locks=(\d+)", said)}
    lines, locks = found[phase]
    locks -= found.get("export-order", (0, 0))[1]
    pieces = -(-lines // 4096)
    assert lines == PAIRS["sparse"] * (1 + (command == "wcc"))
    assert pieces <= locks <= pieces + 100
