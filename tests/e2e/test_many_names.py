"""Names and sparse ids in numbers that outgrow the budget, on the way in and on the way out."""

import random
import uuid

import pytest

from conftest import MIB, outcrop

COUNT = 300000


def mixed(i):
    return f"{i * 0x9E3779B97F4A7C15 % 2**64}"


def hash_or_other(i):
    """One in fifty is cut short, lengthened, or in another case."""
    name = f"{int(mixed(i)):016x}"
    return {1: name[:15], 2: name + "0", 3: name.upper(), 4: name + "x" * 4080 * (i % 1000 == 4)
            }.get(i % 200, name)


SPELLINGS = {
    "sparse": mixed,
    "hashes": lambda i: f"h{int(mixed(i)):x}",
    "uuids": lambda i: str(uuid.UUID(int=int(mixed(i)) << 64 | i)).upper(),
    "hashes, and a few others": hash_or_other,
    "a long common start": lambda i: f"https://example.org/{'a/' * 20}{i}",
    "numbers, then a name": lambda i: str(i) if i else "zero",
    "some very long": lambda i: f"n{i}" + "x" * (4000 if i % 500 == 0 else 0),
}


@pytest.mark.parametrize("order", ["shuffled", "sorted", "hub"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_edge_keeps_its_ends_and_weight(spelling, order, tmp_path):
    spell, rng = SPELLINGS[spelling], random.Random(1)
    lines = [f"{spell(i)}\t{spell(7 if order == 'hub' else rng.randrange(1, COUNT))}\t{i % 9}\n"
             for i in reversed(range(COUNT))]
    (tmp_path / "edges").write_text("".join(sorted(lines) if order == "sorted" else lines))
    done = outcrop("export", tmp_path / "edges", "--memory", "32M", "--threads",
                   7 if order == "shuffled" else 2, measure=True)
    done.assert_within(32 * MIB)
    assert sorted(done.stdout.splitlines(True)) == sorted(lines)


def test_packed_names_are_listed_in_the_order_of_their_bytes(tmp_path):
    names = [hash_or_other(i) for i in range(COUNT)]
    (tmp_path / "edges").write_text("".join(f"{a} {b}\n" for a, b in zip(names[::2], names[1::2])))
    done = outcrop("wcc", tmp_path / "edges", "--memory", "32M", "--threads", 64, measure=True)
    done.assert_within(32 * MIB)
    assert [line.split("\t")[0] for line in done.stdout.splitlines()] == sorted(names)


@pytest.mark.parametrize("size", [2, 1000])
def test_labels_are_named_whether_they_are_many_or_few(size, tmp_path):
    def name(i):
        return f"{i % 1009:04}-{'v' * 50}-{i}"

    members = [[name(i) for i in range(first, first + size)] for first in range(0, COUNT, size)]
    (tmp_path / "edges").write_text("".join(f"{each} {some[0]}\n" for some in members
                                            for each in some))
    done = outcrop("wcc", tmp_path / "edges", "--memory", "32M", measure=True)
    done.assert_within(32 * MIB)
    assert dict(line.split("\t") for line in done.stdout.splitlines()) == \
        {each: label for some, label in zip(members, map(min, members)) for each in some}
