"""What can go wrong. Each message is the one that the command prints."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._results import Results


class GjfrError(Exception):
    """Any failure of gjfr. Its text names the cause and, where there is one, the fix."""


class InputError(GjfrError, ValueError):
    """A case or an argument is wrong."""


class BlowUpError(GjfrError, ArithmeticError):
    """The solution grew without bound, or a gas lost its positive density or pressure."""

    results: Results | None = None
    """The results up to the last valid state. Their `summary["blow_up"]` says where and when."""


class DeviceError(GjfrError, RuntimeError):
    """The device is missing, failed or was lost."""


class FileError(GjfrError, OSError):
    """A result could not be written or read."""


class GjfrWarning(UserWarning):
    """A reason to doubt a result, such as a step beyond the stability limit."""
