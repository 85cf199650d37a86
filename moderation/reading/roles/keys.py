"""Columns that say which comment a row is of, in the form in which they are compared."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from moderation.reading.files.table import InputTable

ID_WITHIN = (
    r"^(?P<id>\S+)$",
    r"^[A-Za-z]\w{0,15}?[_:-](?P<id>\S+)$",
    r"^\S*[/=#](?P<id>[^\s/=#]+)/?$",
    r"^\S*[/=#](?:[A-Za-z]\w{0,15}?[_:-])(?P<id>[^\s/=#]+)/?$",
    r"^\S*[?&]\w*[iI][dD]=(?P<id>[^\s&#]+)",
)
"""An id may fill a cell, follow a prefix as in t1_k100, end a link in either way, or be a link's parameter."""
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)
_MIXING = np.uint64(0x9E3779B97F4A7C15)


def keys_in(table: InputTable, name: str, ids: bool = False) -> pa.Array:
    """Return the column in the form in which it is compared.

    An empty id matches nothing. pandas writes the id 7 as 7.0 once a column has a gap.
    """
    keys = pc.utf8_trim_whitespace(table.text(name) if ids else table.written(name)).combine_chunks()
    if not ids:
        return pc.replace_substring(keys, "\r\n", "\n")
    if pc.any(pc.ends_with(keys, ".0")).as_py():
        keys = pc.replace_substring_regex(keys, r"^(\d+)\.0$", r"\1")
    return without_empty(keys)


def without_empty(keys: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(keys, ""), None, keys)


def id_within(keys: pa.Array, pattern: str) -> pa.Array:
    return pc.struct_field(pc.extract_regex(keys, pattern), "id")


def places_of(keys: pa.Array, among: pa.Array) -> np.ndarray:
    """Return for each key the first place at which it stands among the others, or -1."""
    return pc.index_in(keys, among, skip_nulls=True).fill_null(-1).to_numpy()


def firsts_of(keys: pa.Array) -> np.ndarray:
    """Return for each row the first row that has its key. A row without a key is its own."""
    if are_distinct(pa.chunked_array([keys])):
        return np.arange(len(keys))
    firsts = places_of(keys, keys)
    return np.where(firsts < 0, np.arange(len(keys)), firsts)


def are_distinct(column: pa.ChunkedArray) -> bool:
    """Return True if no value repeats, and False if one may.

    Every table with ids is asked this. Sorting a number for each is many times quicker than Arrow's table of hashes.
    """
    if column.null_count or not (pa.types.is_integer(column.type) or column.type in (pa.string(), pa.large_string())):
        return False
    if pa.types.is_integer(column.type):
        numbers = column.to_numpy()
    else:
        numbers = _fingerprints(pc.utf8_trim_whitespace(column).cast(pa.large_string()).combine_chunks())
    return bool((numbers[1:] > numbers[:-1]).all() or np.diff(np.sort(numbers)).all())


def _fingerprints(texts: pa.Array) -> np.ndarray:
    """Return a number for each text, made of its first and its last eight bytes. Equal texts get equal numbers."""
    _, offsets, data = texts.buffers()
    ends = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    padded = np.append(np.frombuffer(data or b"", np.uint8), np.zeros(8, np.uint8))
    eights = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
    own = _FIRST_BYTES[np.diff(ends).clip(max=8)]
    return (eights[ends[:-1]] & own) * _MIXING + (eights[np.maximum(ends[1:] - 8, ends[:-1])] & own)


def repeats_among(firsts: np.ndarray) -> np.ndarray:
    """Return the rows that repeat an earlier row's key."""
    return np.flatnonzero(firsts != np.arange(len(firsts)))


def may_name_comments(name: str) -> bool:
    """Return whether the column is named like an id, and not like that of a person or of a place."""
    of_others = r"user|author|worker|rater|annotator|reviewer|moderator|account|thread|parent|story|article|channel"
    return re.search(r"id$|hash$|fullname$", name) is not None and not re.search(of_others, name)
