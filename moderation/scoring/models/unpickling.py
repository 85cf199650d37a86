"""Opening a checkpoint that no published hash vouches for. It is a pickle, and a pickle can run code."""

import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import Any

import torch


class _Inert:
    """This takes the place of a class or function that the file names, such as a trainer's settings. We need none."""

    def __init__(self, *_: object) -> None: ...

    def __setstate__(self, _: object) -> None: ...


class _Dictionary:
    def __new__(cls, *_: object) -> Any:
        return OrderedDict()


def load_as_data(path: Path) -> Any:
    """Check the archive's checksums, which torch does not, then let torch build only tensors and plain values."""
    named = []
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(damaged)
        named = torch.serialization.get_unsafe_globals_in_checkpoint(path)
    substitutes = [(_Dictionary if "dict" in name.lower() else _Inert, name) for name in named]
    with torch.serialization.safe_globals(substitutes):
        return torch.load(path, map_location="cpu", weights_only=True)
