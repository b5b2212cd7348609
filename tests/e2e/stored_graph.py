"""A reader of stored graphs, written from docs/format.md alone."""

import struct

import numpy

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


def number_at(coded, at, size):
    return int.from_bytes(coded[at:at + size], "little")


def decode_packed(coded, at, count):
    """A chunk's neighbours, and where it ends."""
    neighbors, at = [number_at(coded, at, 4)], at + 4
    while len(neighbors) < count:
        width, gaps = coded[at], min(16, count - len(neighbors))
        size = (width * gaps + 7) // 8
        bits = number_at(coded, at + 1, size)
        for i in range(gaps):
            neighbors.append(neighbors[-1] + 1 + (bits >> i * width) % (1 << width))
        at += 1 + size
    return neighbors, at


def decode_tagged(coded, at, count, vertex, linked):
    tags = number_at(coded, at, (count + 3) // 4)
    at += (count + 3) // 4
    neighbors = [[vertex, vertex - 128, vertex - 32768, -1][tags % 4]]
    for i in range(count):
        size = [0, 1, 2, 3 if linked <= 1 << 24 else 4][tags >> 2 * i & 3]
        neighbors.append(neighbors[-1] + 1 + number_at(coded, at, size))
        at += size
    return neighbors[1:], at


def decode_list(coded, degree, coding=0, vertex=0, linked=0):
    neighbors, at, starts = [], 0, []
    while len(neighbors) < degree:
        starts.append(at)
        own, count = coding, min(256, degree - len(neighbors))
        if coding == 1 and neighbors:
            own, at = coded[at], at + 1
        chunk, at = (decode_tagged(coded, at, count, vertex, linked) if own
                     else decode_packed(coded, at, count))
        neighbors += chunk
    assert list(numpy.frombuffer(coded[at:], "<u4")) == starts[1:]
    return neighbors


class StoredGraph:
    def __init__(self, path):
        self.raw = path.read_bytes()
        assert self.raw[:8] == b"\x89OCG\r\n\x1a\n"
        self.version, self.flags = struct.unpack_from("<II", self.raw, 8)
        self.vertices, self.linked = struct.unpack_from("<II", self.raw, 24)
        self.id_kind, self.weight_type, self.first_id = struct.unpack_from("<IIQ", self.raw, 56)
        self.coding = struct.unpack_from("<II", self.raw, 392)

    def section(self, number, kind="u1"):
        offset, size = struct.unpack_from("<QQ", self.raw, 120 + 16 * number)
        return numpy.frombuffer(self.raw[offset:offset + size], kind)

    def check_sums(self):
        *blocks, sums = (self.raw[at:at + BLOCK] for at in range(0, len(self.raw), BLOCK))
        assert self.section(14).tobytes() == sums
        assert list(self.section(14, "<u4")[1:len(blocks)]) == list(map(crc32c, blocks[1:]))
        for number, block in ((0, blocks[0]), (len(blocks), sums)):
            assert struct.pack("<I", crc32c(block[:-4], number)) == block[-4:]

    def framed(self, number):
        raw, count = self.section(number).tobytes(), (self.vertices + 63) // 64
        frames, entries = list(struct.iter_unpack("<II", raw[:8 * count + 8])), []
        for (base, word), (_, end) in zip(frames, frames[1:]):
            width = end - word
            bits = number_at(raw, 8 * (count + 1 + word), 8 * width)
            entries += [base + (bits >> i * width) % (1 << width) for i in range(64)]
        assert len(raw) == 8 * (count + 1 + frames[-1][1])
        return entries[:self.vertices]

    def ranking(self, number):
        if self.version == 1:
            return self.section(number, "<u4").tolist()
        return self.framed(number) if self.section(number).size else range(self.vertices)

    def ids(self):
        """By vertex, as text."""
        if self.id_kind in (0, 3):
            skips = self.framed(12) if self.id_kind else [0] * self.vertices
            words = [self.first_id + rank + skip for rank, skip in enumerate(skips)]
        else:
            words = self.section(12, "<u8").tolist()
        if self.id_kind == 2:
            names = self.section(13).tobytes()
            words = [names[start:end].decode() for start, end in zip([0, *words], words)]
        ranks, ranked = self.ranking(10), self.ranking(11)
        assert [ranked[rank] for rank in ranks] == list(range(self.vertices))
        return [str(words[rank]) for rank in ranks]

    def places(self, direction):
        """The arcs and the bytes before each vertex, and before one more."""
        index = self.section(5 * direction).tobytes()
        if self.version == 1:
            yield from struct.iter_unpack("<II", index)
            return
        milestones = self.section(5 * direction + 1, "<u8").reshape(-1, 4).tolist()
        larges = self.section(15 + direction, "<u8").reshape(-1, 2).tolist() or [[0, 0]]
        for vertex in range(self.linked + 1):
            counts, degrees, size, sizes = struct.unpack_from("<I28sI28s", index, vertex // 28 * 64)
            arcs, start, large, all_arcs = milestones[vertex // 3584]
            earlier = degrees[:vertex % 28]
            arcs += (counts - arcs) % (1 << 20) + sum(each for each in earlier if each < 255)
            start += (size - start) % (1 << 32) + sum(sizes[:vertex % 28])
            large += ((counts >> 20) - large) % (1 << 12) + earlier.count(255)
            assert vertex % 3584 or all_arcs == arcs + larges[large][0]
            yield arcs + larges[large][0], start + larges[large][1]

    def arcs(self, direction):
        ids, places = self.ids(), list(self.places(direction))
        heads, lists = (self.section(5 * direction + number).tobytes() for number in (2, 3))
        width = 3 if self.version > 1 and self.linked < 1 << 24 else 4
        kind = ["u1", "u1", "<u2", "<i4", "<f4", "<f8"][self.weight_type]
        weights = self.section(5 * direction + 4, kind).tolist() or [1] * places[-1][0]
        for vertex, ((arc, start), (arc_end, end)) in enumerate(zip(places, places[1:])):
            neighbors = decode_list(lists[start:end], arc_end - arc, self.coding[direction], vertex,
                                    self.linked)
            head = [*neighbors, (1 << 8 * width) - 1][0]
            assert not heads or number_at(heads, width * vertex, width) == head
            for neighbor, weight in zip(neighbors, weights[arc:arc_end]):
                yield ids[vertex], ids[neighbor], weight


def fingerprint(path):
    with open(path, "rb") as file:
        return file.read(104)[96:]
