"""`stream`: connectivity queries among insertions and deletions."""

import random
import re
import subprocess

import igraph

from conftest import COMMAND, MIB, outcrop


def stream(text, *arguments, **keywords):
    return outcrop("stream", *arguments, stdin=text, **keywords)


def test_answers_follow_igraph_from_a_stored_graph(samples):
    sample, rng = samples("directed"), random.Random(1)
    ids, lines, due = sample.ids + ["x", "y", 10 ** 19], [], []
    present = {(min(edge), max(edge)) for edge in sample.edges}
    for _ in range(150):
        for _ in range(rng.choice([0, 1, 5, 60])):
            sign, edge = "+", (rng.randrange(len(ids)), rng.randrange(len(ids)))
            if rng.random() < len(present) / 300:
                sign, edge = "-", rng.choice(sorted(present))[::rng.choice([1, -1])]
            (present.add if sign == "+" else present.remove)((min(edge), max(edge)))
            lines.append(f"{sign} {ids[edge[0]]} {ids[edge[1]]}\n")
        labels = igraph.Graph(n=len(ids), edges=list(present)).connected_components().membership
        for _ in range(rng.choice([1, 20])):
            i, j = rng.randrange(len(ids)), rng.randrange(len(ids))
            lines.append(f"? {ids[i]} {ids[j]}\n")
            due.append((int(labels[i] == labels[j]),))
    assert stream("".join(lines), sample.path).rows == due
    assert {(0,), (1,)} == set(due)


def test_a_stranger_is_alone_but_joined_to_itself():
    text = "? a a\n? a b\n+ 1 2\n? 1 a\n? 1.0 2\n? 01 2\n? 9 9.0\n- 1 7\n- 2 1\n? 1 2"
    assert stream(text).stdout.split() == ["1", "0", "0", "1", "0", "1", "0"]


def test_a_graph_of_names_keeps_numbers_as_names(tmp_path):
    (tmp_path / "edges.txt").write_text("ann 7\n007 bob\n")
    assert stream("? ann 7\n? 7 bob\n+ 7 007\n? ann bob\n", tmp_path / "edges.txt").rows == \
        [(1,), (0,), (1,)]


def test_it_answers_when_the_pipe_goes_quiet():
    with subprocess.Popen([COMMAND, "stream", "--quiet"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True) as process:
        for lines, due in (("+ 1 2\n? 1 2\n- 1", "1\n"), (" 2\n? 1 2\n", "0\n")):
            process.stdin.write(lines)
            process.stdin.flush()
            assert process.stdout.readline() == due
    assert process.returncode == 0


def test_a_bad_line_is_named_after_the_earlier_answers():
    outcome = stream("+ 1 2\n? 1 2\n! 1 2\n? 1 2\n", status=1)
    assert outcome.stdout == "1\n" and "line 3" in outcome.stderr


def test_too_small_a_budget_is_kept_and_a_better_one_named():
    outcome = stream("", "grid:400x400", "--memory", "32M", status=1, measure=True)
    outcome.assert_within(32 * MIB)
    budget = int(re.search(r"holds its edges in memory.*--memory (\d+)M", outcome.stderr)[1])
    outcome = stream("? 0 159999\n" * 40000, "grid:400x400", "--memory", f"{budget}M", measure=True)
    outcome.assert_within(budget * MIB)
    assert outcome.stdout == "1\n" * 40000


def test_a_limit_on_address_space_leaves_room_and_is_named_when_it_is_met():
    limit = ["prlimit", f"--as={200 * MIB}"]
    assert stream("? 0 39999\n", "grid:200x200", prefix=limit).stdout == "1\n"
    path = "".join(f"+ {v} {v + 1}\n" for v in range(600000))
    outcome = stream(path, "--memory", "1G", "--threads", 1, prefix=limit, status=1)
    assert "address space" in outcome.stderr and "--memory" not in outcome.stderr
