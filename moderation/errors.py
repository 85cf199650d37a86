"""The errors that a user can mend. The command line prints them without a traceback."""

from importlib.util import find_spec


class ModerationError(Exception):
    """The message names the cause and the remedy."""


def require_paper_extra(package: str) -> None:
    if find_spec(package) is None:
        raise ModerationError(
            f"This step needs the package '{package}'. Run `make paper`, or in the checkout: "
            'pip install -c constraints.txt -e ".[paper]"'
        )
