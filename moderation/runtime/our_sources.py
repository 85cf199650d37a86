"""The package's own source files, as they were when it was imported."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_SIGNS_OF_COMPILING = b"from moderation.runtime.compiled import", b"from numba"


def _state_of(file: Path) -> tuple[int, int] | None:
    return ((status := file.stat()).st_mtime_ns, status.st_size) if file.is_file() else None


_STATES = {file: state for file in sorted(PACKAGE.rglob("*.py")) if (state := _state_of(file))}
_CONTENTS = {file: file.read_bytes() for file in _STATES}


def hash_of(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(_CONTENTS[file] for file in files)).hexdigest()


SOURCE_HASH = hash_of(_CONTENTS)


def compiled_sources(of_scoring: bool) -> list[Path]:
    """Return the files that compiled code can reach: that of the scoring kernels, or else that of the policies.

    Compiled code may use only names from files that import `runtime/compiled.py` or Numba. A test holds it to that.
    """
    runtime, scoring = PACKAGE / "runtime", PACKAGE / "scoring"
    marked = [file for file, content in _CONTENTS.items() if any(sign in content for sign in _SIGNS_OF_COMPILING)]
    own = [file for file in marked if file.parent != runtime and file.is_relative_to(scoring) == of_scoring]
    return [runtime / "compiled.py", runtime / "compiler.py", *own]


def edited_since_import(files: Iterable[Path]) -> bool:
    """Return whether one of the files has changed. The running code may then mix old and new ones, and has no hash."""
    return any(_state_of(file) != _STATES[file] for file in files)
