"""The errors that a user can mend. The command line prints them without a traceback."""

from numbers import Real
from typing import Any


class ModerationError(Exception):
    """The message names the cause and the remedy."""


class InvalidCall(ModerationError, ValueError):
    """An argument to the library is wrong."""


class Doubt(ModerationError):
    """A table cannot be read until the user says more. `mend` has the options that most likely settle it."""

    def __init__(self, message: str, **mend: Any) -> None:
        super().__init__(message)
        self.mend = mend


def checked_number(value: Any, name: str, least: float, most: float, remedy: str = "") -> float:
    if not (isinstance(value, Real) and least <= value <= most):  # type: ignore[operator]
        raise InvalidCall(f"{name} must be a number from {least:g} to {most:g}, not {value!r:.60}.{remedy}")
    return float(value)


def checked_seconds(value: Any, name: str) -> float:
    return checked_number(value, name, 1e-3, 1e9)


def checked_whole(value: Any, name: str, least: int, most: float = float("inf")) -> int:
    if not (isinstance(value, Real) and least <= value <= most and value % 1 == 0):  # type: ignore[operator]
        limits = f"from {least} to {most:,}" if most < float("inf") else f"{least} or more"
        raise InvalidCall(f"{name} must be {limits}, and a whole number, not {value!r:.60}.")
    return int(value)  # type: ignore[call-overload]


def first_line(error: BaseException) -> str:
    """Return what a library's error says first, without its full stop."""
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")


def refuse_a_newer(name: object, version: int, ours: int, what: str = "format") -> None:
    """Refuse a stored file whose format or schema is of a later release."""
    if version > ours:
        cause = f"{name}: its {what} is version {version}, newer than this release's {ours}."
        raise ModerationError(f"{cause} Upgrade the program.")
