"""Whether the pinned packages exist for this Python and this machine. pip would fail later, and less clearly.

make runs this file by its path before anything is installed, so it needs only the standard library of any Python 3.
Its argument is the extra that is about to be installed.
"""

import platform
import struct
import sys
import sysconfig
from typing import NamedTuple

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
OLDEST_GLIBC, OLDEST_MACOS_FOR_TORCH = (2, 28), 14
_PROCESSORS = {"Linux": ("x86_64", "aarch64"), "Darwin": ("arm64",), "Windows": ("AMD64",)}
_WITH_TORCH = ("paper", "peers")


class Machine(NamedTuple):
    python: "tuple[int, ...]"
    build: str
    """This is empty for the usual 64-bit CPython, and else says what is unusual."""
    system: str
    processor: str
    release: "tuple[int, ...]"
    """The version of macOS, or on Linux of glibc. It is empty if there is neither."""


def this_machine() -> Machine:
    unusual = {
        platform.python_implementation(): platform.python_implementation() != "CPython",
        "32-bit": struct.calcsize("P") == 4,
        "free-threaded": sysconfig.get_config_var("Py_GIL_DISABLED"),
    }
    libc, libc_version = platform.libc_ver()
    version = platform.mac_ver()[0] or (libc_version if libc == "glibc" else "")
    release = tuple(int(part) for part in version.split(".") if part.isdigit())
    build = " ".join(filter(unusual.get, unusual))
    return Machine(tuple(sys.version_info[:2]), build, platform.system(), platform.machine(), release)


def refusal(machine: Machine, extra: str) -> str:
    """Return why the extra cannot be installed there, and what to do. It is empty if it can."""
    supported = (
        f"Linux with glibc {_dotted(OLDEST_GLIBC)} or later on x86-64 or ARM, Apple silicon, and Windows on x86-64"
    )
    if machine.build or not OLDEST_PYTHON <= machine.python <= NEWEST_PYTHON:
        found = f"{machine.build} Python {_dotted(machine.python)}".strip()
        return (
            f"This is {found}, and the project needs the usual 64-bit CPython {_dotted(OLDEST_PYTHON)} to "
            f"{_dotted(NEWEST_PYTHON)}. Install one, delete any .venv, and name it, as in: make demo PYTHON=python3.13"
        )
    if machine.system == "Darwin" and machine.processor == "x86_64":
        return (
            "This Python is for Intel Macs, for which Numba and torch are no longer built. On Apple silicon, install "
            "an arm64 Python. On an Intel Mac, work in a Linux container."
        )
    if machine.processor not in _PROCESSORS.get(machine.system, ()):
        return f"This is {machine.system} on {machine.processor}. The project runs on {supported}."
    if machine.system == "Linux" and machine.release < OLDEST_GLIBC:
        found = f"glibc {_dotted(machine.release)}" if machine.release else "no glibc"
        return f"This Linux has {found}. The project runs on {supported}. Work in a container of a newer Debian."
    if machine.system == "Darwin" and extra in _WITH_TORCH and machine.release < (OLDEST_MACOS_FOR_TORCH,):
        return (
            f"This is macOS {_dotted(machine.release)}, and torch needs {OLDEST_MACOS_FOR_TORCH} or later. "
            "Upgrade it, or run `make demo`, which needs no torch."
        )
    return ""


def _dotted(version: "tuple[int, ...]") -> str:
    return ".".join(map(str, version))


if __name__ == "__main__":
    sys.exit(refusal(this_machine(), "".join(sys.argv[1:])) or None)
