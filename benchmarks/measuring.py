"""Timing, and the peak memory of a command."""

import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

# getrusage would count the memory that this process had when it forked.
_RUN_AND_TELL = """
import atexit, pathlib, re
from moderation.cli.app import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
main()
"""


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def race(racers: dict[str, Callable[[], Any]], rounds: int) -> dict[str, float]:
    """Return each racer's median seconds. They take turns, so that a busy spell of the machine meets all of them."""
    times = [{name: timed(work)[0] for name, work in racers.items()} for _ in range(rounds)]
    return {name: median(one[name] for one in times) for name in racers}


def resident_megabytes(process: int | str = "self") -> float:
    """Return the memory that a process holds now. This works only on Linux."""
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0]) * 1024 / 1e6


def run_command(folder: Path, *arguments: object) -> float:
    """Run `moderation`, and give its peak memory in GB. Linux only."""
    command = [sys.executable, "-c", _RUN_AND_TELL, *map(str, arguments)]
    output = subprocess.check_output(command, cwd=folder, text=True, stderr=subprocess.DEVNULL)
    return int(output.split()[-1]) * 1024 / 1e9
