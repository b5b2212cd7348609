"""The settings of one sitting, which every row reads."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Sitting:
    outcrop: Path
    programs: Path  # Where bench/*.c were built.
    work: Path
    data: Path
    peers: Mapping[str, Path]  # The folder of each peer's programs, by its name in lower case.
    threads: int
    scale: int
    scale_step: int
    repeats: int
    slow: float
    limit: float
    release: str = ""  # Names an earlier build, whose stored graphs may have another format.
    every_case: bool = False  # Even those that none of the given peers has.
    patience: float = 0  # Seconds for which a case that is too close to call goes on.
    # In MiB, by case: those of rows B and B2. Both sides of a race get the same.
    budgets: dict[str, int] = field(default_factory=dict, compare=False)

    @property
    def scratch(self) -> Path:
        """A folder that is emptied after each case."""
        folder = self.work / f"scratch-{os.getpid()}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def environment(self) -> dict[str, str]:
        """The thread count, in the spelling of each runtime."""
        names = ("OMP_NUM_THREADS", "PARLAY_NUM_THREADS", "NUM_THREADS")
        return {name: str(self.threads) for name in names}

    @property
    def best_terms(self) -> dict[str, str]:
        """The same, with huge pages for a peer's heap."""
        return self.environment | {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
