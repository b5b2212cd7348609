"""Many threads import the same file as one, within the budget, and take few locks."""

import gzip
import lzma
import random

import pytest
from conftest import MIB, outcrop

BLOCK = 256 * 1024


def fingerprint(folder, source, memory, threads, *options):
    outcrop("import", source, "-o", folder / "g.ocg", "--memory", f"{memory}M", "--threads",
            threads, *options, measure=True).assert_within(memory * MIB)
    return (folder / "g.ocg").read_bytes()[96:104]


def write_edges(path, spell, vertices, edges):
    rng = random.Random(1)
    path.write_text("".join(
        f"{spell(int(vertices * rng.random() ** 3))} {spell(rng.randrange(vertices))} {i % 7}.5\n"
        for i in range(edges)))
    return path


@pytest.mark.parametrize("spell",
                         [str, lambda v: str(v * 0x9E3779B97F4A7C15 % 2**64), "v{:x}".format],
                         ids=["dense", "sparse", "names"])
def test_a_file_is_the_same_graph_on_any_threads(tmp_path, spell):
    path = write_edges(tmp_path / "edges", spell, 200000, 60000)
    found = {fingerprint(tmp_path, path, memory, threads, "--duplicates", "sum")
             for memory, threads in ((32, 1), (32, 8), (256, 64))}
    assert len(found) == 1


@pytest.mark.parametrize("spec", ["star:300000", "grid:400x300"])
def test_a_spec_is_the_same_graph_on_any_threads(tmp_path, spec):
    assert fingerprint(tmp_path, spec, 256, 64) == fingerprint(tmp_path, spec, 256, 1)


def test_threads_do_not_decide_on_clustering(tmp_path):
    """The budget holds this graph with little to spare."""
    assert len({fingerprint(tmp_path, "path:785000", 32, threads) for threads in (1, 8)}) == 1


def test_a_window_that_one_thread_can_hold_is_held_by_many(tmp_path):
    if "xz" not in outcrop("--version").stdout:
        pytest.skip("built without xz")
    path = tmp_path / "edges.xz"
    path.write_bytes(lzma.compress(b"1 2\n" * BLOCK, filters=[
        {"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 64 * MIB}]))
    assert fingerprint(tmp_path, path, 100, 25) == fingerprint(tmp_path, path, 100, 1)
    refusal = outcrop("import", path, "-o", tmp_path / "g.ocg", "--memory", "32M", status=None)
    fingerprint(tmp_path, path, int(refusal.stderr.split("--memory ")[1].split("M")[0]), 64)


def locks_by_phase(folder, source, threads):
    lines = outcrop("import", source, "-o", folder / "g.ocg", "--memory", "1G", "--threads",
                    threads, env={"OUTCROP_CONTENTION": "1"}).stderr.splitlines()
    phases = [dict(word.split("=") for word in line.split() if "=" in word)
              for line in lines if "contention:" in line]
    return {phase["phase"]: int(phase["locks"]) for phase in phases}


@pytest.mark.parametrize("threads", [8, 64])
def test_a_block_takes_one_turn_and_a_part_takes_none_for_its_blocks(tmp_path, threads):
    def text(blocks):
        return b"1 2\n" + b"# " * 62 + b"\n" * (blocks * BLOCK - 128)

    def locks_to_read(source):
        return locks_by_phase(tmp_path, source, threads)["read"]

    plain, parts = [], []
    for blocks in (2, 12):
        (tmp_path / "plain").write_bytes(text(blocks))
        plain.append(locks_to_read(tmp_path / "plain"))
        (tmp_path / "parts").mkdir(exist_ok=True)
        for part in range(3):
            (tmp_path / f"parts/{part}.gz").write_bytes(gzip.compress(text(blocks), 1))
        parts.append(locks_to_read(tmp_path / "parts"))
    assert plain[1] - plain[0] == 10
    assert parts[1] == parts[0]


def test_ranking_and_numbering_take_no_lock_for_each_batch(tmp_path):
    path = write_edges(tmp_path / "edges", "v{:x}".format, 2000, 200000)
    locks = locks_by_phase(tmp_path, path, 8)
    assert list(locks) == ["read", "rank", "count", "order", "number", "spread", "write", "seal"]
    # Each range of ids takes a few locks, however many edges there are.
    more = locks_by_phase(tmp_path, write_edges(path, "v{:x}".format, 2000, 600000), 8)
    assert more["rank"] - locks["rank"] < 400000 / 512
    assert locks["number"] <= 2 * 5 and locks["seal"] == 0
