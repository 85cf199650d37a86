"""How this program was installed, and how to add an extra to that installation."""

import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from moderation.runtime.errors import ModerationError

DISTRIBUTION = "congested-moderation"


def installed_version() -> str:
    from importlib import metadata  # Loading it would slow --help.

    try:
        return metadata.version(DISTRIBUTION)
    except metadata.PackageNotFoundError:
        return "(not installed)"


def require_extra(package: str, extra: str = "paper") -> None:
    if find_spec(package) is None:
        raise ModerationError(f"This step needs the package '{package}'. {_remedy(extra)}")


def _remedy(extra: str) -> str:
    """Outside a checkout, this very Python is named. Its pip finds the program installed, and adds only the extra."""
    if (Path(__file__).parents[2] / "constraints.txt").is_file():
        return f'In the checkout, run: pip install -c constraints.txt -e ".[{extra}]"'
    return f'Run: {shlex.quote(sys.executable)} -m pip install "{DISTRIBUTION}[{extra}]"'
