"""Opening a file that someone else saved. Its format is told from its content."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from moderation.formats import limits
from moderation.formats.stored import whole_table, with_origin
from moderation.reading.files.cells import Cells, without_collecting
from moderation.reading.files.delimited import read_delimited
from moderation.reading.files.json_files import is_json, read_json
from moderation.reading.files.other_formats import refuse_other_format
from moderation.reading.files.table import InputTable
from moderation.reading.files.unpacking import is_workbook, to_utf8, unpack
from moderation.reading.files.workbook import read_workbook
from moderation.reading.layout import USUAL, Layout
from moderation.reading.names import normal_name
from moderation.runtime.errors import ModerationError

Source = str | PathLike[str] | pd.DataFrame


def read_table(source: Source, key_columns: Sequence[str], layout: Layout = USUAL, *, text_matters: bool) -> InputTable:
    """Read a file of any format, or a data frame.

    Any of `key_columns` tells the header from a title above it. `text_matters` says that the texts will be used, so
    that a doubtful encoding is refused.
    """
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | PathLike):
        raise ModerationError(f"A table is a file's path or a pandas data frame, not a {type(source).__name__}.")
    path = Path(source)
    return parse_table(unpack(path), path, key_columns, layout, text_matters=text_matters)


def parse_table(
    content: bytes, path: Path, key_columns: Sequence[str], layout: Layout, *, text_matters: bool
) -> InputTable:
    refuse_other_format(content, path)
    with ThreadPoolExecutor(1) as beside:
        digest = beside.submit(hashlib.sha256, content)
        return _named(_cells(content, path, key_columns, layout, text_matters), path, digest.result().hexdigest())


def _cells(content: bytes, path: Path, key_columns: Sequence[str], layout: Layout, text_matters: bool) -> Cells:
    if content.startswith(b"PAR1"):
        return Cells(_read_parquet(content, path))
    if is_workbook(content):
        return read_workbook(content, path, key_columns, layout)
    text = to_utf8(content, path, text_matters, layout.encoding)
    with without_collecting():
        if is_json(text) or (path.suffix in (".jsonl", ".ndjson") and b"{" in text[:1000]):
            return read_json(text, path, key_columns, layout.sheet)
        return read_delimited(text, path, key_columns)


def _named(cells: Cells, path: Path, sha256: str) -> InputTable:
    table = cells.table
    if not len(table):
        raise ModerationError(f"{path}: the table has no rows. Give a header and one row per comment.")
    named = table.rename_columns([normal_name(name) for name in table.column_names])
    return InputTable(path, named.replace_schema_metadata(table.schema.metadata), sha256, cells.lines, cells.sheets)


def _from_frame(frame: pd.DataFrame) -> InputTable:
    """Return a data frame as a table.

    A named index counts as a column. `attrs["origin"]` is what `moderation.read_table` left there.
    """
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
    return _named(Cells(with_origin(cells, frame.attrs.get("origin"))), path, "")


def _read_parquet(content: bytes, path: Path) -> pa.Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata = file.metadata
        limits.check_shape(path, metadata.num_rows, metadata.num_columns)
        limits.check_bytes(path, sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
        return whole_table(file)
    except (pa.ArrowException, OSError) as error:
        raise ModerationError(f"{path}: the Parquet file is cut or damaged. Fetch or save it again.") from error
