"""What the end-to-end tests share. Import from it: `from conftest import outcrop, data`.

The command is $OUTCROP, and public data is read from the folder $OUTCROP_TEST_DATA.
"""

import ctypes
import csv
import json
import math
import os
import random
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = os.path.abspath(os.environ.get("OUTCROP", ROOT / "outcrop"))
LIBRARY = Path(os.environ.get("OUTCROP_LIBRARY", ROOT / ".libs/liboutcrop.so")).absolute()
DATA = Path(os.environ.get("OUTCROP_TEST_DATA") or "/nonexistent")
SANITIZED = bool(os.environ.get("OUTCROP_SANITIZED"))
if SANITIZED:
    # Were it first loaded with our library, SciPy would get malloc's new and ASan's delete.
    ctypes.CDLL("libstdc++.so.6")
MIB = 1 << 20


# ---- Running the command ----


def cell(text):
    """A cell as an int, else a float (inf too), else the text."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str
    stats: dict = None
    peak_rss: int = None

    @property
    def rows(self):
        return [tuple(map(cell, line.split("\t"))) for line in self.stdout.splitlines()]

    @property
    def values(self):
        """The second column by the first."""
        return {row[0]: row[1] for row in self.rows}

    @property
    def total(self):
        return int(self.stdout)

    @property
    def result(self):
        return self.stats["result"]

    def assert_within(self, budget):
        """Peak RSS, in bytes. A sanitizer's shadow memory puts it beyond any budget."""
        assert SANITIZED or self.peak_rss <= budget, f"peak RSS {self.peak_rss / MIB:.1f} MiB"


def outcrop(*arguments, status=0, stdin=None, env=None, stats=False, measure=False, prefix=(),
            program=COMMAND, **options):
    """Runs the command and asserts its exit status, unless that is None.

    `stats` adds --stats and parses it. `measure` takes the peak RSS from outside. `stdin` is text
    or bytes, `env` adds to the environment, `prefix` is a wrapper such as ["prlimit", "-n32"], and
    other options go to subprocess.run.
    """
    with tempfile.TemporaryDirectory() as folder:
        stats_file, rss_file = Path(folder, "stats.json"), Path(folder, "rss")
        line = [*prefix, program, *arguments, *(["--stats", stats_file] if stats else [])]
        if measure:
            # A child of this process would inherit its high-water mark; a child of `time` does not.
            line = ["/usr/bin/time", "--quiet", "-f", "%M", "-o", rss_file, *line]
        line = [str(word) for word in line]
        stdin = stdin.encode() if isinstance(stdin, str) else stdin or b""
        done = subprocess.run(line, input=stdin, capture_output=True,
                              env={**os.environ, **(env or {})}, **options)
        outcome = Outcome(done.returncode, done.stdout.decode(errors="replace"),
                          done.stderr.decode(errors="replace"))
        assert status in (None, outcome.status), \
            f"{' '.join(line)} exited with {outcome.status}:\n{outcome.stderr}"
        assert "Sanitizer" not in outcome.stderr and "runtime error:" not in outcome.stderr, \
            outcome.stderr
        if stats_file.exists():
            outcome.stats = json.loads(stats_file.read_text())
        if measure:
            outcome.peak_rss = 1024 * int(rss_file.read_text().split()[-1])
        return outcome


def compute(algorithm, graph, *options, **keywords):
    """Runs an algorithm with --verify and --stats."""
    return outcrop(algorithm, graph, "--verify", *options, stats=True, **keywords)


def info(graph, *options):
    return json.loads(outcrop("info", graph, "--json", *options).stdout)


# ---- Public data ----


def data(name):
    """A public file's path. Without the data a test skips, or fails where CI is set."""
    if not (DATA / name).exists():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"no {name}: set OUTCROP_TEST_DATA to the folder of public test data")
    return DATA / name


@dataclass
class Expected:
    """A row of expected.tsv. `row["wcc"]` is a parsed cell, or None where there is no answer."""

    cells: dict

    def __getitem__(self, column):
        return None if self.cells[column] == "-" else cell(self.cells[column])

    @property
    def graph(self):
        """The path and its import options."""
        return [data(self.cells["file"]), *(self["options"] or "").split()]


