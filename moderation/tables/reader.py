"""Opening a table that someone else saved, so that an error can name its file, row and column."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from moderation.errors import ModerationError
from moderation.tables import limits
from moderation.tables.archives import unpack
from moderation.tables.delimited import normal_name, read_delimited
from moderation.tables.encoding import to_utf8

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


@dataclass(frozen=True)
class InputTable:
    path: Path
    cells: pa.Table
    """Under their normal names."""
    sha256: str
    lines: Sequence[int] | None = None
    """For a text file, the line on which each row starts."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def names(self) -> list[str]:
        return self.cells.column_names

    def require(self, columns: Iterable[str], remedy: str) -> None:
        if missing := [name for name in columns if name not in self.names]:
            raise self.lacks(", ".join(missing), remedy)

    def lacks(self, what: str, remedy: str) -> ModerationError:
        found = ", ".join(name[:40] for name in self.names[:12]) + (", ..." if len(self.names) > 12 else "")
        return ModerationError(f"{self.path}: no column {what}. Its columns are: {found}. {remedy}")

    def column(self, name: str) -> pa.ChunkedArray:
        if self.names.count(name) > 1:
            raise ModerationError(f"{self.path}: more than one column is named {name}. Rename or remove the others.")
        return self.cells[name]

    def text(self, name: str) -> pa.ChunkedArray:
        try:
            return self.column(name).cast(pa.large_string()).fill_null("")
        except pa.ArrowException as error:
            raise ModerationError(
                f"{self.path}, column {name}: it holds {self.cells[name].type}. Give one plain value per row."
            ) from error

    def is_numeric(self, name: str) -> bool:
        kind = self.column(name).type
        return pa.types.is_floating(kind) or pa.types.is_integer(kind)

    def numbers(self, name: str) -> np.ndarray:
        """The column as floats, with NaN for whatever is not a number. A float32 column stays float32."""
        column = self.column(name)
        if self.is_numeric(name):
            return column.to_numpy().astype(np.float32 if column.type == pa.float32() else np.float64)
        return parse_numbers(self.text(name))

    def distinct_ids(self) -> pa.ChunkedArray:
        """For matching rows with another table's."""
        ids = pc.utf8_trim_whitespace(self.text("id"))
        repeated = ids.to_pandas().duplicated().to_numpy()
        self.check("id", ~repeated, "An earlier row has this id. Remove one of the two.")
        return ids

    def place(self, row: int) -> str:
        return f"{self.path}, row {row + 1}" + ("" if self.lines is None else f" (line {self.lines[row]})")

    def check(self, name: str, valid: np.ndarray, rule: str) -> None:
        """Refuse the first row that is not valid."""
        if valid.all():
            return
        rows = np.flatnonzero(~valid)
        row = int(rows[0])
        value = self.text(name)[row].as_py()
        found = repr(value[:60]) if value.strip() else "an empty cell"
        others = f" {len(rows):,} rows have this fault." if len(rows) > 1 else ""
        raise ModerationError(f"{self.place(row)}, column {name}: found {found}. {rule}{others}")


def parse_numbers(text: pa.ChunkedArray) -> np.ndarray:
    """A comma is taken as a decimal mark, as it must be in a score or a label."""
    text = pc.replace_substring(pc.utf8_trim_whitespace(text), ",", ".")
    return pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64()).to_numpy()


def read_table(path: Path, *key_columns: str, text_matters: bool, encoding: str | None = None) -> InputTable:
    """Read Parquet or delimited text, zipped or not. Any of `key_columns` tells the header from a title above it."""
    return parse_table(unpack(path), path, *key_columns, text_matters=text_matters, encoding=encoding)


def parse_table(
    content: bytes, path: Path, *key_columns: str, text_matters: bool, encoding: str | None = None
) -> InputTable:
    lines = None
    if content.startswith(b"PAR1"):
        cells = _read_parquet(content, path)
    elif content.lstrip()[:14].lower().startswith((b"<!doctype", b"<html")):
        raise ModerationError(f"{path}: this is an HTML page, not a table. Fetch the file itself.")
    else:
        cells, lines = read_delimited(to_utf8(content, path, text_matters, encoding), path, key_columns)
    if not len(cells):
        raise ModerationError(f"{path}: the table has no rows. Give a header and one row per comment.")
    named = cells.rename_columns([normal_name(name) for name in cells.column_names])
    digest = hashlib.sha256(content).hexdigest()
    return InputTable(path, named.replace_schema_metadata(cells.schema.metadata), digest, lines)


def _read_parquet(content: bytes, path: Path) -> pa.Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        limits.check_shape(path, metadata.num_rows, metadata.num_columns)
        limits.check_bytes(path, sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
        return file.read()
    except (pa.ArrowException, OSError) as error:
        raise ModerationError(f"{path}: the Parquet file is cut or damaged. Fetch or save it again.") from error
