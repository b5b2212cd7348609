"""ThunderRW (Sun, Chen, Lu, He and Li): one walk from each vertex, in memory."""

import struct
from pathlib import Path

import numpy

from bench import csr, disk, process
from bench.graphs import Graph
from bench.measure import Contender
from bench.results import Sample


def _write_folder(graph: Graph, folder: Path) -> None:
    lists = csr.out_lists(graph)
    folder.mkdir()
    with (folder / "b_degree.bin").open("wb") as stream:
        stream.write(struct.pack("<iiq", 4, lists.vertices, lists.arcs))
        numpy.diff(lists.offsets).astype("<i4").tofile(stream)
    lists.targets.tofile(folder / "b_adj.bin")


def walker(graph: Graph, program: str, *options: object) -> Contender:
    """Its sample is in nanoseconds a step, and leaves its preprocessing out."""
    sitting = graph.sitting
    folder = disk.made_once(graph.file("thunderrw"), lambda path: _write_folder(graph, path))
    command = [sitting.peers["thunderrw"] / program, "-f", folder, "-n", sitting.threads, *options]

    def run(limit: float) -> Sample:
        done = process.run(command, 3 * limit, environment=sitting.best_terms)
        return Sample(1e9 / done.number(r"(?<!\d )Throughput \(steps per second\): (\S+)"),
                      done.peak_bytes)

    return Contender("ThunderRW", run)
