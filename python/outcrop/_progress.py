"""`progress=True`: a bar of tqdm's, which is a widget in a notebook."""

import importlib
from typing import Any


class Bar:
    """Shows each task of a call in turn, and leaves nothing behind."""

    def __init__(self, kind: Any = None) -> None:
        """`kind` is one of tqdm's classes."""
        try:
            self._tqdm = kind or importlib.import_module("tqdm.auto").tqdm
        except ImportError as error:
            raise ImportError("progress=True needs tqdm: pip install tqdm") from error
        self._bar: Any = None
        self._task = ""

    def __call__(self, task: str, done: int, total: int) -> None:
        if self._bar is None:
            self._bar = self._tqdm(desc=task, total=total or None, unit="", unit_scale=True,
                                   leave=False)
        elif task != self._task:
            self._bar.set_description_str(task, refresh=False)
            self._bar.total = total or None
            self._bar.reset()
        self._task = task
        self._bar.update(max(done - self._bar.n, 0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None
