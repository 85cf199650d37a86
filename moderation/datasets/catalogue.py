"""The raw files of the two test sets: their names and columns, where they can be had, and the receipt of each."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from moderation.datasets.settings import DatasetSettings
from moderation.reading import InputTable
from moderation.runtime.files import write_text

DatasetName = Literal["wikipedia", "civil"]
_WIKIPEDIA = "jigsaw-toxic-comment-classification-challenge"
_WIKIPEDIA_MIRROR = f"datasets/thesofakillers/{_WIKIPEDIA}/resolve/50f3c926ec8c07b440cb17b55d8cd80e8484497e"
_WIKIPEDIA_HASHES = {
    "test.csv": "c2513ce4abb98c4d1d216e3ca0d4377d57589a0989aa8c06a840509a16c786e8",
    "test_labels.csv": "2a56dcbeba5c05f965a636f56cb5ae972bad60c3b952c239b49be18d7ab70f49",
}
_CIVIL = "jigsaw-unintended-bias-in-toxicity-classification"
_CIVIL_MIRROR = "datasets/google/civil_comments/resolve/f2970eb3a55777454c94069077cc8d9b5866312d"
_CIVIL_SPLITS = {
    "private": ("test", "410f803ff161e7c4ba005db7de5b444cac413f4861bf056b0fd69d670d75aa08"),
    "public": ("validation", "2e0eb65474e7e1290df8689fc93eea783160c898c09ae15382c0a9662367bd03"),
}
BY_HAND = "placed by hand"
_VERSION = 1


@dataclass(frozen=True)
class RawFile:
    name: str
    """Its name in the data folder, which is Kaggle's."""
    columns: tuple[str, ...]
    rows: int
    competition: str
    kaggle_name: str
    mirror: str
    """A path on the Hugging Face hub, at a pinned revision."""
    mirror_sha256: str
    """The hash that other projects report. It could be wrong, so a mismatch is only a warning."""

    @property
    def key_column(self) -> str:
        return self.columns[0]

    def check_columns(self, table: InputTable) -> None:
        remedy = f"Replace it with {self.name} of the Kaggle competition {self.competition}, or delete it."
        table.require([text_column(table) if name == "comment_text" else name for name in self.columns], remedy)


def text_column(table: InputTable) -> str:
    """Return Kaggle's name for the column of texts, unless the table has only the Civil Comments mirror's."""
    return "text" if "text" in table.names and "comment_text" not in table.names else "comment_text"


def files_of(dataset: DatasetName, settings: DatasetSettings) -> list[RawFile]:
    if dataset == "wikipedia":
        columns = {"test.csv": ("id", "comment_text"), "test_labels.csv": ("id", *settings.wikipedia.label_columns)}
        rows = settings.wikipedia.file_rows
        return [
            RawFile(name, columns[name], rows, _WIKIPEDIA, f"{name}.zip", f"{_WIKIPEDIA_MIRROR}/{name}", digest)
            for name, digest in _WIKIPEDIA_HASHES.items()
        ]
    civil = settings.civil
    name, (split, digest) = f"test_{civil.split}_expanded.csv", _CIVIL_SPLITS[civil.split]
    mirror = f"{_CIVIL_MIRROR}/data/{split}-00000-of-00001.parquet"
    return [RawFile(name, (*civil.label_columns, "comment_text"), civil.file_rows, _CIVIL, name, mirror, digest)]


def record_source(receipt: Path, name: str, source: str, sha256: str) -> None:
    files = _read(receipt) | {name: {"source": source, "sha256": sha256}}
    write_text(receipt, json.dumps({"version": _VERSION, "files": files}, indent=2) + "\n")


def source_of(receipt: Path, name: str, sha256: str) -> str:
    """Return where the file came from. A file that the receipt does not know by its hash was put there by the user."""
    entry = _read(receipt).get(name, {})
    return entry["source"] if entry.get("sha256") == sha256 else BY_HAND


def receipt_file(folder: Path, dataset: str) -> Path:
    return folder / f"{dataset}.json"


def _read(receipt: Path) -> dict[str, dict[str, str]]:
    try:
        return dict(json.loads(receipt.read_bytes())["files"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
