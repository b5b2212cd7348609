"""Import and generate from outside: the documented format, the generators and the budget."""

import gzip
import struct

import numpy
import pytest
from conftest import MIB, info, outcrop

BLOCK = 4096


def crc_table():
    for value in range(256):
        for _ in range(8):
            value = value >> 1 ^ (0x82F63B78 if value & 1 else 0)
        yield value


CRC_TABLE = list(crc_table())


def crc32c(block, so_far=0):
    register = so_far ^ 0xFFFFFFFF
    for byte in block:
        register = register >> 8 ^ CRC_TABLE[(register ^ byte) & 0xFF]
    return register ^ 0xFFFFFFFF


def decode_list(coded, degree):
    neighbors, at, starts = [], 0, []
    while len(neighbors) < degree:
        if len(neighbors) % 256 == 0:
            starts.append(at)
            neighbors.append(struct.unpack_from("<I", coded, at)[0])
            at += 4
            continue
        width, count = coded[at], min(16, degree - len(neighbors), -len(neighbors) % 256)
        size = (width * count + 7) // 8
        bits = int.from_bytes(coded[at + 1:at + 1 + size], "little")
        for i in range(count):
            neighbors.append(neighbors[-1] + 1 + (bits >> i * width) % (1 << width))
        at += 1 + size
    assert list(numpy.frombuffer(coded[at:], "<u4")) == starts[1:]
    return neighbors


class StoredGraph:
    """A reader written from docs/format.md alone."""

    def __init__(self, path):
        self.raw = path.read_bytes()
        assert self.raw[:12] == b"\x89OCG\r\n\x1a\n\1\0\0\0"
        self.vertices, self.linked = struct.unpack_from("<II", self.raw, 24)
        self.id_kind, self.weight_type, self.first_id = struct.unpack_from("<IIQ", self.raw, 56)

    def section(self, number, kind="u1"):
        offset, size = struct.unpack_from("<QQ", self.raw, 120 + 16 * number)
        return numpy.frombuffer(self.raw[offset:offset + size], kind)

    def check_sums(self):
        *blocks, sums = (self.raw[at:at + BLOCK] for at in range(0, len(self.raw), BLOCK))
        assert self.section(14).tobytes() == sums
        assert list(self.section(14, "<u4")[1:len(blocks)]) == list(map(crc32c, blocks[1:]))
        for number, block in ((0, blocks[0]), (len(blocks), sums)):
            assert struct.pack("<I", crc32c(block[:-4], number)) == block[-4:]

    def ids(self):
        """By vertex, as text."""
        words = self.section(12, "<u8").tolist() or range(self.first_id, 1 << 32)
        if self.id_kind == 2:
            names = self.section(13).tobytes()
            words = [names[start:end].decode() for start, end in zip([0, *words], words)]
        return [str(words[rank]) for rank in self.section(10, "<u4").tolist()]

    def arcs(self, first_section):
        ids, index = self.ids(), self.section(first_section, "<u4").reshape(-1, 2).tolist()
        lists = self.section(first_section + 3).tobytes()
        kind = [None, "u1", "<u2", "<i4", "<f4", "<f8"][self.weight_type]
        weights = self.section(first_section + 4, kind).tolist()
        for vertex in range(self.linked):
            (arc, start), (arc_end, end) = index[vertex:vertex + 2]
            neighbors = decode_list(lists[start:end], arc_end - arc)
            assert self.section(first_section + 2, "<u4")[vertex] == [*neighbors, 0xFFFFFFFF][0]
            for neighbor, weight in zip(neighbors, weights[arc:arc_end]):
                yield ids[vertex], ids[neighbor], weight


