"""The workloads, and the files of each that Outcrop itself makes."""

import json
import random
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

from bench import disk, process, tiling
from bench.process import Failure, Finished
from bench.sitting import Sitting

WORKLOADS = ("kronecker", "directed", "uniform", "grid", "social", "web", "web-undirected", "road")
SHUFFLED = ("web-shuffled", "road-shuffled")
ORIGINALS = {"web": tiling.Original("webgraph/cnr-2000.txt.xz", copies=8),
             "road": tiling.Original("real/NE.gr.xz", copies=4, header_lines=1)}
FULL_SCALE = 22
MAX_WEIGHT = 255


@dataclass(frozen=True)
class Graph:
    """A workload at one scale. Each of its files is made when first asked for, and kept."""

    sitting: Sitting
    workload: str
    scale: int
    weighted: bool = False
    grid_side: int = 2000  # At full scale.
    renumbered: bool = False  # Peers get the vertices in the order that Outcrop stores them in.

    @property
    def directed(self) -> bool:
        return self.workload in ("directed", "web", "web-shuffled")

    @property
    def skewed(self) -> bool:
        return self.workload in ("kronecker", "directed")

    @property
    def high_diameter(self) -> bool:
        return self.workload in ("grid", "road", "road-shuffled")

    @property
    def original(self) -> tiling.Original | None:
        """The real graph that this one is tiled from."""
        return ORIGINALS.get(self.workload.partition("-")[0])

    def _copies(self, original: tiling.Original) -> int:
        return max(original.copies << self.scale >> FULL_SCALE, 1)

    @property
    def spec(self) -> list[str]:
        """What Outcrop imports, as arguments."""
        if self.original:
            text = disk.made_once(self.file("tiles.txt"), partial(self._tile, self.original))
            return [str(text), "--directed" if self.directed else "--undirected"]
        side = round(self.grid_side * 2 ** ((self.scale - FULL_SCALE) / 2))
        return {
            "kronecker": [f"kronecker:{self.scale}"],
            "directed": [f"kronecker:{self.scale}", "--directed"],
            "uniform": [f"uniform:{self.scale}"],
            "grid": [f"grid:{side}x{side}"],
            "social": [f"communities:{self.scale - 1}"],
        }[self.workload]

    @property
    def title(self) -> str:
        if self.workload == "pairs":  # The tables of bench/pairs.py, which no SPEC gives.
            return f"pairs:{self.scale}"
        if self.original:
            return f"{self.workload} × {self._copies(self.original)}"
        return " ".join(self.spec)

    def file(self, name: str) -> Path:
        weights = "-weighted" if self.weighted else ""
        side = "" if self.grid_side == Graph.grid_side else f"-{self.grid_side}"
        return self.sitting.work / f"{self.workload}{side}-{self.scale}{weights}" / name

    def stored_file(self, stem: str = "graph") -> Path:
        """Each build has its own."""
        return self.file("-".join(filter(None, (stem, self.sitting.release))) + ".ocg")

    def outcrop(self, *arguments: object) -> Finished:
        """An untimed call of the command."""
        return process.run([self.sitting.outcrop, *arguments])

    def _tile(self, original: tiling.Original, path: Path) -> None:
        tiling.write(original.read(self.sitting.data), self._copies(original), path,
                     shuffled=self.workload in SHUFFLED, max_weight=MAX_WEIGHT * self.weighted)

    def import_to(self, path: Path, *options: str) -> None:
        weights = ["--max-weight", MAX_WEIGHT] if self.weighted and not self.original else []
        self.outcrop("import", *self.spec, *weights, "-o", path, "--scratch", self.sitting.scratch,
                     "--quiet", *options)

    def stored(self) -> Path:
        return disk.made_once(self.stored_file(), self.import_to)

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
            vertex = draw.randrange(self.vertices)
            self.outcrop("bfs", self.stored(), "--source", vertex, "--top", 1, "--stats", stats)
            if json.loads(stats.read_text())["result"]["reached"] >= self.vertices / 8:
                path.write_text(str(vertex))
                return
        raise Failure(f"no vertex of {self.title} reaches an eighth of the graph")

    @property
    def source(self) -> int:
        """The first vertex of a seeded draw that reaches an eighth of the graph."""
        return int(disk.made_once(self.file("source"), self._choose_source).read_text())

    def in_each_order(self) -> list["Graph"]:
        return [self] if self.info["order"] == "id" else [self, replace(self, renumbered=True)]

    def peer_file(self, name: str) -> Path:
        return self.file("renumbered-" * self.renumbered + name)

    def _write_order(self, path: Path) -> None:
        process.run([self.sitting.programs / "order", self.stored(), path])

    def _given_ids(self) -> NDArray[numpy.uint32]:
        if not self.renumbered:
            return numpy.arange(self.vertices, dtype=numpy.uint32)
        return numpy.fromfile(disk.made_once(self.file("order"), self._write_order), numpy.uint32)

    def given_id(self, peer_id: int) -> int:
        return int(self._given_ids()[peer_id])

    def peer_ids(self) -> NDArray[numpy.uint32]:
        """By given id."""
        ids = numpy.empty(self.vertices, numpy.uint32)
        ids[self._given_ids()] = numpy.arange(self.vertices, dtype=numpy.uint32)
        return ids

    @property
    def peer_source(self) -> int:
        return int(self.peer_ids()[self.source])
