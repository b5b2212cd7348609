"""An exception for each status of the library. Where Python has one that fits, it is a base."""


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
