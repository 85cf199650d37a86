"""Opening a table that someone else saved, so that an error can name its file, row and column."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from moderation.formats import limits
from moderation.formats.stored import with_origin
from moderation.reading.archives import is_workbook, unpack
from moderation.reading.cells import normal_name
from moderation.reading.delimited import read_delimited
from moderation.reading.encoding import to_utf8
from moderation.reading.json_lines import is_json, read_json
from moderation.runtime.errors import ModerationError

Source = str | PathLike[str] | pd.DataFrame
_OLD_OFFICE = bytes.fromhex("d0cf11e0")
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


@dataclass(frozen=True)
class InputTable:
    path: Path
    cells: pa.Table
    """The columns, under their normal names."""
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
            cause = f"{self.path}, column {name}: it holds {self.cells[name].type}."
            raise ModerationError(f"{cause} Give one plain value per row.") from error

    def is_numeric(self, name: str) -> bool:
        kind = self.column(name).type
        return pa.types.is_floating(kind) or pa.types.is_integer(kind)

    def numbers(self, name: str) -> np.ndarray:
        """Return the column as floats, with NaN for whatever is not a number. A float32 column stays float32."""
        column = self.column(name)
        if self.is_numeric(name):
            return column.to_numpy().astype(np.float32 if column.type == pa.float32() else np.float64)
        return parse_numbers(self.text(name))

    def distinct_ids(self) -> pa.ChunkedArray:
        """Return the ids by which rows are matched with another table's. None may be repeated."""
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
    """A comma is taken as a decimal mark, as it must be in a score or a label. 93% is 0.93."""
    text = pc.replace_substring(pc.utf8_trim_whitespace(text), ",", ".")
    if pc.any(pc.ends_with(text, "%")).as_py():
        text = pc.replace_substring_regex(text, r"[\s\pZ]*%$", "e-2")
    return pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64()).to_numpy()


def read_table(source: Source, *key_columns: str, text_matters: bool, encoding: str | None = None) -> InputTable:
    """The format is told from the content. Any of `key_columns` tells the header from a title above it."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | PathLike):
        raise ModerationError(f"A table is a file's path or a pandas data frame, not a {type(source).__name__}.")
    path = Path(source)
    return parse_table(unpack(path), path, *key_columns, text_matters=text_matters, encoding=encoding)


def parse_table(
    content: bytes, path: Path, *key_columns: str, text_matters: bool, encoding: str | None = None
) -> InputTable:
    lines = None
    if content.startswith(b"PAR1"):
        cells = _read_parquet(content, path)
    elif is_workbook(content):
        from moderation.reading.workbook import read_workbook  # Loading openpyxl would slow every start.

        cells, lines = read_workbook(content, path, key_columns)
    elif content.startswith(_OLD_OFFICE):
        raise ModerationError(f"{path}: this is an xls workbook, or one with a password. Save it as plain xlsx or CSV.")
    elif content[:1000].lstrip()[:14].lower().startswith((b"<!doctype", b"<html")):
        raise ModerationError(f"{path}: this is an HTML page, not a table. Fetch the file itself.")
    else:
        text = to_utf8(content, path, text_matters, encoding)
        as_json = is_json(text) or (path.suffix in (".jsonl", ".ndjson") and b"{" in text[:1000])
        cells, lines = read_json(text, path) if as_json else read_delimited(text, path, key_columns)
    return _named(cells, path, hashlib.sha256(content).hexdigest(), lines)


def _named(cells: pa.Table, path: Path, sha256: str, lines: Sequence[int] | None = None) -> InputTable:
    if not len(cells):
        raise ModerationError(f"{path}: the table has no rows. Give a header and one row per comment.")
    named = cells.rename_columns([normal_name(name) for name in cells.column_names])
    return InputTable(path, named.replace_schema_metadata(cells.schema.metadata), sha256, lines)


def _from_frame(frame: pd.DataFrame) -> InputTable:
    """A named index counts as a column. `attrs["origin"]` is what `moderation.read_table` left there."""
    path = Path("a data frame")
    limits.check_shape(path, *frame.shape)
    frame = frame.reset_index(drop=frame.index.name is None or frame.index.name in frame.columns)
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column))
        except (pa.ArrowException, OverflowError):  # Values of several types.
            columns.append(pa.array(column.astype(str).where(column.notna(), "")))
    cells = pa.Table.from_arrays(columns, [str(name) for name in frame.columns])
    return _named(with_origin(cells, frame.attrs.get("origin")), path, "")


def _read_parquet(content: bytes, path: Path) -> pa.Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        limits.check_shape(path, metadata.num_rows, metadata.num_columns)
        limits.check_bytes(path, sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
        return file.read()
    except (pa.ArrowException, OSError) as error:
        raise ModerationError(f"{path}: the Parquet file is cut or damaged. Fetch or save it again.") from error
