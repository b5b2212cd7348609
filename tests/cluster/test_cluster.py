"""outcrop-mpi against outcrop, with ranks on this machine alone.

Starting a job takes longer than running it, so the graphs take turns with the rank counts. With
OUTCROP_ALL_RANKS=1, every real graph runs on every count.
"""

import os
import random
import shutil
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from e2e.conftest import MIB, ROOT, SANITIZED, expected_rows, outcrop  # noqa: E402

BUILD = Path(os.environ.get("OUTCROP_BUILD", ROOT))
PROGRAM = os.environ.get("OUTCROP_MPI") or BUILD / "outcrop-mpi"
EVERYTHING = bool(os.environ.get("OUTCROP_ALL_RANKS"))
RANKS = (1, 2, 3, 4, 8)

MPIRUN = ["mpirun", "--quiet", "--oversubscribe", "--timeout", 600, "--mca", "pml", "ob1",
          "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo",
          "--mca", "odls_base_sigkill_timeout", 0,
          "--mca", "mpi_yield_when_idle", 0, "--bind-to", "none",  # the ranks sleep by themselves
          *(["--allow-run-as-root"] if os.geteuid() == 0 else [])]
# Open MPI leaks what it allocates at its start.
ENVIRONMENT = {"ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"}


def mpi(ranks, *arguments, program=PROGRAM, wrapper=(), **options):
    return outcrop(*arguments, program=program, prefix=[*MPIRUN, "-n", ranks, *wrapper],
                   env=ENVIRONMENT, **options)


def assert_same(got, wanted):
    for key in ("algorithm", "vertices", "edges"):
        assert got.stats[key] == wanted.stats[key]
    assert got.stats.keys() - wanted.stats.keys() == {"ranks", "rank_edges", "bytes_sent",
                                                      "redistributions"}
    assert got.result == wanted.result
    if got.stats["algorithm"] != "pagerank":
        assert got.stdout == wanted.stdout
        return
    ours, theirs = ([line.rpartition("\t") for line in run.stdout.splitlines()]
                    for run in (got, wanted))
    assert [row[0] for row in ours] == [row[0] for row in theirs]
    assert all(abs(float(a[2]) - float(b[2])) <= 1e-4 * float(b[2]) for a, b in zip(ours, theirs))


def fullest_over_mean(outcome):
    edges = outcome.stats["rank_edges"]
    return max(edges) * len(edges) / sum(edges)


# ---- The distributed PCSR itself ----


@pytest.mark.parametrize("ranks", RANKS if EVERYTHING else (2, 5))
def test_the_three_guarantees(ranks):
    rows = mpi(ranks, program=BUILD / "tests/cluster/guarantees").rows
    figures = {row[:2]: row[2:] for row in rows}
    assert figures["sorted", "fixed"] == (ranks, 0, 0)
    for stream in ("random", "sorted", "hub"):
        load, redistributions, _ = figures[stream, "active"]
        assert load <= 1.5 and (redistributions > 0 or ranks == 1)
    assert ranks < 3 or sum(row[4] for row in rows) > 0, "no table was ever stale"


# ---- Answers ----

# Short intervals give every rank a part of a small graph.
VCORE = ("--engine", "vcore", "--interval", 256)
CALLS = (("bfs",), ("pagerank", "--iterations", 20), ("wcc",), ("bfs", *VCORE),
         ("pagerank", "--iterations", 5, *VCORE), ("cdlp", "--iterations", 3, *VCORE))
REAL = expected_rows(lambda row: row["file"].startswith("real/"))


def real_cases():
    for turn, row in enumerate(REAL):
        everything = [(call, ranks) for call in CALLS for ranks in RANKS]
        its_turn = [(CALLS[(turn + 2) % len(CALLS)], RANKS[turn % len(RANKS)])]
        for call, ranks in everything if EVERYTHING else its_turn:
            engine = "vcore" if "vcore" in call else "pcsr"
            yield pytest.param(*row.values, call, engine, ranks,
                               id=f"{row.id}-{call[0]}-{engine}-{ranks}")


