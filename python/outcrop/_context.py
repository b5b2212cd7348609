"""A context of the library: its settings, its errors, and calls that Ctrl-C can stop."""

import contextlib
import ctypes
import errno
import logging
import os
import re
import threading
from collections.abc import Callable, Sequence
from typing import Any, Optional, TypeVar, Union

from . import _native
from ._native import library
from ._progress import Bar
from .errors import BY_STATUS, ArgumentError, Error, StorageError, error_for

PathLike = Union[str, "os.PathLike[str]"]
ProgressFunction = Callable[[str, int, int], Optional[bool]]
Progress = Union[ProgressFunction, bool, None]
T = TypeVar("T")

log = logging.getLogger("outcrop")


def parse_size(size: Union[int, str]) -> int:
    """Bytes, from a number or from text such as "64M", "1.5G" or "2GiB"."""
    match = re.fullmatch(r"(\d+\.?\d*) ?(?:([KMGT])I?)?B?", str(size).upper())
    count = int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")) if match else 0
    if not 0 < count < 2**62:
        raise ArgumentError(f"memory takes a size such as '64M' or '1.5G', not {size!r}")
    return count


def index_of(name: str, value: str, choices: Sequence[str]) -> int:
    if value not in choices:
        raise ArgumentError(f"{name} takes one of {', '.join(choices)}, not {value!r}")
    return choices.index(value)


def unsigned(name: str, value: Optional[int], least: int = 1, bits: int = 32) -> int:
    """0 for None. ctypes would wrap a number that is out of range, and say nothing."""
    if value is not None and not least <= value < 2**bits:
        raise ArgumentError(f"{name} must be from {least} to {2**bits - 1}, not {value}")
    return value or 0


def encode(text: PathLike) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ArgumentError(f"{text!r} holds a NUL character")
    return encoded


def optional(text: Optional[PathLike]) -> Optional[bytes]:
    return None if text is None else encode(text)


def strings(texts: Sequence[PathLike]) -> "ctypes.Array[ctypes.c_char_p]":
    """A NULL-terminated C array."""
    return (ctypes.c_char_p * (len(texts) + 1))(*map(encode, texts))


def check_writable(path: PathLike) -> None:
    """Raises now what writing the file would raise after the work."""
    target = os.path.realpath(path)
    place = target if os.path.exists(target) and not os.path.isfile(target) \
        else os.path.dirname(target)
    number = (errno.EISDIR if os.path.isdir(target) else
              errno.ENOENT if not os.path.exists(place) else
              errno.ENOTDIR if os.path.isfile(place) else
              errno.EACCES if not os.access(place, os.W_OK) else 0)
    if number and os.fspath(path) not in ("-", "/dev/stdout", "/dev/stderr"):
        raise error_for(BY_STATUS.index(StorageError) + 1,
                        f"cannot write {os.fsdecode(path)}: {os.strerror(number)}")


def _start(work: Callable[[], None]) -> None:
    try:
        threading.Thread(target=work, name="outcrop").start()
    except RuntimeError:  # the system has no thread to give; Ctrl-C then waits for the call
        work()


class Context:
    def __init__(self, memory: Union[int, str, None] = None, threads: Optional[int] = None,
                 storage: str = "auto", scratch: Optional[PathLike] = None,
                 nvram: Union[PathLike, Sequence[PathLike]] = (),
                 progress: Progress = None) -> None:
        self.handle = ctypes.c_void_p()
        self._lock = threading.Lock()
        self._stop = ctypes.c_int(0)
        is_tqdm = isinstance(progress, type) and hasattr(progress, "format_meter")
        if progress and progress is not True and not callable(progress):
            raise ArgumentError("progress takes True, one of tqdm's classes, or a function")
        self._bar = Bar() if progress is True else Bar(progress) if is_tqdm else None
        self._progress = self._bar or (progress if callable(progress) else None)
        # For a graph that is made from this one.
        self.keywords: dict[str, Any] = dict(memory=memory, threads=threads, storage=storage,
                                             scratch=scratch, progress=progress)
        self._raised: Optional[BaseException] = None
        # Without a function of the user's, reporting progress never takes the GIL.
        self._settings = _native.Settings(
            size=ctypes.sizeof(_native.Settings),
            memory=0 if memory is None else parse_size(memory),
            threads=unsigned("threads", threads, bits=12),
            storage=index_of("storage", storage, ("auto", "uring", "pread", "mmap", "pmem")),
            scratch=optional(scratch),
            nvram=strings([nvram] if isinstance(nvram, (str, os.PathLike)) else nvram),
            progress=(_native.Progress(self._report) if self._progress
                      else ctypes.cast(library.oc_until_flagged, _native.Progress)),
            notice=_native.Notice(lambda _, text: log.info("%s", text.decode(errors="replace"))),
            user=ctypes.addressof(self._stop))
        try:
            self.check(library.oc_context_create(ctypes.byref(self._settings),
                                                 ctypes.byref(self.handle)))
        except Error:
            self.close()
            raise
        self.scratch = os.fsdecode(library.oc_context_settings(self.handle).contents.scratch)

    def _report(self, _: Any, task: bytes, done: int, total: int) -> bool:
        try:
            if self._progress and self._progress(task.decode(), done, total) is False:
                self._stop.value = 1
        except BaseException as error:  # it cannot pass through C; `call` raises it afterwards
            self._raised, self._stop.value = error, 1
        return not self._stop.value

    def check(self, status: int) -> None:
        if status:
            message = library.oc_context_error(self.handle).decode(errors="replace")
            raise error_for(status, message)

    def call(self, work: Callable[[], T]) -> T:
        """Runs `work` on a thread of its own, one at a time.

        Python handles signals only in the main thread and only between bytecodes. That thread
        waits here, so it sees Ctrl-C at once, cancels the work, and lets it clean up.
        """
        values: list[T] = []
        finished, claim = threading.Event(), threading.Lock()

        def run() -> None:
            try:
                if claim.acquire(blocking=False):
                    values.append(work())
            except BaseException as error:
                self._raised = self._raised or error
            finally:
                finished.set()

        with self._lock:
            if not self.handle:
                raise ArgumentError("the graph is closed")
            self._stop.value, self._raised = 0, None
            try:
                _start(run)
                finished.wait()
            except BaseException:
                self._stop.value = 1
                # The thread may or may not exist yet; whoever takes the claim first decides.
                while not claim.acquire(blocking=False) and not finished.is_set():
                    with contextlib.suppress(KeyboardInterrupt):
                        finished.wait()
                raise
            finally:
                if self._bar:
                    self._bar.close()
            raised, self._raised = self._raised, None
        if raised:
            raise raised
        return values[0]

    def call_once(self, function: Callable[..., int], *arguments: Any) -> None:
        """Calls a function whose first argument is the context, and closes the context."""
        try:
            self.call(lambda: self.check(function(self.handle, *arguments)))
        finally:
            self.close()

    def close(self, graph: Optional[ctypes.c_void_p] = None) -> None:
        """Closes `graph` too, after any call that is under way."""
        with self._lock:
            if self.handle:
                library.oc_graph_close(graph)
                library.oc_context_destroy(self.handle)
                self.handle = ctypes.c_void_p()
