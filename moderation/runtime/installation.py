"""How this program was installed, and how to add an extra to that installation."""

import json
import shlex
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
    """A wheel or a git address is named again, so that pip looks for this program nowhere else."""
    if (Path(__file__).parents[2] / "constraints.txt").is_file():
        return f'In the checkout, run: pip install -c constraints.txt -e ".[{extra}]"'
    return f"Run: pip install {shlex.quote(f'{DISTRIBUTION}[{extra}]{_origin()}')}"


def _origin() -> str:
    """Return where pip took the program from, as the end of a requirement, or nothing if it has no record of that."""
    from importlib import metadata

    try:
        record = json.loads(metadata.distribution(DISTRIBUTION).read_text("direct_url.json") or "null")
    except metadata.PackageNotFoundError:
        return ""
    if record and (source := record.get("vcs_info")):
        return f" @ {source['vcs']}+{record['url']}@{source['commit_id']}"
    return f" @ {record['url']}" if record else ""
