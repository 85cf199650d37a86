"""A stage's ties to the user's DVC workspace."""

import os
import shutil
from pathlib import Path

from moderation.runtime.console import warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder


def in_workspace(path: Path) -> Path | None:
    """Return the same place in the workspace, if the path lies in a temporary copy of it.

    `dvc exp run --temp` and `--queue` make such a copy. It has only what git and DVC's cache hold, so it lacks the raw
    files, the shards and the compiled policies.
    """
    if not (root := os.environ.get("DVC_ROOT")):  # DVC sets it for each stage.
        return None
    workspace, copy, path = Path(root).resolve(), Path.cwd().resolve(), path.resolve()
    is_copy = copy.is_relative_to((workspace / ".dvc/tmp").resolve())
    return workspace / path.relative_to(copy) if is_copy and path.is_relative_to(copy) else None


def link_files(files: list[Path], owner: str, place: Path) -> None:
    """Make `place` a link to the owner's folder, or a folder of links to its files.

    dvc.yaml cannot take a path out of a spec. So a stage depends on a fixed place, through which DVC sees the files.
    """
    for path in files:
        if not path.exists():
            raise ModerationError(f"{path}: no such file. Correct {owner} in params.yaml.")
        if place.parent.resolve().is_relative_to(path.resolve()):
            raise ModerationError(f"{path} holds the pipeline's outputs too. Give the model a folder of its own.")
    if place.is_symlink():
        place.unlink()
    elif place.exists():
        shutil.rmtree(place)

    if len(files) == 1 and files[0].is_dir():  # DVC then also sees a file that is added to it.
        links = {place: files[0]}
    else:
        links = {place / f"{index}-{path.name}": path for index, path in enumerate(files)}
    try:
        for link, path in links.items():
            make_folder(link.parent)
            link.symlink_to(_seen_from(link.parent, path), target_is_directory=path.is_dir())
    except OSError as error:
        warn(
            f"cannot link to the files of {owner} ({error.strerror}), so DVC will not notice a change "
            "to them. After one, run its stages with `dvc repro --force --single-item`."
        )
    if not place.is_symlink():
        make_folder(place)
        (place / "keep").touch()  # DVC warns of an empty folder.


def _seen_from(folder: Path, path: Path) -> Path:
    """Return a relative path within the project, so that it can move. A user's link may change, so it stays one."""
    inside = path.absolute().is_relative_to(Path.cwd())
    return Path(os.path.relpath(path, folder.resolve())) if inside else path.absolute()
