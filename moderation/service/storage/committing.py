"""Running the requests' steps one after another, and answering each only after its commit.

The steps that arrive during one commit share the next. So one wait for the disk serves many requests, and that wait
is in a thread of its own. Nothing else touches the desk or the file.
"""

import asyncio
import sqlite3
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.service.bodies import Refusal
from moderation.service.storage.journal import Journal

MAX_WAITING_COMMENTS = 10_000
_COMMENTS_IN_A_COMMIT = 2000
"""A commit takes no more steps after so many comments, so that requests are read and answered in between."""
_TURNS_TO_GATHER = 2
"""In so many turns of the event loop, the requests that have already arrived are read, and join the commit."""
Result = TypeVar("Result")


class _Step(NamedTuple):
    work: Callable[..., Any]
    arguments: tuple[Any, ...]
    writes: bool
    comments: int
    answer: asyncio.Future[Any]


class Committer:
    def __init__(self, journal: Journal) -> None:
        self._journal, self._thread = journal, ThreadPoolExecutor(1)
        self._steps: deque[_Step] = deque()
        self._comments, self._complaint = 0, ""
        self._turn = asyncio.Lock()
        self._working: asyncio.Task[None] | None = None

    def read(self, work: Callable[..., Result], *arguments: Any) -> asyncio.Future[Result]:
        """Run `work(journal, *arguments)`, which changes nothing. It still gets its answer when the disk is full."""
        return self._add(work, arguments, False, 0)

    def write(self, work: Callable[..., Result], *arguments: Any, comments: int = 0) -> asyncio.Future[Result]:
        if self._comments + comments > MAX_WAITING_COMMENTS:
            raise Refusal(429, f"{self._comments:,} comments are waiting to be decided. Send these again in a moment.")
        self._comments += comments
        return self._add(work, arguments, True, comments)

    async def chore(self, work: Callable[..., Result], *arguments: Any) -> Result | None:
        """Run housekeeping between two transactions. If it fails, nothing is lost, and the result is None."""
        async with self._turn:
            return await self._try(work, *arguments)

    async def close(self) -> None:
        if self._working:
            await self._working
        await self.chore(self._journal.shorten)
        self._thread.shutdown()

    def _add(self, work: Callable[..., Any], arguments: Any, writes: bool, comments: int) -> asyncio.Future[Any]:
        self._steps.append(step := _Step(work, arguments, writes, comments, asyncio.get_running_loop().create_future()))
        if self._working is None or self._working.done():
            self._working = asyncio.create_task(self._work())
        return step.answer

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
                while steps:
                    steps = await self._transact(steps)
                if self._journal.is_long:
                    await self._try(self._journal.shorten)

    async def _transact(self, steps: list[_Step]) -> list[_Step]:
        """Answer the steps. If one of them or the disk fails, undo all, and return those that deserve another try."""
        journal, results = self._journal, list[Any]()
        at_fault = steps
        try:
            if journal.is_stale:
                await self._in_thread(journal.recover)
            journal.begin()
            for step in steps:
                at_fault = [step]
                results.append(self._run(step))
            at_fault = steps
            if journal.has_changes:
                await self._in_thread(journal.commit)
                self._complaint = ""
            else:
                journal.commit()
        except Exception as error:
            with suppress(sqlite3.Error):
                journal.roll_back()
            if isinstance(error, sqlite3.Error):
                at_fault = [step for step in steps if step.writes] or at_fault
            refusal = self._refusal(error)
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
        except (sqlite3.Error, ModerationError) as error:
            self._refusal(error)
            return None

    def _in_thread(self, work: Callable[..., Result], *arguments: Any) -> asyncio.Future[Result]:
        return asyncio.get_running_loop().run_in_executor(self._thread, work, *arguments)

    def _refusal(self, error: Exception) -> Refusal:
        """Say what went wrong, but only once while it lasts. An unknown error's message may hold a text."""
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            status, cause = 507, f"The database cannot be written: {error}. Check that its disk has room."
        elif isinstance(error, sqlite3.Error):
            status, cause = 503, f"The database cannot be used: {error}."
        elif isinstance(error, ModerationError):
            status, cause = 500, str(error)
        else:
            place = traceback.extract_tb(error.__traceback__)[-1]
            status, cause = 500, f"{type(error).__name__} in {place.name}, line {place.lineno}. Please report this."
        if cause != self._complaint:
            notice(f"Error: {cause}")
        self._complaint = cause
        return Refusal(status, f"{cause} Nothing has changed, so the request can be sent again.")


def _answer(step: _Step, result: Any) -> None:
    if step.answer.done():  # Its request was cancelled.
        return
    if isinstance(result, Refusal):
        step.answer.set_exception(result)
    else:
        step.answer.set_result(result)
