"""Arrow's C stream interface, with ctypes alone: capsules, and batches as NumPy arrays."""

import ctypes
import os
import weakref
from collections.abc import Iterator
from ctypes import CFUNCTYPE, POINTER, PYFUNCTYPE, c_char_p, c_int, c_int64, c_void_p, py_object
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ._native import library

_NAME = b"arrow_array_stream"
_Release = CFUNCTYPE(None, c_void_p)
_Get = CFUNCTYPE(c_int, c_void_p, c_void_p)


class _Array(ctypes.Structure):
    pass


_Array._fields_ = [
    ("length", c_int64), ("null_count", c_int64), ("offset", c_int64), ("n_buffers", c_int64),
    ("n_children", c_int64), ("buffers", POINTER(c_void_p)), ("children", POINTER(POINTER(_Array))),
    ("dictionary", c_void_p), ("release", _Release), ("private_data", c_void_p)]


class _Schema(ctypes.Structure):
    pass


_Schema._fields_ = [
    ("format", c_char_p), ("name", c_char_p), ("metadata", c_void_p), ("flags", c_int64),
    ("n_children", c_int64), ("children", POINTER(POINTER(_Schema))), ("dictionary", c_void_p),
    ("release", _Release), ("private_data", c_void_p)]


class _Stream(ctypes.Structure):
    _fields_ = [("get_schema", _Get), ("get_next", _Get), ("get_last_error", c_void_p),
                ("release", _Release), ("private_data", c_void_p)]


def _python(name: str, *types: Any) -> Any:
    """A prototype of our own, since other packages set those of ctypes.pythonapi as they like."""
    return PYFUNCTYPE(*types)((name, ctypes.pythonapi))


_new_capsule = _python("PyCapsule_New", py_object, c_void_p, c_char_p, c_void_p)
_pointer_in = _python("PyCapsule_GetPointer", c_void_p, py_object, c_char_p)
_pointer_in_dying = _python("PyCapsule_GetPointer", c_void_p, c_void_p, c_char_p)
_keep_for_good = _python("Py_IncRef", None, py_object)
_calloc = _python("PyMem_RawCalloc", c_void_p, ctypes.c_size_t, ctypes.c_size_t)
_free = _python("PyMem_RawFree", None, c_void_p)


def _release(stream: _Stream) -> None:
    if stream.release:
        stream.release(ctypes.byref(stream))


def _destroy_capsule(capsule: int) -> None:
    address = _pointer_in_dying(capsule, _NAME)
    _release(_Stream.from_address(address))
    _free(address)


# A capsule may outlive this module.
_DESTRUCTOR = _Release(_destroy_capsule)
_keep_for_good((_DESTRUCTOR, _NAME))


def address_of_stream(capsule: Any) -> int:
    return int(_pointer_in(capsule, _NAME))


def column_names(capsule: Any) -> list[str]:
    """There are none if the stream fails, which the library then reports."""
    stream, schema = _Stream.from_address(address_of_stream(capsule)), _Schema()
    if not stream.release or stream.get_schema(ctypes.byref(stream), ctypes.byref(schema)):
        return []
    names = [schema.children[i].contents.name or b"" for i in range(schema.n_children)]
    schema.release(ctypes.byref(schema))
    return [os.fsdecode(name) for name in names]


class Column(NamedTuple):
    values: NDArray[Any]
    present: Optional[NDArray[Any]]  # None without nulls


def _copy(address: int, dtype: str, count: int) -> NDArray[Any]:
    array: NDArray[Any] = np.empty(count, dtype)
    ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array


def _read_column(array: Any, dtype: str) -> Column:
    present = None
    if array.null_count:
        bits = _copy(array.buffers[0], "u1", (array.length + 7) // 8)
        present = np.unpackbits(bits, count=array.length, bitorder="little").view(bool)
    if dtype != "O":
        return Column(_copy(array.buffers[1], dtype, array.length), present)
    offsets = _copy(array.buffers[1], "i4", array.length + 1).tolist()
    text = ctypes.string_at(array.buffers[2], offsets[-1])
    names = np.empty(array.length, object)
    names[:] = [text[start:end].decode(errors="surrogateescape")
                for start, end in zip(offsets, offsets[1:])]
    return Column(names, present)


class Rows:
    """An answer that the library keeps in scratch space, and streams any number of times."""

    def __init__(self) -> None:
        self.stream = _Stream()
        weakref.finalize(self, _release, self.stream).atexit = False

    def _open(self, address: int) -> None:
        if not address or library.oc_arrow_again(ctypes.byref(self.stream), address):
            raise MemoryError("there is no memory for a stream of the answer")

    def capsule(self) -> Any:
        address = _calloc(1, ctypes.sizeof(_Stream))
        self._open(address)
        return _new_capsule(address, _NAME, ctypes.cast(_DESTRUCTOR, c_void_p))

    def batches(self, dtypes: list[str]) -> Iterator[list[Column]]:
        """The types are those of the stream: "u8", "f4", "f8", or "O" for strings."""
        stream, batch = _Stream(), _Array()
        self._open(ctypes.addressof(stream))
        try:
            while not stream.get_next(ctypes.byref(stream), ctypes.byref(batch)):
                if not batch.release:
                    return
                try:
                    yield [_read_column(batch.children[i].contents, dtype)
                           for i, dtype in enumerate(dtypes)]
                finally:
                    batch.release(ctypes.byref(batch))
            raise MemoryError("there is no memory for the answer's next batch")
        finally:
            _release(stream)
