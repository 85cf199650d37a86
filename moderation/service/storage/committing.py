"""Running the requests' steps one after another, and answering each only after its commit.

The steps that arrive during one commit share the next. So one wait for the disk serves many requests, and that wait
is in a thread of its own. Nothing else touches the desk or the file.
"""

import asyncio
import sqlite3
import time
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.service.bodies import Refusal
from moderation.service.storage.database import RESTORE, damage_in, lacks_room
from moderation.service.storage.disk import Disk
from moderation.service.storage.journal import Journal

MAX_WAITING_COMMENTS = 10_000
_COMMENTS_IN_A_COMMIT = 2000
"""A commit takes no more steps after so many comments, so that requests are read and answered in between."""
_TURNS_TO_GATHER = 2
"""In so many turns of the event loop, the requests that have already arrived are read, and join the commit."""
_FAULT_SECONDS = 10
"""For this long after SQLite has refused a transaction, the service does not count as ready."""
_FULL = "The database cannot be written. Check that its disk has room."
_UNCHANGED = "Nothing has changed, so the request can be sent again."
Result = TypeVar("Result")


class _Step(NamedTuple):
    work: Callable[..., Any]
    arguments: tuple[Any, ...]
    writes: bool
    comments: int
    erases: bool
    answer: asyncio.Future[Any]


