"""How large an input table may be."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from moderation.runtime.errors import ModerationError

MAX_BYTES = 2 * 2**30
MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_VALUES = 500_000_000
MAX_TEXT_CHARACTERS = 1_000_000
MAX_VIEWS = 1e15
MAX_VECTOR_LENGTH = 4096
_more_columns = ContextVar("more_columns", default=0)


def check_limit(path: Path, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise ModerationError(f"{path}: more than the limit of {limit:,} {unit}. Give a smaller table.")


def check_bytes(path: Path, size: int) -> None:
    check_limit(path, size, MAX_BYTES, "bytes, packed or unpacked")


def check_shape(path: Path, rows: int, columns: int) -> None:
    check_limit(path, rows, MAX_ROWS, "rows")
    check_limit(path, columns, MAX_COLUMNS + _more_columns.get(), "columns")
    check_limit(path, rows * columns, MAX_VALUES, "values (rows times columns)")


@contextmanager
def room_for_a_vector() -> Iterator[None]:
    """Within the block, a table may also have a column for each number of a vector."""
    token = _more_columns.set(MAX_VECTOR_LENGTH)
    try:
        yield
    finally:
        _more_columns.reset(token)