@pytest.mark.parametrize("spell, unit", [(str, 1), ("{}000".format, -1), ("é{}".format, 0.1)])
def test_the_documented_format_reads_back(tmp_path, spell, unit):
    pairs = [(3, v) for v in range(3, 700)] + [(v, v * v % 601 + 3) for v in range(4, 300)]
    arcs = {(spell(u), spell(v), unit * (1 + (u + v) % 200)) for u, v in pairs}
    outcrop("import", "-", "-o", tmp_path / "g.ocg",
            stdin="".join(f"{u} {v} {weight}\n" for u, v, weight in arcs))
    graph = StoredGraph(tmp_path / "g.ocg")
    graph.check_sums()
    assert set(graph.arcs(0)) == arcs
    assert {(u, v, weight) for v, u, weight in graph.arcs(5)} == arcs


def test_the_documented_examples_hold():
    assert decode_list(bytes.fromhex("07000000 03 5801"), 4) == [7, 8, 12, 18]
    assert crc32c(b"123456789") == 0xE3069283


def fingerprint(path):
    with open(path, "rb") as file:
        return file.read(104)[96:]


@pytest.mark.parametrize("spec", ["kronecker:13", "uniform:13", "grid:90x80"])
def test_a_spec_is_the_same_file_at_any_thread_count(tmp_path, spec):
    for threads, seed in ((1, 1), (7, 1), (7, 2)):
        outcrop("generate", spec, "--max-weight", 9, "--seed", seed, "--threads", threads,
                "-o", tmp_path / f"{threads}-{seed}.ocg")
    assert fingerprint(tmp_path / "1-1.ocg") == fingerprint(tmp_path / "7-1.ocg")
    assert fingerprint(tmp_path / "7-1.ocg") != fingerprint(tmp_path / "7-2.ocg")


@pytest.mark.parametrize("name", ["edges.el", "edges.csv.gz"])
def test_a_generated_edge_list_is_the_same_graph(tmp_path, name):
    options = ["kronecker:10", "--max-weight", 300]
    outcrop("generate", *options, "-o", tmp_path / name)
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rb") as file:
        assert len(file.readlines()) == 16 * 1024 + (".csv" in name)
    assert (sorted(outcrop("export", tmp_path / name, "--undirected").rows)
            == sorted(outcrop("export", *options).rows))


def test_a_folder_of_parts_is_one_graph(tmp_path):
    (tmp_path / "parts/day=2").mkdir(parents=True)
    for name, text in {"part-0": "1 2\n", "day=2/part-0": "2 3\n", "_SUCCESS": "done",
                       ".part-0.crc": "\0"}.items():
        (tmp_path / "parts" / name).write_text(text)
    outcrop("import", tmp_path / "parts", "-o", tmp_path / "g.ocg")
    assert sorted(outcrop("export", tmp_path / "g.ocg").rows) == [(1, 2), (2, 3)]

    part = tmp_path / "parts/part-0"
    assert "is an input" in outcrop("import", tmp_path / "parts", "-o", part, status=2).stderr
    assert part.read_text() == "1 2\n"


@pytest.mark.parametrize("spec, threads, memory, edges", [
    ("star:3000000", 8, 32, 2999999),
    ("clique:2500", 24, 96, 2500 * 2499 // 2),
])
def test_the_budget_and_few_descriptors_hold_with_many_threads(tmp_path, spec, threads, memory,
                                                               edges):
    outcrop("import", spec, "-o", tmp_path / "g.ocg", "--memory", f"{memory}M", "--threads",
            threads, "--max-weight", 255, measure=True,
            prefix=["prlimit", "-n32"]).assert_within(memory * MIB)
    assert info(tmp_path / "g.ocg")["edges"] == edges


def test_an_id_map_beyond_the_budget_stays_within_it(tmp_path):
    ids = numpy.random.default_rng(1).integers(1 << 64, size=2000000, dtype=numpy.uint64)
    ids.astype("<u8").tofile(tmp_path / "pairs")
    outcrop("import", tmp_path / "pairs", "--format", "binary64", "-o", tmp_path / "g.ocg",
            "--memory", "32M", measure=True).assert_within(32 * MIB)
    assert numpy.array_equal(StoredGraph(tmp_path / "g.ocg").section(12, "<u8"), numpy.unique(ids))
