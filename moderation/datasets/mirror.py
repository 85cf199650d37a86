"""Fetching a raw file from its public mirror on the Hugging Face hub, which needs no account."""

from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from moderation.datasets.catalogue import RawFile
from moderation.runtime.console import notice
from moderation.runtime.fetching import fetch, hub_endpoint
from moderation.runtime.files import sha256


def mirror_host() -> str:
    return f"the mirror at {urlsplit(hub_endpoint()).hostname}"


def fetch_from_mirror(file: RawFile, staging: Path, timeout: float) -> Path:
    path = fetch(f"{hub_endpoint()}/{file.mirror}", staging / PurePosixPath(file.mirror).name, timeout, file.name)
    if (seen := sha256(path)) != file.mirror_sha256:
        notice(f"Warning: the mirror's {file.name} has SHA-256 {seen}; others report {file.mirror_sha256}.")
    return path
