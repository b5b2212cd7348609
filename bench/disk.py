"""The benchmarks' own files: making each once, emptying their cache, and timing the disk."""

import mmap
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

REQUEST_BYTES = 4 << 20
REQUESTS_IN_FLIGHT = 4


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def made_once(path: Path, make: Callable[[Path], object]) -> Path:
    """Makes a file or folder unless it exists. It takes its name only when it is whole."""
    if not path.exists():
        print(f"preparing {path}", file=sys.stderr, flush=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"partial-{os.getpid()}-{path.name}")
        try:
            make(partial)
            partial.rename(path)
        finally:
            remove(partial)
    return path


def evict(path: Path) -> None:
    """Drops a file, or the files of a folder, from the page cache, and nothing else."""
    for file in path.rglob("*") if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                os.fsync(stream.fileno())  # Dirty pages would stay.
                os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def warm(path: Path) -> None:
    with path.open("rb", buffering=0) as stream:
        while stream.read(REQUEST_BYTES):
            pass


def streaming_seconds(path: Path) -> float:
    """The time to read a file once from the device, with several large requests in flight."""
    evict(path)
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_DIRECT)
    except OSError:
        descriptor = os.open(path, os.O_RDONLY)
    offsets = range(0, path.stat().st_size, REQUEST_BYTES)
    ready = threading.Barrier(REQUESTS_IN_FLIGHT)

    def read_share(share: int) -> tuple[float, float]:
        # Huge pages, touched beforehand, so that only the device is on the clock.
        with mmap.mmap(-1, REQUEST_BYTES, mmap.MAP_PRIVATE) as aligned:
            with suppress(OSError):
                aligned.madvise(mmap.MADV_HUGEPAGE)
            aligned.write(bytes(REQUEST_BYTES))
            ready.wait()
            start = time.monotonic()
            for offset in offsets[share::REQUESTS_IN_FLIGHT]:
                os.preadv(descriptor, [aligned], offset)
            return start, time.monotonic()

    try:
        with ThreadPoolExecutor(REQUESTS_IN_FLIGHT) as pool:
            starts, ends = zip(*pool.map(read_share, range(REQUESTS_IN_FLIGHT)))
        return float(max(ends) - min(starts))
    finally:
        os.close(descriptor)
