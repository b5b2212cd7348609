"""Streams forget the ids that have lost their edges, and changes read ids in long runs."""

import random

import igraph
import pytest

from conftest import MIB, outcrop


@pytest.mark.parametrize("spelling, count", [("{}", 400_000), ("n{}", 400_000),
                                             ("{:x>3000}", 10_000)], ids=str)
def test_a_sliding_window_needs_little_memory(spelling, count):
    name, lines = spelling.format, []
    for i in range(count):
        lines.append(f"+ {name(i)} {name(i + 1)}\n")
        if i >= 100:
            lines.append(f"- {name(i - 100)} {name(i - 99)}\n")
        if i % 1000 == 999:
            lines += [f"? {name(i - back)} {name(i + 1)}\n" for back in (99, 100, i)]
    got = outcrop("stream", "--memory", "32M", stdin="".join(lines), measure=True)
    assert got.stdout == "1\n0\n0\n" * (count // 1000)
    got.assert_within(32 * MIB)


def test_ids_that_come_back_find_no_edges_of_others(samples):
    sample, rng = samples("undirected"), random.Random(1)
    ids, present, lines, due = list(sample.ids), set(sample.edges), [], []
    for _ in range(30):
        for i, j in rng.sample(sorted(present), len(present) * 2 // 3):
            present.remove((i, j))
            lines.append(f"- {ids[j]} {ids[i]}\n")
        ids += [rng.choice(["", "name"]) + str(10 ** 6 + len(ids) + i) for i in range(1000)]
        for _ in range(1500):
            i, j = sorted(rng.randrange(rng.choice([0, len(ids) - 500]), len(ids)) for _ in "ij")
            present.add((i, j))
            lines.append(f"+ {ids[i]} {ids[j]}\n")
        labels = igraph.Graph(n=len(ids), edges=list(present)).connected_components().membership
        ends = [end for edge in sorted(present) for end in edge]
        for _ in range(300):
            i, j = rng.choice(ends), rng.choice([rng.choice(ends), rng.randrange(len(ids))])
            lines.append(f"? {ids[i]} {ids[j]}\n")
            due.append((int(labels[i] == labels[j]),))
    assert outcrop("stream", sample.path, stdin="".join(lines)).rows == due
    assert {(0,), (1,)} == set(due)