def expected_rows(keep=lambda row: True):
    """Parameters for pytest.mark.parametrize. Use `row.graph` first: it skips without the data."""
    if not (DATA / "expected.tsv").exists():
        return [pytest.param(Expected({"file": "expected.tsv"}), id="no-data")]
    with open(DATA / "expected.tsv", newline="") as table:
        rows = [Expected(cells) for cells in csv.DictReader(table, delimiter="\t")]
    return [pytest.param(row, id=Path(row["file"]).name) for row in rows if keep(row)]


def partition(labels):
    """The classes of a {vertex: label} map, whatever the labels."""
    classes = {}
    for vertex, label in labels.items():
        classes.setdefault(label, set()).add(vertex)
    return {frozenset(members) for members in classes.values()}


@dataclass
class GraphalyticsCase:
    algorithm: str
    input: str
    output: str
    options: list

    def check(self, *options, **keywords):
        """Runs the case, with --verify, and compares as the benchmark does."""
        outcome = compute(self.algorithm, data("graphalytics/" + self.input), *self.options,
                          "--output-format", "graphalytics", *options, **keywords)
        reference = data("graphalytics/" + self.output).read_text()
        got, wanted = ({int(line.split(" ")[0]): cell(line.split(" ")[1])
                        for line in text.splitlines() if line.strip()}
                       for text in (outcome.stdout, reference))
        if self.algorithm == "wcc":
            assert partition(got) == partition(wanted)
        elif self.algorithm in ("bfs", "cdlp"):
            assert got == wanted
        else:
            assert got == pytest.approx(wanted, rel=1e-4)
        return outcome


def graphalytics_cases(algorithm):
    """The four cases of bfs, sssp, wcc, pagerank, cdlp or lcc, for pytest.mark.parametrize."""
    folder = "pr" if algorithm == "pagerank" else algorithm
    cases = []
    for short, direction in (("dir", "directed"), ("undir", "undirected")):
        for example in (False, True):
            options = ["--" + direction]
            if algorithm in ("bfs", "sssp"):
                options += ["--source", 2 if example and short == "undir" else 1]
            if algorithm == "pagerank":
                options += ["--iterations", 2 if example else {"dir": 14, "undir": 26}[short]]
            if algorithm == "cdlp":
                options += ["--iterations", 2 if example else 5]
            if example:
                stem = f"example/example-{direction}"
                files = stem + ".e", f"{stem}-{folder.upper()}"
            elif algorithm == "sssp":
                files = f"sssp/{short}-input.e", f"sssp/{short}-output"
            else:
                files = f"{folder}/{short}-input", f"{folder}/{short}-output"
                options += ["--format", "adj"]
            cases.append(pytest.param(GraphalyticsCase(algorithm, *files, options), id=files[1]))
    return cases


# ---- Seeded random graphs ----

KINDS = ("empty", "edgeless", "undirected", "directed", "looped", "disconnected", "weighted",
         "directed-weighted", "skewed", "dense", "path")

# Thread counts and budgets to rotate through. The mapped device has no cache.
SETTINGS = (("--threads", 1), ("--threads", 2, "--memory", "32M"),
            ("--threads", 7, "--storage", "mmap"))


@dataclass
class Sample:
    """A graph in a stored file, and its twin. Vertex i of a twin has the id `ids[i]`."""

    kind: str
    directed: bool
    weighted: bool
    ids: list
    edges: dict  # {(i, j): weight}, duplicates merged; i <= j if undirected
    path: Path = None
    index: dict = field(init=False)

    def __post_init__(self):
        self.index = {name: i for i, name in enumerate(self.ids)}

    def _twin(self, edges, directed):
        import igraph
        graph = igraph.Graph(n=len(self.ids), edges=list(edges), directed=directed)
        graph.es["weight"] = list(edges.values())
        return graph

    @property
    def twin(self):
        """The igraph.Graph as stored, loops included, with the edge attribute "weight"."""
        return self._twin(self.edges, self.directed)

    @property
    def simple(self):
        """The simple undirected igraph.Graph under it; of two opposite arcs the lighter stands."""
        edges = {}
        for (i, j), weight in self.edges.items():
            if i != j:
                pair = (min(i, j), max(i, j))
                edges[pair] = min(weight, edges.get(pair, math.inf))
        return self._twin(edges, False)

    @property
    def source(self):
        """The id of a vertex of the largest out-degree, or None without vertices."""
        degrees = self.twin.outdegree()
        return self.ids[degrees.index(max(degrees))] if degrees else None

    def by_id(self, values):
        """Turns igraph's list by vertex into a map like Outcome.values."""
        return dict(zip(self.ids, values))


