"""The errors that a user can mend. The command line prints them without a traceback."""

from importlib.util import find_spec


class ModerationError(Exception):
    """The message names the cause and the remedy."""


class InvalidCall(ModerationError, ValueError):
    """An argument to the library is wrong."""


def require_extra(package: str, extra: str = "paper") -> None:
    if find_spec(package) is None:
        raise ModerationError(
            f"This step needs the package '{package}'. In the checkout, run: "
            f'pip install -c constraints.txt -e ".[{extra}]"'
        )
