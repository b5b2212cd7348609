"""examples/spread.c: a table, directions, two phases and five columns, in one user's program."""

import json
import math
import os
import pty
import random
import subprocess
from pathlib import Path

import pytest
from conftest import COMMAND, outcrop

SPREAD = Path(COMMAND).parent / "examples/spread"


def simulate(sample, table, along):
    arcs = [(sample.ids[i], sample.ids[j]) for i, j in sample.edges]
    back = [(v, u) for u, v in arcs if sample.directed or u != v]
    arcs = {"out": arcs, "in": back, "both": arcs + back}[along if sample.directed else "both"]
    ties = {v: [] for v in sample.ids}
    for u, v in arcs:
        ties[v].append(u)
    threshold = {v: table.get(v, (0.5, 0))[0] for v in sample.ids}
    rounds = {v: 0 for v in table if table[v][1]}
    for number in range(1, len(ties) + 1):
        heard = {v: sum(u in rounds for u in ties[v]) for v in ties}
        new = [v for v in ties
               if v not in rounds and heard[v] and heard[v] / len(ties[v]) >= threshold[v]]
        rounds.update(dict.fromkeys(new, number))
        if not new:
            break
    followers = dict.fromkeys(ties, 0)
    for u, v in arcs:
        followers[u] += rounds.get(v, -1) > rounds.get(u, math.inf)
    return [(v, rounds.get(v, math.inf), threshold[v], len(ties[v]), heard[v], followers[v])
            for v in sample.ids]


def draw_table(sample, path):
    draw = random.Random(1)
    table = {v: (draw.randrange(5) / 8, int(draw.random() < 0.1))
             for v in draw.sample(sample.ids, len(sample.ids) * 3 // 4)}
    path.write_text("who,seed,threshold\n"
                    + "".join(f"{v},{seed},{share}\n" for v, (share, seed) in table.items()))
    return table


@pytest.mark.parametrize("along", ["out", "in", "both"])
@pytest.mark.parametrize("kind", ["directed-weighted", "looped", "skewed"])
def test_it_agrees_with_a_plain_simulation(samples, kind, along, settings, tmp_path):
    sample, path = samples(kind), tmp_path / "people.csv"
    expected = simulate(sample, draw_table(sample, path), along)
    run = outcrop(sample.path, "--table", path, "--along", along, *settings, program=SPREAD,
                  stats=True)
    assert run.rows == expected
    assert run.result["adopters"] == sum(row[1] < math.inf for row in expected)
    assert any(1 < row[1] < math.inf for row in expected)


def test_it_keeps_its_declared_bound(tmp_path):
    (tmp_path / "seeds.txt").write_text("".join(f"{v} 0 1\n" for v in range(50)))
    call = ["kronecker:10", "--table", tmp_path / "seeds.txt", "--threshold", 0.01]
    rows = json.loads(outcrop(*call, "--complexity", "--json", program=SPREAD).stdout)
    assert {row["verdict"] for row in rows} == {"pass"}


def test_a_table_without_both_columns_is_refused():
    done = outcrop("path:3", "--table", "-", stdin="0 1\n", program=SPREAD, status=1)
    assert "a threshold and a seed" in done.stderr


def test_a_terminal_shows_every_column(tmp_path):
    (tmp_path / "seeds.txt").write_text("0 0.5 1\n")
    ours, theirs = pty.openpty()
    subprocess.run([SPREAD, "path:2", "--table", tmp_path / "seeds.txt", "--quiet"], stdout=theirs,
                   check=True)
    os.close(theirs)
    shown = os.read(ours, 4096).decode().split()
    os.close(ours)
    assert shown == ("id round threshold ties heard followers "
                     "0 0 0.5 1 1 1 1 1 0.5 1 1 0").split()
