"""The Parquet files that we write. Each records its kind, its format version and where its rows came from."""

import json
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from moderation.formats.origin import Origin
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing

Kind = Literal["comments", "scores", "features", "runs", "shard", "decisions", "comparison", "sweep", "theory"]
VERSIONS: dict[Kind, int] = {"comments": 1, "scores": 1, "features": 1, "runs": 1, "shard": 1, "decisions": 1}
VERSIONS |= {"comparison": 1, "sweep": 1, "theory": 1}
_KEY = b"moderation"
_ROWS_OF_LISTS = 16_384
"""While Arrow reads or writes lists, they take many times their size. So it is given this many rows at a time."""


def write_stored(path: Path, kind: Kind, table: pa.Table, record: dict[str, Any]) -> None:
    metadata = json.dumps({"kind": kind, "version": VERSIONS[kind], **record})
    table, rows = table.replace_schema_metadata({_KEY: metadata}), _ROWS_OF_LISTS if _has_lists(table.schema) else None
    with replacing(path) as staged:
        pq.write_table(table, staged, row_group_size=rows, write_page_checksum=True)


def read_stored(path: Path, kind: Kind) -> tuple[pa.Table, dict[str, Any]]:
    if not path.is_file():
        raise ModerationError(f"{path}: no such file. Run the step that makes this {kind} table first.")
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = whole_table(file)
    except (pa.ArrowException, OSError) as error:
        raise ModerationError(f"{path}: not a whole Parquet file. Make this {kind} table again.") from error
    record = _record_of(table, path, kind)
    if record is None:
        raise ModerationError(f"{path}: not a {kind} table that this program wrote. Make it again.")
    return table, record


def whole_table(file: pq.ParquetFile) -> pa.Table:
    if not _has_lists(file.schema_arrow):
        return file.read()
    return pa.Table.from_batches(file.iter_batches(_ROWS_OF_LISTS), file.schema_arrow)


def _has_lists(schema: pa.Schema) -> bool:
    return any(map(pa.types.is_nested, schema.types))


def write_tables(path: Path, kind: Kind, tables: dict[str, pd.DataFrame], record: dict[str, Any]) -> None:
    """Store several small tables in one file. It has one row, with a list of each table's rows under its name."""
    lists = {}
    for name, frame in tables.items():
        table = pa.Table.from_pandas(frame, preserve_index=False)
        rows = pa.StructArray.from_arrays([column.combine_chunks() for column in table.columns], table.column_names)
        lists[name] = pa.ListArray.from_arrays([0, len(rows)], rows)
    write_stored(path, kind, pa.table(lists), record)


def read_tables(path: Path, kind: Kind) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    table, record = read_stored(path, kind)
    rows = {name: table[name].combine_chunks().flatten() for name in table.column_names}
    return {name: pa.RecordBatch.from_struct_array(one).to_pandas() for name, one in rows.items()}, record


def with_origin(table: pa.Table, origin: object) -> pa.Table:
    """Mark the table as a stored scores table, if `origin` is what such a table records."""
    if not isinstance(origin, dict) or not Origin("").record().keys() <= origin.keys() <= vars(Origin("")).keys():
        return table
    record = {"kind": "scores", "version": VERSIONS["scores"], "origin": origin}
    return table.replace_schema_metadata({_KEY: json.dumps(record)})


def stored_kind(table: pa.Table, path: Path) -> str | None:
    """Return the kind of a table that we wrote, or None for one from elsewhere."""
    record = _record_of(table, path, None)
    return record["kind"] if record else None


def records_vectors(table: pa.Table, path: Path) -> bool:
    """Return whether we wrote the table, and gave it vectors."""
    origin = (_record_of(table, path, None) or {}).get("origin")
    return isinstance(origin, dict) and bool(origin.get("vector_length"))


def origin_of(table: pa.Table, path: Path, sha256: str, kind: Kind) -> Origin:
    """Return the origin that we recorded, or the name and hash of a file from elsewhere."""
    record = _record_of(table, path, kind)
    return Origin(**record["origin"]) if record else Origin(path.name, hashes={path.name: sha256} if sha256 else {})


def _record_of(table: pa.Table, path: Path, kind: Kind | None) -> dict[str, Any] | None:
    """Return our record in the file, or None for a file from elsewhere. It must be of `kind`, if that is given."""
    metadata = (table.schema.metadata or {}).get(_KEY)
    if metadata is None:
        return None
    try:
        record = json.loads(metadata)
        found, version = record["kind"], int(record["version"])
    except (ValueError, TypeError, KeyError) as error:
        raise ModerationError(f"{path}: its 'moderation' metadata is damaged. Make the file again.") from error
    if kind is None:
        return record
    if found != kind:
        raise ModerationError(f"{path}: this is a {found} table. Give a {kind} table.")
    if version > VERSIONS[kind]:
        cause = f"{path}: its {kind} format is version {version}, and this release reads up to {VERSIONS[kind]}."
        raise ModerationError(f"{cause} Upgrade the program.")
    return record
