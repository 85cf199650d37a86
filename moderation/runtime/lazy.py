"""A package's public names, imported on first use, so that importing the package and --help stay quick."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str, usual: str, **homes: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a `__getattr__` and a `__dir__` for the package. A name is in the module `usual` unless `homes` has it."""
    namespace = vars(sys.modules[package])

    def get(name: str) -> Any:
        if name not in namespace["__all__"]:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes.get(name, usual)}"), name)

    return get, lambda: sorted({*namespace, *namespace["__all__"]})
