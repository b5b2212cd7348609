"""Writes WebGraph's BV format, from its description, for the tests and the fuzzer's seeds."""

DEFAULT_CODES = {"OUTDEGREES": "GAMMA", "REFERENCES": "UNARY", "BLOCK_COUNT": "GAMMA",
                 "BLOCKS": "GAMMA", "INTERVALS": "GAMMA", "RESIDUALS": "ZETA"}


class Bits:
    def __init__(self, little, zeta):
        self.text, self.little, self.k = [], little, zeta

    def fixed(self, value, width):
        digits = format(value % (1 << width), f"0{width}b") if width else ""
        self.text.append(digits[::-1] if self.little else digits)

    def unary(self, value):
        self.text.append("0" * value + "1")

    def gamma(self, value, length_code=None):
        top = (value + 1).bit_length() - 1
        (length_code or self.unary)(top)
        self.fixed(value + 1, top)

    def delta(self, value):
        self.gamma(value, self.gamma)

    def zeta(self, value):
        height = ((value + 1).bit_length() - 1) // self.k
        least, width = 1 << height * self.k, (height + 1) * self.k - 1
        self.unary(height)
        if value + 1 - least < least:
            self.fixed(value + 1 - least, width)
        else:
            self.fixed((value + 1) // 2, width)
            self.fixed(value + 1, 1)

    def packed(self):
        digits = "".join(self.text)
        octets = (digits[at:at + 8].ljust(8, "0") for at in range(0, len(digits), 8))
        return bytes(int(octet[::-1] if self.little else octet, 2) for octet in octets)


def fold(distance):
    return 2 * distance if distance >= 0 else -2 * distance - 1


def runs_of(vertices):
    runs = []
    for vertex in vertices:
        if runs and runs[-1][-1] + 1 == vertex:
            runs[-1].append(vertex)
        else:
            runs.append([vertex])
    return runs


def put_copies(put, model, wanted):
    blocks = [0]
    for vertex in model:
        if (vertex in wanted) != len(blocks) % 2:
            blocks.append(0)
        blocks[-1] += 1
    put("BLOCK_COUNT", len(blocks) - 1)
    for number, length in enumerate(blocks[:-1]):
        put("BLOCKS", length - (number > 0))


def put_rest(put, vertex, rest, shortest):
    intervals = [run for run in runs_of(rest) if 0 < shortest <= len(run)]
    if rest and shortest:
        put("INTERVALS", len(intervals))
    for before, run in zip([None, *intervals], intervals):
        put("INTERVALS", run[0] - before[-1] - 2 if before else fold(run[0] - vertex))
        put("INTERVALS", len(run) - shortest)
    residuals = sorted(set(rest).difference(*intervals))
    for before, target in zip([None, *residuals], residuals):
        put("RESIDUALS", fold(target - vertex) if before is None else target - before - 1)


def encode(lists, window=7, shortest=4, zeta=3, little=False, **codes):
    """The bytes of BASE.graph and the text of BASE.properties, for sorted lists of neighbors."""
    bits = Bits(little, zeta)

    def put(field, value):
        getattr(bits, {**DEFAULT_CODES, **codes}[field].lower())(value)

    for vertex, targets in enumerate(lists):
        put("OUTDEGREES", len(targets))
        back = max(range(min(window, vertex) + 1),
                   key=lambda step: len(set(targets) & set(lists[vertex - step])) if step else 0)
        if targets and window:
            put("REFERENCES", back)
        model = lists[vertex - back] if back else []
        if back:
            put_copies(put, model, set(targets))
        put_rest(put, vertex, [each for each in targets if each not in model], shortest)
    flags = " | ".join(f"{field}_{code}" for field, code in codes.items())
    return bits.packed(), (
        f"graphclass=it.unimi.dsi.webgraph.BVGraph\nnodes={len(lists)}\n"
        f"arcs={sum(map(len, lists))}\nwindowsize={window}\nminintervallength={shortest}\n"
        f"zetak={zeta}\ncompressionflags={flags}\nendianness={'little' if little else 'big'}\n")
