"""The files that make up a user's module: its own, and those of the user's other modules that it imports."""

import ast
from collections.abc import Iterator
from pathlib import Path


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
