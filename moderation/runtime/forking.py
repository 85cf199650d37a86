"""Spreading the runs of users' Python classes over the cores. Threads would only take turns, so this forks.

A forked process has the classes exactly as they are here, even those of a notebook. This process stays the judge: it
does the first run, and takes over from a copy that fails, hangs or changes any state that the runs share.
"""

import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from time import monotonic
from typing import Any

from threadpoolctl import threadpool_limits

from moderation.runtime.console import notice
from moderation.runtime.shared_state import fingerprint

WORTH_FORKING_SECONDS = 0.3
"""Runs that are expected to take less than this in all stay in this process."""
PATIENCE_SECONDS, _PATIENCE_FACTOR = 30, 20
"""A copy counts as hung after these seconds and so many times the longest run that this process has done."""
_WORTH_A_NOTICE_SECONDS = 20
_job: tuple[Callable[[int], Any], list[Any]]
"""In a forked process, these are the function that does a run and the classes that it uses."""


class Forking:
    def __init__(self, classes: list[Any], processes: int) -> None:
        self._classes, self._processes = classes, processes
        can_fork = "fork" in multiprocessing.get_all_start_methods() and not multiprocessing.current_process().daemon
        self._may_fork = can_fork and processes > 1
        self._is_independent = self._has_told = False
        """Whether the latest run left the shared state as it was."""
        self._seconds = self._shared_seconds = 0.0

    def map(self, one_run: Callable[[int], Any], runs: range) -> Iterator[Any]:
        """Yield the result of each run, in order."""
        while runs:
            is_long = len(runs) > 1 and len(runs) * self._seconds >= WORTH_FORKING_SECONDS
            forks = self._may_fork and self._is_independent and is_long
            for result in self._forked(one_run, runs) if forks else [self._here(one_run, runs[0])]:
                runs = runs[1:]
                yield result

    def _here(self, one_run: Callable[[int], Any], run: int) -> Any:
        if not self._may_fork:
            return one_run(run)
        was_shared = self._seconds > 0 and not self._is_independent
        result, self._is_independent, seconds = _checked(one_run, self._classes, run)
        self._seconds = max(self._seconds, seconds)
        self._shared_seconds += seconds if was_shared and not self._is_independent else 0
        if self._shared_seconds > _WORTH_A_NOTICE_SECONDS and not self._has_told:
            self._has_told = True
            notice(
                "Your policy runs on one core, because it changes something that its runs share, or can reach an open "
                "file or the like. Keep its state in the instance, and it will use all cores."
            )
        return result

    def _forked(self, one_run: Callable[[int], Any], runs: range) -> Iterator[Any]:
        """Yield results for as long as they can be trusted."""
        patience, context = PATIENCE_SECONDS + _PATIENCE_FACTOR * self._seconds, multiprocessing.get_context("fork")
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)  # It warns of hangs, which we outlast.
                pool = context.Pool(min(self._processes, len(runs)), _start, (one_run, self._classes))
            with pool:
                results = pool.imap(_run, runs)
                for _ in runs:
                    result, self._is_independent = results.next(patience)
                    if not self._is_independent:
                        return
                    yield result
        except Exception:  # If the fault is the policy's, the same run raises it again here.
            self._may_fork = False


def _checked(one_run: Callable[[int], Any], classes: list[Any], run: int) -> tuple[Any, bool, float]:
    """Return the run's result, whether it has left the shared state as it was, and its seconds."""
    before, started = fingerprint(classes), monotonic()
    result, seconds = one_run(run), monotonic() - started
    return result, before is not None and fingerprint(classes) == before, seconds


def _start(one_run: Callable[[int], Any], classes: list[Any]) -> None:
    global _job
    _job = one_run, classes
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends its copies.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threadpool_limits(1)  # A library's threads do not survive a fork, and it would wait for them.


def _run(run: int) -> tuple[Any, bool]:
    result, is_independent, _ = _checked(*_job, run)
    sys.stdout.flush()
    return result, is_independent
