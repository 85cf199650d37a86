"""The user's own workspace, as a stage sees it from the temporary copy that `dvc exp run --temp` or `--queue` makes.

That copy has only what git and DVC's cache hold. It lacks the raw files, the shards and the compiled policies.
"""

import os
from pathlib import Path


def in_workspace(path: Path) -> Path | None:
    """Return the same place in the workspace, if this is such a copy and the path lies in it."""
    if not (root := os.environ.get("DVC_ROOT")):  # DVC sets it for each stage.
        return None
    workspace, copy, path = Path(root).resolve(), Path.cwd().resolve(), path.resolve()
    is_copy = copy.is_relative_to((workspace / ".dvc/tmp").resolve())
    return workspace / path.relative_to(copy) if is_copy and path.is_relative_to(copy) else None
