"""Runs one program under a time limit, and measures it from outside."""

import os
import re
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[object]

# How long a program may take to load its graph before its own limit starts to count.
LOADING_LIMIT = 600.0
NO_LIMIT = 24 * 3600.0


class Failure(Exception):
    """A program ended with an error, or did not print what it should."""


class Stopped(Exception):
    """A program was still running at its time limit."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"stopped after {seconds:.0f} s")
        self.seconds = seconds


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_bytes: int
    output: str

    def number(self, pattern: str) -> float:
        """The first group of the first match in the output."""
        match = re.search(pattern, self.output, re.MULTILINE)
        if not match:
            raise Failure(f"nothing matches {pattern!r} in: {self.output[-300:]}")
        return float(match[1])

    def numbers(self, patterns: Mapping[str, str]) -> dict[str, float]:
        return {key: self.number(pattern) for key, pattern in patterns.items()}


def _collect(descriptor: int, limit: float, clock_from: str, until: str) -> tuple[str, bool]:
    """Reads to the end of the output, or to `until`; says whether the end was reached."""
    pieces: list[str] = []
    deadline = time.monotonic() + (LOADING_LIMIT if clock_from else limit)
    while select.select([descriptor], [], [], max(0, deadline - time.monotonic()))[0]:
        piece = os.read(descriptor, 1 << 16)
        if not piece:
            return "".join(pieces), True
        pieces.append(piece.decode(errors="replace"))
        if clock_from and clock_from in "".join(pieces):
            clock_from, deadline = "", time.monotonic() + limit
        if until and until in "".join(pieces):
            return "".join(pieces), False
        if time.monotonic() > deadline:
            break
    raise Failure("the graph was never loaded") if clock_from else Stopped(limit)


def run(
    command: Command,
    limit: float = NO_LIMIT,
    *,
    environment: Mapping[str, str] | None = None,
    folder: Path | None = None,
    clock_from: str = "",
    until: str = "",
) -> Finished:
    """Runs a command, with stdout and stderr as one text.

    The limit counts from when `clock_from` is printed, so that a bound on a kernel's time leaves
    the loading out. A program that prints `until` is ended there, and counts as finished.
    """
    words = [str(word) for word in command]
    line_buffered = ["stdbuf", "-oL"] if clock_from or until else []
    with tempfile.NamedTemporaryFile("r") as usage:
        # A child's peak RSS starts at its parent's, so the parent must be small: GNU time is.
        timed = ["/usr/bin/time", "-q", "-f", "%M", "-o", usage.name, *line_buffered, *words]
        start = time.monotonic()
        with subprocess.Popen(
            timed,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, **(environment or {})},
            cwd=folder,
            start_new_session=True,
        ) as child:
            assert child.stdout
            ended = False
            try:
                output, ended = _collect(child.stdout.fileno(), limit, clock_from, until)
            finally:
                if not ended:
                    os.killpg(child.pid, signal.SIGKILL)
        seconds = time.monotonic() - start
        if ended and child.returncode != 0:
            name = Path(words[0]).name
            raise Failure(f"{name} ended with status {child.returncode}: {output.strip()[-400:]}")
        return Finished(seconds, int(usage.read().strip() or 0) * 1024, output)
