"""A user's own Python code, named as MODULE:NAME or FILE.py:NAME: finding it, listing its files, and calling it."""

import ast
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from moderation.runtime.errors import ModerationError
from moderation.runtime.files import sha256

_OURS = Path(__file__).parents[1]
_adopted: dict[str, tuple[str, Path]] = {}
"""On a worker: for each target, the hash of its sources and the folder from which it was named."""


def locate(target: str) -> tuple[str, str]:
    """Return the module's name and the attribute's. The current folder, or a named file's, joins the import path."""
    module, _, attribute = target.rpartition(":")
    if not module or not attribute:
        raise ModerationError(f"{target} names no function or class. Write MODULE:NAME.")
    folders = [_adopted[target][1] if target in _adopted else Path.cwd()]
    if module.endswith(".py"):
        path = folders[0] / Path(module).expanduser()
        if not path.is_file():
            raise ModerationError(f"{module}: no such file. Correct {target}.")
        folders, module = [path.absolute().parent, *folders], path.stem
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    return module, attribute


def source_files(target: str) -> list[Path]:
    module, _ = locate(target)
    with users_code(target, "Mend its package."):
        spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise ModerationError(f"{target}: no module {module} in this folder or on PYTHONPATH. Correct the name.")
    return local_sources(module, Path(spec.origin)) if spec.has_location else []


def digest_of(target: str) -> str:
    return "".join(sorted(map(sha256, source_files(target))))


def adopt(target: str, digest: str, folder: Path) -> None:
    """On a worker, which outlives edits: find the code that was named in `folder`, and forget any older import."""
    if _adopted.get(target) == (digest, folder):
        return
    _adopted[target] = "", folder if folder.is_dir() else Path.cwd()
    sys.modules.pop(locate(target)[0], None)
    sys.path.insert(0, sys.path.pop(sys.path.index(str(_adopted[target][1]))))
    invalidate_caches()
    if digest_of(target) != digest:
        raise ModerationError(f"its {target} has other source files than here. Give it the same ones.")
    stale = set(map(str, source_files(target)))
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in stale:
            del sys.modules[name]
    _adopted[target] = digest, _adopted[target][1]


def load_object(target: str) -> Any:
    module, attribute = locate(target)
    with users_code(target, "Mend the module or the name."):
        return reduce(getattr, attribute.split("."), import_module(module))


@contextmanager
def users_code(what: str, remedy: str) -> Iterator[None]:
    """Turn what the block raises into a message that names the line."""
    try:
        yield
    except ModerationError:
        raise
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_users(frame.filename)]
        place = f" in {frames[0].filename}, line {frames[0].lineno}" if frames else ""
        raise ModerationError(f"{what} raised {type(error).__name__}{place}: {error}. {remedy}") from error


def _is_users(file: str) -> bool:
    return not Path(file).is_relative_to(_OURS) and "importlib" not in file and not file.endswith("contextlib.py")


def local_sources(module: str, file: Path) -> list[Path]:
    """Find the files by reading them, so imports inside functions count too. Other installed packages do not count."""
    parts = module.split(".")
    root = file.parents[len(parts) - (file.stem != "__init__")]
    installed = root.name in ("site-packages", "dist-packages")
    found, pending = {file}, [parts]
    read = set[Path]()
    while pending:
        name = pending.pop()
        if installed and name[:1] != parts[:1]:
            continue
        for folder in dict.fromkeys([root] if installed else [root, Path.cwd()]):
            for path in set(_files_of(name, folder)) - read:
                read.add(path)
                pending += _imports(path, list(path.relative_to(folder).parent.parts))
    return sorted(found | read)


def _files_of(name: list[str], folder: Path) -> Iterator[Path]:
    """Yield the file of the module, and that of each package above it."""
    for depth in range(1, len(name) + 1):
        stem = folder.joinpath(*name[:depth])
        yield from (path for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")) if path.is_file())


def _imports(path: Path, package: list[str]) -> Iterator[list[str]]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # Importing it will say so.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            yield from ([*base, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names)
