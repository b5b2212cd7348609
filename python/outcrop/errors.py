"""An exception for each status of the library. Where Python has one that fits, it is a base."""

import errno
import os


class Error(Exception):
    """Any failure that the library reports."""


class ArgumentError(Error, ValueError):
    """A wrong call: an unknown option, or a value out of range."""


class InputError(Error, ValueError):
    """The data is wrong: a bad line, or an unknown vertex."""


class BudgetError(Error, MemoryError):
    """The work does not fit in `memory`. The message names a budget that would do."""


class StorageError(Error, OSError):
    """The system refused an open, a read or a write."""


class DamagedError(Error):
    """A stored graph fails a checksum or a structural rule."""


class UnsupportedError(Error):
    """A newer format, or a feature that this build or machine lacks."""


class CancelledError(Error):
    """The `progress` function asked to stop."""


class VerifyError(Error):
    """The checker rejected an answer."""


class BusyError(Error):
    """Another writer holds the file."""


# In the order of oc_status, from 1.
BY_STATUS: tuple[type[Error], ...] = (
    ArgumentError, InputError, BudgetError, StorageError, DamagedError, UnsupportedError,
    CancelledError, VerifyError, BusyError)


# These add the exception that Python would raise.


class ParameterError(ArgumentError, TypeError):
    """A keyword that the algorithm does not have."""


class ColumnTypeError(InputError, TypeError):
    """A column whose type cannot be an end or a weight."""


class UnknownVertexError(InputError, KeyError):
    """An id that the graph does not have."""

    __str__ = Error.__str__  # KeyError would put the message in quotes


class NoSuchFileError(StorageError, FileNotFoundError):
    """A file, or the folder for one, does not exist."""


class NotPermittedError(StorageError, PermissionError):
    """The system does not let this user read or write a file."""


class IsAFolderError(StorageError, IsADirectoryError):
    """A folder stands where a file is wanted."""


# Scripts tell errors apart by name too, so each answers to that of its status.
for _kind in (ParameterError, ColumnTypeError, UnknownVertexError, NoSuchFileError,
              NotPermittedError, IsAFolderError):
    _kind.__name__ = _kind.__mro__[1].__name__

_BY_ERRNO: dict[int, type[StorageError]] = {
    errno.ENOENT: NoSuchFileError, errno.EACCES: NotPermittedError,
    errno.EPERM: NotPermittedError, errno.EISDIR: IsAFolderError}


def error_for(status: int, message: str) -> Error:
    """A status says what failed, and the end of the message why."""
    kind: type[Error] = BY_STATUS[status - 1] if status <= len(BY_STATUS) else Error
    if kind is InputError and "has no vertex" in message:
        return UnknownVertexError(message)
    if kind is InputError and ", so it cannot be " in message:
        return ColumnTypeError(message)
    for number in errno.errorcode if kind is StorageError else ():
        if message.endswith(": " + os.strerror(number)):
            error: StorageError = _BY_ERRNO.get(number, StorageError)(message)
            error.errno = number
            return error
    failure: Error = kind(message)
    return failure
