"""The package's own source files, as they were when it was imported."""

import hashlib
from pathlib import Path


def _states() -> dict[Path, tuple[int, int]]:
    files = filter(Path.is_file, sorted(Path(__file__).parents[1].rglob("*.py")))
    return {file: ((status := file.stat()).st_mtime_ns, status.st_size) for file in files}


_AT_IMPORT = _states()
SOURCE_HASH = hashlib.sha256(b"".join(map(Path.read_bytes, _AT_IMPORT))).hexdigest()


def edited_since_import() -> bool:
    """Return whether a source file has changed. The running code may then mix old and new files, and has no hash."""
    return _states() != _AT_IMPORT