class Committer:
    def __init__(self, journal: Journal, disk: Disk) -> None:
        self._journal, self._disk, self._thread = journal, disk, ThreadPoolExecutor(1)
        self._steps: deque[_Step] = deque()
        self._comments, self._complaint = 0, ""
        self._damage, self._fault, self._fault_ends = "", "", 0.0
        self._stopped: Refusal | None = None
        """This refuses every change once one has run into damage."""
        self._turn = asyncio.Lock()
        self._working: asyncio.Task[None] | None = None

    def read(self, work: Callable[..., Result], *arguments: Any) -> asyncio.Future[Result]:
        """Run `work(journal, *arguments)`, which changes nothing. It still gets its answer when the disk is full."""
        return self._add(work, arguments, False, 0, False)

    def write(
        self, work: Callable[..., Result], *arguments: Any, comments: int = 0, erases: bool = False
    ) -> asyncio.Future[Result]:
        """Run a step that may change something. One that `erases` may use the disk's reserve."""
        if self._comments + comments > MAX_WAITING_COMMENTS:
            raise Refusal(429, f"{self._comments:,} comments are waiting to be decided. Send these again in a moment.")
        self._comments += comments
        return self._add(work, arguments, True, comments, erases)

    def problems(self) -> list[str]:
        """Return what keeps the file from doing its job at present."""
        fault = self._fault if time.monotonic() < self._fault_ends else ""
        return list(filter(None, [self._damage, _FULL if self._disk.is_full else "", fault]))

    def warnings(self) -> list[str]:
        low = "The disk is nearly full." if self._disk.is_low() and not self._disk.is_full else ""
        return list(filter(None, [self._journal.clock.warning, low]))

    async def chore(self, work: Callable[..., Result], *arguments: Any) -> Result | None:
        """Run housekeeping between two transactions. If it fails, nothing is lost, and the result is None."""
        async with self._turn:
            return await self._try(work, *arguments)

    async def close(self) -> None:
        if self._working:
            await self._working
        await self.chore(self._journal.wipe)
        await self.chore(self._journal.shorten)
        self._thread.shutdown()

    def _add(self, work: Any, arguments: Any, writes: bool, comments: int, erases: bool) -> asyncio.Future[Any]:
        answer = asyncio.get_running_loop().create_future()
        self._steps.append(_Step(work, arguments, writes, comments, erases, answer))
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work())
        return answer

    async def _work(self) -> None:
        while self._steps:
            for _ in range(_TURNS_TO_GATHER):
                await asyncio.sleep(0)
            async with self._turn:
                steps, comments = [], 0
                while self._steps and comments < _COMMENTS_IN_A_COMMIT:
                    steps.append(self._steps.popleft())
                    comments += steps[-1].comments
                self._comments -= comments
                if self._disk.is_full and any(step.writes for step in steps):
                    steps = await self._without_room(steps)
                while steps:
                    steps = await self._transact(steps, self._stopped or self._lack_of_room())
                if self._journal.is_long and not self._disk.is_full:
                    await self._try(self._journal.shorten)

    async def _without_room(self, steps: list[_Step]) -> list[_Step]:
        """Look for room again. If there is none, run the steps that erase in the reserve. Return the others."""
        await self._in_thread(self._disk.check)
        if self._disk.is_full and (erasing := [step for step in steps if step.erases]):
            with self._disk.reserve_spent():
                while erasing:
                    erasing = await self._transact(erasing, self._stopped)
        return [step for step in steps if not step.answer.done()]

    def _lack_of_room(self) -> Refusal | None:
        """A change that is refused beforehand spares the desk from being built again, which can take seconds."""
        if not self._disk.is_full:
            return None
        self._complain(_FULL)
        return Refusal(507, f"{_FULL} {_UNCHANGED}")

    async def _transact(self, steps: list[_Step], refusal: Refusal | None) -> list[_Step]:
        """Answer the steps. If one of them or the disk fails, undo all, and return those that deserve another try.

        With a `refusal`, only the steps that turn out to change nothing succeed.
        """
        journal, results = self._journal, list[Any]()
        at_fault, journal.refusal = steps, refusal
        try:
            if journal.is_stale:
                await self._in_thread(journal.recover)
            journal.begin(not refusal and any(step.writes for step in steps))
            for step in steps:
                at_fault = [step]
                results.append(self._run(step))
            at_fault = steps
            if journal.has_changes:
                await self._in_thread(journal.commit)
                self._complaint = self._fault = ""
            else:
                journal.commit()
        except Exception as error:
            journal.is_touched |= not isinstance(error, sqlite3.Error)  # A user's class may have stopped halfway.
            with suppress(sqlite3.Error):
                journal.roll_back()
            refusal = self._refusal(error)
            if damage_in(error):
                self._stopped = refusal if journal.is_stale else self._stopped
            elif isinstance(error, sqlite3.Error):
                at_fault = [step for step in steps if step.writes] or at_fault
            for step in at_fault:
                _answer(step, Refusal(refusal.status, refusal.detail))
            return [step for step in steps if not step.answer.done()]
        for step, result in zip(steps, results, strict=True):
            _answer(step, result)
        return []

    def _run(self, step: _Step) -> Any:
        self._journal.tick()
        try:
            return step.work(self._journal, *step.arguments)
        except Refusal as refusal:
            return refusal

    async def _try(self, work: Callable[..., Result], *arguments: Any) -> Result | None:
        try:
            return await self._in_thread(work, *arguments)
        except Exception as error:
            self._refusal(error)
            return None

    def _in_thread(self, work: Callable[..., Result], *arguments: Any) -> asyncio.Future[Result]:
        return asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    def _refusal(self, error: Exception) -> Refusal:
        """Say what went wrong, but only once while it lasts. An unknown error's message may hold a text."""
        if damage := damage_in(error):
            self._damage = f"The database is damaged: {damage}. Stop the server. {RESTORE}"
            self._complain(self._damage)
            return Refusal(500, self._damage)
        if lacks_room(error):
            status, cause = 507, _FULL
            self._disk.note_a_failure()
        elif isinstance(error, sqlite3.Error):
            status, cause = 503, f"The database cannot be used: {error}."
            self._fault, self._fault_ends = cause, time.monotonic() + _FAULT_SECONDS
        elif isinstance(error, ModerationError):
            status, cause = 500, str(error)
        else:
            place = traceback.extract_tb(error.__traceback__)[-1]
            status, cause = 500, f"{type(error).__name__} in {place.name}, line {place.lineno}. Please report this."
        self._complain(cause)
        return Refusal(status, f"{cause} {_UNCHANGED}")

    def _complain(self, cause: str) -> None:
        if cause != self._complaint:
            notice(f"Error: {cause}")
        self._complaint = cause


def _answer(step: _Step, result: Any) -> None:
    if step.answer.done():  # Its request was cancelled.
        return
    if isinstance(result, Refusal):
        step.answer.set_exception(result)
    else:
        step.answer.set_result(result)