@pytest.mark.parametrize("row, call, engine, ranks", real_cases())
def test_real_graphs_get_the_same_answers(row, call, engine, ranks, tmp_path):
    words = [call[0], *row.graph, *call[1:], "--scratch", tmp_path]
    words += ["--source", row.cells["source"]] if call[0] == "bfs" else []
    got = mpi(ranks, *words, stats=True)
    assert_same(got, outcrop(*words, stats=True))
    assert got.stats["engine"] == engine and len(got.stats["rank_edges"]) == ranks
    assert (got.stats["bytes_sent"] > 0) == (ranks > 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ranks, spelling, direction, call", [
    (3, "{}", "--directed", ("bfs", "--source", 901)),
    (4, "v{}", "--undirected", ("wcc",)),
    (2, "v{}", "--directed", ("pagerank", "--source", "v2,v901", "--tolerance", 1e-9))])
def test_updates_mean_what_they_do_to_a_stored_graph(ranks, spelling, direction, call, tmp_path):
    rng = random.Random(ranks)

    def pair(step, end):
        return " ".join(spelling.format(rng.randrange(0, end, step)) for _ in range(2))

    def write(name, lines):
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    graph, twin = tmp_path / "graph.ocg", tmp_path / "twin.ocg"
    edges = [pair(2, 900) for _ in range(700)]
    outcrop("import", write("edges", edges), direction, "-o", graph)
    shutil.copy(graph, twin)
    earlier = write("earlier", [f"+ {spelling.format(5)} {spelling.format(8)}"])
    for path in graph, twin:
        outcrop("update", path, earlier)
    lines = [f"{rng.choice('+-')} {rng.choice([pair(1, 1000), rng.choice(edges)])}"
             for _ in range(1500)] + [f"+ {spelling.format(901)} {spelling.format(v)}"
                                      for v in range(2, 40)]
    changes = write("changes", lines)
    outcrop("update", twin, changes)
    got = mpi(ranks, call[0], graph, *call[1:], "--updates", changes, "--verify", stats=True)
    assert_same(got, outcrop(call[0], twin, *call[1:], stats=True))


def test_active_balance_spreads_a_sorted_stream_and_fixed_does_not():
    stream = "".join(f"+ {100 + i // 50} {i % 50}\n" for i in range(40000))
    runs = {balance: mpi(4, "wcc", "path:100", "--directed", "--updates", "-", "--balance", balance,
                         stdin=stream, stats=True) for balance in ("active", "fixed")}
    assert runs["active"].stdout == runs["fixed"].stdout
    assert sum(runs["active"].stats["rank_edges"]) == runs["active"].stats["edges"] == 40099
    assert fullest_over_mean(runs["active"]) <= 1.5 and fullest_over_mean(runs["fixed"]) > 3.9


@pytest.mark.parametrize("call", [("bfs", "--source", 7, "--parents"), ("pagerank",)])
def test_a_hub_may_span_ranks(call):
    got = mpi(4, call[0], "star:20000", *call[1:], "--verify", stats=True)
    assert max(got.stats["rank_edges"]) < 19999 and len(got.rows) == 20000


def test_each_rank_stays_within_its_memory(tmp_path):
    peaks = tmp_path / "peaks"
    mpi(2, "cdlp", "uniform:17", "--iterations", 2, "--memory", "32M", "--top", 1,
        wrapper=["/usr/bin/time", "-f", "%M", "-a", "-o", peaks])
    assert SANITIZED or max(map(int, peaks.read_text().split())) * 1024 <= 32 * MIB


# ---- Failures ----

NO_SCRATCH_AT_RANK_1 = [
    "sh", "-c", '[ $OMPI_COMM_WORLD_RANK != 1 ] || set -- "$@" --scratch /nonexistent; exec "$@"',
    "sh"]


@pytest.mark.parametrize("words, options, status, message", [
    (["wcc", "path:9", "--updates", "-"], {"stdin": "+ 1 2\n+ 3\n"}, 1, "line 2"),
    (["wcc", "path:9", "--blance", "fixed"], {}, 2, "did you mean --balance?"),
    (["cdlp", "uniform:17", "--memory", "32M"], {"wrapper": NO_SCRATCH_AT_RANK_1}, 1, "rank 1: "),
    (["wcc", "uniform:17", "--memory", "32M"], {}, 1, "use more ranks")])
def test_a_failure_ends_the_job_with_one_message(words, options, status, message, tmp_path):
    done = mpi(3, *words, "--quiet", "--scratch", tmp_path, status=status, **options)
    assert message in done.stderr and sum(
        line.startswith("outcrop-mpi") for line in done.stderr.splitlines()) == 1
    assert done.stdout == "" and not list(tmp_path.iterdir())
