"""mis, matching, coloring and set-cover give exactly what their sequential greedy rules give."""

import itertools
import math
import re
from pathlib import Path

import pytest
from conftest import COMMAND, KINDS, MIB, ROOT, SETTINGS, compute, outcrop

WORD, HALF = (1 << 64) - 1, (1 << 32) - 1


def scatter(key):
    key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9 & WORD
    key = (key ^ key >> 27) * 0x94d049bb133111eb & WORD
    return key ^ key >> 31


def priorities(seed, n):
    """The order that a seed gives to ranks. A change here changes every user's answers."""
    salt, drawn = scatter(scatter(seed) + 0x9e3779b97f4a7c15 & WORD), []
    for rank in range(n):
        bits = rank + salt & HALF
        bits = (bits ^ bits >> 16) * 0x85ebca6b + (salt >> 32) & HALF
        bits = (bits ^ bits >> 13) * 0xc2b2ae35 & HALF
        drawn.append(bits ^ bits >> 16)
    return drawn


def test_mis_is_greedy_in_the_order_of_the_seed(sample, settings):
    seed, lists = 3 + settings[1], sample.simple.get_adjlist()
    priority, members = priorities(seed, len(lists)), set()
    for v in sorted(range(len(lists)), key=priority.__getitem__):
        if members.isdisjoint(lists[v]):
            members.add(v)
    got = compute("mis", sample.path, "--seed", seed, *settings)
    assert got.values == sample.by_id(int(v in members) for v in range(len(lists)))
    assert got.result["size"] == len(members)


def test_matching_is_greedy_in_the_order_of_the_seed(sample, settings):
    seed, matched, pairs = 3 + settings[1], set(), []
    label = priorities(seed, len(sample.ids))
    for u, v in sorted(sample.simple.get_edgelist(), key=lambda e: -(label[e[0]] ^ label[e[1]])):
        if matched.isdisjoint((u, v)):
            matched.update((u, v))
            pairs.append((sample.ids[u], sample.ids[v]))
    got = compute("matching", sample.path, "--seed", seed, *settings)
    assert got.rows == sorted(pairs)
    assert got.result["size"] == len(pairs)


def test_coloring_is_first_fit_by_falling_log_degree(sample, settings):
    seed, lists, colors = 3 + settings[1], sample.simple.get_adjlist(), {}
    priority = priorities(seed, len(lists))
    for v in sorted(range(len(lists)), key=lambda v: (-len(lists[v]).bit_length(),
                                                      priority[v] >> 6)):
        taken = {colors.get(u) for u in lists[v]}
        colors[v] = next(color for color in itertools.count() if color not in taken)
    for form in ([], ["--paper"]):
        got = compute("coloring", sample.path, "--seed", seed, *form, *settings)
        assert got.values == sample.by_id(colors[v] for v in range(len(lists)))
        assert got.result["colors"] == len(set(colors.values()))


@pytest.mark.parametrize("form", [[], ["--paper"]])
def test_of_equal_turns_the_smaller_id_is_coloured_first(tmp_path, form):
    n, by_turn = 1 << 17, {}
    for v, priority in enumerate(priorities(9, n)):
        by_turn.setdefault(priority >> 6, []).append(v)
    ties = [tied for tied in by_turn.values() if len(tied) == 2]
    assert len(ties) > 50
    (tmp_path / "ids").write_text("".join(f"{v}\n" for v in range(n)))
    colors = compute("coloring", "-", "--undirected", "--vertices", tmp_path / "ids", "--seed", 9,
                     *form, stdin="".join(f"{u} {v}\n" for u, v in ties)).values
    assert {(colors[u], colors[v]) for u, v in ties} == {(0, 1)}


def test_a_chain_of_decisions_may_be_as_long_as_a_clique():
    got = compute("coloring", "clique:1500", "--threads", 3)
    assert sorted(got.values.values()) == list(range(1500))


def sets_of(sample):
    sets = [set() for _ in sample.ids]
    for i, j in sample.edges:
        sets[i].add(j)
        if not sample.directed:
            sets[j].add(i)
    return sets


def test_set_cover_is_greedy_by_the_five_leading_bits_of_size(sample, settings):
    def rounded(size):
        dropped = max(size.bit_length() - 5, 0)
        return size >> dropped << dropped

    sets, chosen = sets_of(sample), []
    uncovered = set().union(*sets)
    while uncovered:
        level = max(rounded(len(each & uncovered)) for each in sets)
        for v, each in enumerate(sets):
            if rounded(len(each & uncovered)) == level:
                chosen.append((sample.ids[v],))
                uncovered -= each
    got = compute("set-cover", sample.path, *settings)
    assert got.rows == sorted(chosen)
    assert got.result["size"] == len(chosen)


@pytest.mark.parametrize("seed", range(4))
def test_set_cover_is_within_its_factor_of_the_best(samples, seed):
    sample = samples("directed", seed, n=14)
    sets = sets_of(sample)
    best = next(size for size in itertools.count(1) if any(
        set().union(*some) == set().union(*sets) for some in itertools.combinations(sets, size)))
    harmonic = sum(1 / k for k in range(1, max(map(len, sets)) + 1))
    assert best <= compute("set-cover", sample.path).result["size"] <= 17 / 16 * harmonic * best


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """So many vertices that no algorithm's state fits in the smallest budget."""
    path = tmp_path_factory.mktemp("wide") / "wide.ocg"
    outcrop("generate", "grid:2400x2400", "-o", path)
    return path


@pytest.mark.parametrize("call", ["mis", "matching", "coloring", "set-cover", "kcore --paper",
                                  "densest", "triangles", "triangles --method filter",
                                  "cliques --k 3", "lcc", "cdlp --iterations 1"])
def test_the_budget_that_a_refusal_names_is_enough(wide, call):
    line = [*call.split(), wide, "--engine", "psam", "--threads", 2, "--top", 1, "--memory"]
    named = int(re.search(r"use --memory (\d+)M", outcrop(*line, "32M", status=1).stderr)[1])
    outcrop(*line, f"{named}M", measure=True).assert_within(named * MIB)


@pytest.mark.parametrize("kind, min_weight", [("weighted", 8), ("directed-weighted", 5),
                                              ("looped", 1), ("skewed", 1)])
def test_the_example_spreads_along_strong_ties(samples, kind, min_weight):
    sample = samples(kind)
    ties = [set() for _ in sample.ids]
    for (i, j), weight in sample.edges.items():
        if weight >= min_weight:
            ties[j].add(i)
            if not sample.directed:
                ties[i].add(j)
    rounds = dict.fromkeys(range(12), 0)
    for number in range(1, len(ties)):
        fresh = [v for v, each in enumerate(ties)
                 if each and v not in rounds and len(each & rounds.keys()) >= len(each) / 4]
        if not fresh:
            break
        rounds.update(dict.fromkeys(fresh, number))
    got = outcrop(sample.path, "--seeds", ",".join(map(str, sample.ids[:12])), "--share", 0.25,
                  "--min-weight", min_weight, *SETTINGS[KINDS.index(kind) % 3],
                  program=Path(COMMAND).parent / "examples" / "cascade")
    assert max(rounds.values()) > 1
    assert got.values == sample.by_id(rounds.get(v, math.inf) for v in range(len(ties)))


def test_the_guide_shows_the_example_as_it_is():
    assert (ROOT / "examples" / "cascade.c").read_text() in (ROOT / "docs" / "psam.md").read_text()
