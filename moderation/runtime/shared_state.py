"""Telling whether a user's class has changed anything outside its instances, such as a global list.

A class that does so must run in this process, and in order. Otherwise its changes would be lost with the process that
made them, and its results could depend on the number of cores.
"""

import inspect
import pickle
import random
import sys
import sysconfig
import zlib
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = Path(__file__).parents[1], Path(sysconfig.get_path("stdlib"))


def fingerprint(classes: list[Any]) -> int | None:
    """Return a checksum of all that their code can reach by name, and of the global generators of random numbers.

    It is None if they can reach something whose state cannot be read, such as an open file.

    >>> seen = []
    >>> before = fingerprint([seen])
    >>> seen.append(1)
    >>> fingerprint([seen]) == before
    False
    """
    checksum = _Checksum()
    homes = {str(getattr(getattr(one, "func", one), "__module__", "")) for one in classes}
    try:
        _Reaching(checksum, homes).dump([classes, random.getstate(), np.random.get_state()])
    except Exception:  # Pickling runs the code of any object.
        return None
    return checksum.value


class _Checksum:
    value = 0

    def write(self, content: Any) -> None:
        self.value = zlib.crc32(content.raw() if isinstance(content, pickle.PickleBuffer) else content, self.value)


class _Reaching(pickle.Pickler):
    """Pickle goes by name for classes, functions and modules. This looks into the user's own, and only to compare."""

    def __init__(self, file: _Checksum, homes: set[str]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._homes = homes

    def reducer_override(self, value: Any) -> Any:
        if value is _named:
            return NotImplemented
        if isinstance(value, property | cached_property | staticmethod | classmethod):
            return _named, (), [getattr(value, name, None) for name in ("fget", "func", "__func__")]
        if not isinstance(value, type | FunctionType | ModuleType):
            return NotImplemented
        home = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        return _named, (id(value),), _contents(value) if home in self._homes or _is_users(home) else None


def _named(*identity: int) -> None:
    """This stands for whatever would rebuild an object. Nothing is ever rebuilt."""


@cache
def _is_users(module: str) -> bool:
    if (file := getattr(sys.modules.get(module), "__file__", None)) is None:
        return module == "__main__"
    path = Path(file)
    return {"site-packages", "dist-packages"}.isdisjoint(path.parts) and not any(map(path.is_relative_to, _LIBRARIES))


def _contents(value: type | FunctionType | ModuleType) -> list[Any]:
    if isinstance(value, FunctionType):
        names = value.__globals__
        used = [names[name] for name in _names_in(value.__code__) if name in names]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [used, cells, value.__defaults__, value.__kwdefaults__, list(vars(value).values())]
    members = vars(value).items()
    own = [one for name, one in members if inspect.isfunction(one) or not name.startswith(("__", "_abc_"))]
    return [own, getattr(value, "__bases__", None)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
