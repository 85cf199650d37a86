"""The record of where each raw file came from, and with which hash."""

import json
from pathlib import Path

from moderation.runtime.files import write_text

BY_HAND = "placed by hand"
_VERSION = 1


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
