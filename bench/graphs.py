"""The workloads, and the files of each that Outcrop itself makes."""

import json
import random
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy

from bench import disk, process
from bench.process import Failure, Finished
from bench.sitting import Sitting

WORKLOADS = ("kronecker", "directed", "uniform", "grid", "road")
MAX_WEIGHT = 255


@dataclass(frozen=True)
class Graph:
    """A workload at one scale. Each of its files is made when first asked for, and kept."""

    sitting: Sitting
    workload: str
    scale: int
    weighted: bool = False

    @property
    def directed(self) -> bool:
        return self.workload == "directed"

    @property
    def skewed(self) -> bool:
        return self.workload in ("kronecker", "directed")

    @property
    def high_diameter(self) -> bool:
        return self.workload in ("grid", "road")

    @property
    def first_id(self) -> int:
        """Peers number from 0, so this is what their ids are short of Outcrop's."""
        return 1 if self.workload == "road" else 0

    @property
    def spec(self) -> list[str]:
        """What Outcrop imports, as arguments."""
        side = round(2000 * 2 ** ((self.scale - 22) / 2))
        return {
            "kronecker": [f"kronecker:{self.scale}"],
            "directed": [f"kronecker:{self.scale}", "--directed"],
            "uniform": [f"uniform:{self.scale}"],
            "grid": [f"grid:{side}x{side}"],
            "road": [str(self.sitting.data / "real" / "NY.gr.xz")],
        }[self.workload]

    @property
    def title(self) -> str:
        return " ".join(Path(word).name for word in self.spec)

    def file(self, name: str) -> Path:
        size = "" if self.workload == "road" else f"-{self.scale}"
        weights = "-weighted" if self.weighted else ""
        return self.sitting.work / f"{self.workload}{size}{weights}" / name

    def outcrop(self, *arguments: object) -> Finished:
        """An untimed call of the command."""
        return process.run([self.sitting.outcrop, *arguments])

    def _import(self, path: Path) -> None:
        origin: list[object] = [*self.spec]
        if self.weighted and self.workload == "road":
            origin = [self._with_drawn_weights(), "--undirected"]
        elif self.weighted:
            origin += ["--max-weight", MAX_WEIGHT]
        self.outcrop("import", *origin, "-o", path, "--scratch", self.sitting.scratch, "--quiet")

    def _with_drawn_weights(self) -> Path:
        edges = numpy.loadtxt(replace(self, weighted=False).edge_list(), dtype=int)
        weights = numpy.random.default_rng(1).integers(1, MAX_WEIGHT + 1, len(edges))
        path = self.sitting.scratch / "weighted.txt"
        numpy.savetxt(path, numpy.column_stack([edges, weights]), fmt="%d")
        return path

    def stored(self) -> Path:
        return disk.made_once(self.file("graph.ocg"), self._import)

    def export(self, path: Path) -> None:
        self.outcrop("export", self.stored(), "-o", path, "--quiet")

    def edge_list(self) -> Path:
        """As text, with an undirected edge once."""
        return disk.made_once(self.file("edges.el"), self.export)

    @cached_property
    def info(self) -> dict[str, Any]:
        return dict(json.loads(self.outcrop("info", self.stored(), "--json", "--quiet").output))

    @property
    def vertices(self) -> int:
        return int(self.info["vertices"])

    @property
    def edges(self) -> int:
        return int(self.info["edges"])

    def _choose_source(self, path: Path) -> None:
        draw = random.Random(1)
        stats = self.sitting.scratch / "source.json"
        for _ in range(64):
            vertex = self.first_id + draw.randrange(self.vertices)
            self.outcrop("bfs", self.stored(), "--source", vertex, "--top", 1, "--stats", stats)
            if json.loads(stats.read_text())["result"]["reached"] >= self.vertices / 8:
                path.write_text(str(vertex))
                return
        raise Failure(f"no vertex of {self.title} reaches an eighth of the graph")

    @property
    def source(self) -> int:
        """The first vertex of a seeded draw that reaches an eighth of the graph."""
        return int(disk.made_once(self.file("source"), self._choose_source).read_text())

    @property
    def peer_source(self) -> int:
        return self.source - self.first_id