def draw_pairs(kind, n, rng):
    if kind in ("empty", "edgeless"):
        return []
    if kind == "path":
        order = rng.sample(range(n), n)
        return list(zip(order, order[1:]))
    if kind == "disconnected":
        parts = [range(start, min(start + n // 6, n)) for start in range(0, n - n // 6, n // 6)]
        return [(rng.choice(part), rng.choice(part)) for part in parts for _ in range(n // 4)]
    if kind == "skewed":
        return [(int(n * rng.random() ** 4), rng.randrange(n)) for _ in range(6 * n)]
    count = n * n // 4 if kind == "dense" else 3 * n
    return [(rng.randrange(n), rng.randrange(n)) for _ in range(count)]


def make_sample(folder, kind, seed=1, n=None):
    """Draws a graph of one of the KINDS, with sparse ids, and imports it into `folder`."""
    rng = random.Random(f"{kind} {seed}")
    if n is None:
        n = {"empty": 0, "edgeless": 5, "dense": 40, "skewed": 700, "path": 1500}.get(kind, 200)
    directed, weighted = kind.startswith("directed") or kind == "looped", "weighted" in kind
    pairs = [(i, j) for i, j in draw_pairs(kind, n, rng) if i != j]
    if kind == "looped":
        pairs += [(i, i) for i in range(0, n, 5)] + [(j, i) for i, j in pairs[::3]] + pairs[::7]
    sample = Sample(kind, directed, weighted, sorted(rng.sample(range(10 * n), n)), {})
    lines = []
    for i, j in pairs:
        weight = rng.randint(1, 20) if weighted else 1
        pair = (i, j) if directed else (min(i, j), max(i, j))
        sample.edges[pair] = min(weight, sample.edges.get(pair, math.inf))
        lines.append(f"{sample.ids[i]} {sample.ids[j]}" + (f" {weight}\n" if weighted else "\n"))
    stem = Path(folder, f"{kind}-{seed}-{n}")
    edges, vertices, sample.path = (stem.with_suffix(end) for end in (".txt", ".ids", ".ocg"))
    edges.write_text("".join(lines))
    vertices.write_text("".join(f"{name}\n" for name in sample.ids))
    outcrop("import", edges, "--vertices", vertices, "--directed" if directed else "--undirected",
            "-o", sample.path)
    return sample


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """`samples(kind, seed=1, n=None)` gives a Sample, made once for all tests."""
    folder, made = tmp_path_factory.mktemp("samples"), {}

    def get(kind, seed=1, n=None):
        if (kind, seed, n) not in made:
            made[kind, seed, n] = make_sample(folder, kind, seed, n)
        return made[kind, seed, n]

    return get


@pytest.fixture(params=KINDS)
def sample(request, samples):
    """Runs a test on a graph of each kind."""
    return samples(request.param)


@pytest.fixture(params=SETTINGS, ids=lambda options: f"{options[1]}-threads")
def settings(request):
    """Runs a test under each of the SETTINGS."""
    return request.param


# ---- The build, as if it were installed ----


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """An environment in which the shell, pkg-config, the loader and Python find this build."""
    folder = tmp_path_factory.mktemp("installed")
    flags = os.environ.get("OUTCROP_CFLAGS", "")
    (folder / "outcrop.pc").write_text(
        f"Name: Outcrop\nDescription: under test\nVersion: 0\nCflags: -I{ROOT}/include\n"
        f"Libs: {flags} -L{LIBRARY.parent} -loutcrop-cli -loutcrop\n")
    return {**os.environ, "PATH": f"{Path(COMMAND).parent}:{os.environ['PATH']}",
            "PKG_CONFIG_PATH": str(folder), "LD_LIBRARY_PATH": str(LIBRARY.parent),
            "OUTCROP_LIBRARY": str(LIBRARY), "PYTHONPATH": str(ROOT / "python")}
