"""Blocks read by position and parts read side by side act as if one thread had read them."""

import gzip
import lzma
import random
import struct

import pytest
from conftest import MIB, info, outcrop

BLOCK = 256 * 1024


def imported(folder, inputs, *options, **keywords):
    """The fingerprint, and the notices before the summary."""
    graph = folder / "g.ocg"
    outcome = outcrop("import", *inputs, "-o", graph, *options, **keywords)
    notices = [line for line in outcome.stderr.splitlines() if str(folder / "parts") in line]
    return graph.read_bytes()[96:104], notices


def refusal(folder, inputs, *options):
    return outcrop("import", *inputs, "-o", folder / "g.ocg", *options, status=1).stderr


def write_parts(folder, contents):
    (folder / "parts").mkdir()
    for number, content in enumerate(contents):
        (folder / "parts" / f"part-{number:03}").write_bytes(content)
    return [folder / "parts"]


def path_lines(first, count):
    return "".join(f"{i} {i + 1}\n" for i in range(first, first + count)).encode()


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r", b"\r\r\n"])
def test_a_line_end_may_lie_anywhere_about_a_block_end(tmp_path, line_end):
    text = b""
    for block, shift in enumerate(range(-4, 4), start=1):
        text += b"%d %d" % (block, block + 1) + line_end
        text += b"#" * (block * BLOCK + shift - len(text)) + line_end if block % 2 else b""
        while len(text) < block * BLOCK + shift:
            text += b"#" * min(block * BLOCK + shift - len(text), 997) + line_end
    path = tmp_path / "edges"
    path.write_bytes(text + b"9 10")
    assert outcrop("export", path, "--threads", 8).rows == [(i, i + 1) for i in range(1, 10)]
    path.write_bytes(text + b"9")
    assert f"line {text.count(line_end) + 1}:" in refusal(tmp_path, [path], "--threads", 8)


@pytest.mark.parametrize("size", [2 * BLOCK - 1, 2 * BLOCK, 2 * BLOCK + 1])
@pytest.mark.parametrize("last", [b"2 3", b"2 3\n", b"2 3\r"])
def test_a_file_may_end_anywhere_about_a_block_end(tmp_path, size, last):
    text = b"1 2\n" + b"\n" * (size - 4 - len(last)) + last
    (tmp_path / "edges").write_bytes(text)
    assert outcrop("export", tmp_path / "edges", "--threads", 4).rows == [(1, 2), (2, 3)]


@pytest.mark.parametrize("compress", [bytes, lambda text: gzip.compress(text, 1)])
def test_metis_lines_of_any_length_keep_their_vertices(tmp_path, compress):
    rng, leaves = random.Random(1), 200000
    degrees = [3, 1000, 30000, 7, 60000, 200000, 1, 20000, 25000]
    lines, ends = [], [[] for _ in range(leaves)]
    for hub, degree in enumerate(degrees, start=1):
        chosen = rng.sample(range(leaves), degree)
        lines += [" ".join(str(len(degrees) + 1 + leaf) for leaf in chosen), "%" + "x" * degree]
        for leaf in chosen:
            ends[leaf].append(hub)
    lines += [" ".join(map(str, hubs)) for hubs in ends]
    text = "\n".join([f"{len(degrees) + leaves} {sum(degrees)}", *lines, ""])
    path = tmp_path / "hubs"
    path.write_bytes(compress(text.encode()))
    assert (imported(tmp_path, [path], "--format", "metis", "--threads", 8)
            == imported(tmp_path, [path], "--format", "metis", "--threads", 1))
    assert info(tmp_path / "g.ocg")["edges"] == sum(degrees)


def test_binary_pairs_are_read_by_position(tmp_path):
    pairs = struct.pack("<200000I", *(i // 2 + i % 2 for i in range(200000)))
    (tmp_path / "pairs").write_bytes(pairs)
    (tmp_path / "text").write_bytes(path_lines(0, 100000))
    options = ["--format", "binary32", "--threads", 8]
    assert imported(tmp_path, [tmp_path / "pairs"], *options) == imported(tmp_path,
                                                                          [tmp_path / "text"])
    (tmp_path / "pairs").write_bytes(pairs[:-1])
    assert "799999 bytes are not" in refusal(tmp_path, [tmp_path / "pairs"], *options)


def test_parts_follow_the_header_and_the_names_of_those_before(tmp_path):
    contents = [b"note,target,source\nx,1,0\n"]
    contents += [b"".join(b"x,%d.0,%d\n" % (i + 1, i) for i in range(part * 900, part * 900 + 900))
                 for part in range(1, 30)]
    contents[11] += b"x,caf\xe9,7\n"
    contents[17] += b"x,elm,7\n"
    parts = write_parts(tmp_path, [gzip.compress(text, 1) if number % 3 else text
                                   for number, text in enumerate(contents)])
    fingerprint, notices = imported(tmp_path, parts, "--threads", 1)
    assert any("part-011, line 901" in notice for notice in notices)
    assert imported(tmp_path, parts, "--threads", 16) == (fingerprint, notices)
    assert info(tmp_path / "g.ocg")["edges"] == 29 * 900 + 3


def test_each_part_is_mirrored_by_its_own_banner(tmp_path):
    def matrix(symmetry, first):
        return (b"%%%%MatrixMarket matrix coordinate pattern %s\n999999 999999 20000\n" % symmetry
                + path_lines(first, 20000))

    banners = [b"general", b"symmetric"] * 3
    parts = write_parts(tmp_path, [matrix(banner, 1 + part * 20000)
                                   for part, banner in enumerate(banners)])
    imported(tmp_path, parts, "--directed", "--threads", 6)
    assert info(tmp_path / "g.ocg")["edges"] == 9 * 20000


def test_the_earliest_bad_part_is_named(tmp_path):
    contents = [path_lines(0, 100), path_lines(0, 60000) + b"7\n"] + [b"1 2\n3\n"] * 8
    contents += [gzip.compress(path_lines(0, 60000), 1)[:-9]] * 8
    parts = write_parts(tmp_path, contents)
    assert "part-001, line 60001:" in refusal(tmp_path, parts, "--threads", 16)
    assert not (tmp_path / "g.ocg").exists()


def test_parts_with_large_windows_take_fewer_lanes(tmp_path):
    if "xz" not in outcrop("--version").stdout:
        pytest.skip("built without xz")
    parts = write_parts(tmp_path, [
        lzma.compress(path_lines(part * 100, 100), filters=[
            {"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": window * MIB}])
        for part, window in enumerate([1, 1, 1, 4, 1, 1, 16, 1, 16, 1])])
    outcrop("import", *parts, "-o", tmp_path / "g.ocg", "--memory", "32M", "--threads", 8,
            "--duplicates", "error", measure=True).assert_within(32 * MIB)
    assert info(tmp_path / "g.ocg")["edges"] == 1000
