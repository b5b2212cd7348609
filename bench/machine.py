"""The hardware: its memory, and what the tables say of it and of the versions."""

import os
import platform
import re
from importlib import metadata
from pathlib import Path

import numpy

from bench import process
from bench.sitting import Sitting

PEERS = {
    "GAP": "the folder of bfs, cc, pr, sssp, bc, tc and converter",
    "GBBS": "the folder of BFS/NonDeterministicBFS/BFS_main and the rest",
    "PASGAL": "the folder of BFS/bfs, SSSP/sssp, SCC/scc and BCC/fast-bcc",
    "KCore": "the folder of Parallel-KCore's kcore",
    "ACGraph": "the folder of bfs, wcc_lp, el2csr and formatter",
    "GridGraph": "the folder of preprocess, bfs, wcc and pagerank",
    "GraphChi": "the folder of conf/ and bin/example_apps/",
    "Aspen": "the folder of run_batch_updates",
    "GVE": "the folder of GVE-Leiden's a.out",
    "ThunderRW": "the folder of deepwalk.out and node2vec.out",
    "NetworKit": "the folder of a python that has NetworKit",
    "Frames": "the folder of a python that has DuckDB, Polars, PyArrow and SciPy",
}


def warm_memory(size: int) -> None:
    """A virtual machine's host may have to find each page that its guest has not used lately. That
    would fall on whichever run takes more memory than the one before it gave back."""
    numpy.ones(size, dtype=numpy.uint8)


def commit(folder: Path, form: str = "commit %h of %cs") -> str:
    try:
        command = ["git", "-C", folder, "log", "-1", f"--format={form}"]
        return process.run(command).output.strip()
    except process.Failure:
        return "version unknown"


def describe(sitting: Sitting) -> dict[str, str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    facts = {
        "Machine": f"{model[1] if model else platform.machine()}, {sitting.threads} threads, "
        f"{memory / 2**30:.0f} GiB, Linux {platform.release()}",
        "Runs": f"Up to {sitting.repeats}, while they take under {sitting.slow:g} s; "
        "three near a target",
        "Outcrop": process.run([sitting.outcrop, "--version"]).output.splitlines()[0],
        "igraph": metadata.version("igraph"),
    }
    if "frames" in sitting.peers:
        script = ("import duckdb, polars, scipy; print(*(f'{each.__name__} {each.__version__}' "
                  "for each in (duckdb, polars, scipy)), sep=', ')")
        facts["Frames"] = process.run([sitting.peers["frames"] / "python", "-c",
                                       script]).output.strip()
    given = (name for name in PEERS if name.lower() in sitting.peers and name not in facts)
    return facts | {name: commit(sitting.peers[name.lower()]) for name in given}
