"""`moderation serve` in a thread of the tests' own process, which spares each test the imports."""

import asyncio
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from queue import Queue
from types import SimpleNamespace

import pytest

from benchmarks.service.server import TOKENS, Client
from moderation.cli.app import app
from tests.support.clock import MONDAY, Clock

uvicorn = pytest.importorskip("uvicorn", reason="the serve extra is not installed")
_HURRIED_ASYNCIO = SimpleNamespace(**vars(asyncio) | {"sleep": lambda seconds: asyncio.sleep(seconds / 10)})
"""With this, uvicorn stops without its two pauses of a tenth of a second."""
_COPY = "import shutil\nfor name in 'reviews.db', 'reviews.db-wal': shutil.copy(name, f'killed-{name}')"


@pytest.fixture
def clock(monkeypatch):
    """The true time as the service sees it. The system clock is `wrong_by` seconds ahead of that."""
    (clock := Clock()).now = MONDAY
    clock.wrong_by = 0
    faked = SimpleNamespace(time=lambda: clock.now + clock.wrong_by, monotonic=clock)
    monkeypatch.setattr("moderation.service.state.clock.time", faked)
    return clock


@pytest.fixture
def serving(here, monkeypatch):
    """Return a context manager that runs the command, and yields a client with the platform's token."""
    started = Queue()

    def run(application, listener):
        server = uvicorn.Server(uvicorn.Config(application, log_level="error", ws="none", timeout_keep_alive=600))
        started.put((server, listener.getsockname()[1]))
        server.run([listener])

    def command(*options):
        try:
            app(["serve", "--db", "reviews.db", "--port", "0", *map(str, options)], standalone_mode=False)
        except Exception as error:
            started.put(error)

    @contextmanager
    def running(*options):
        (thread := threading.Thread(target=command, args=options, daemon=True)).start()
        if isinstance(found := started.get(timeout=300), Exception):
            raise found
        client = Client(found[1])
        try:
            client("/healthz")
            yield client
        finally:
            client.connection.close()
            found[0].should_exit = True
            thread.join()

    monkeypatch.setattr("moderation.service.serving.run", run)
    monkeypatch.setattr("uvicorn.server.asyncio", _HURRIED_ASYNCIO)
    monkeypatch.setattr("moderation.service.storage.housekeeping._SWEEP_SECONDS", 0.02)
    for name, token in TOKENS.items():
        monkeypatch.setenv(name, token)
    return running


@pytest.fixture
def serve(serving):
    """Start the server, and stop it after the test."""
    with ExitStack() as stack:
        yield lambda *options: stack.enter_context(serving(*options))


@pytest.fixture
def restartable(serving):
    """A server that a test can stop or kill, and start again with the same or other options."""

    class Restartable(ExitStack):
        def start(self, *options):
            self.close()
            self.client = self.enter_context(serving(*options))
            return self.client

        def kill(self):
            """Leave the files as they are between two transactions, with no last snapshot and with SQLite's log."""
            with closing(sqlite3.connect("reviews.db", 30)) as writer:
                writer.execute("BEGIN IMMEDIATE")
                subprocess.run(
                    [sys.executable, "-S", "-c", _COPY], check=True
                )  # Closing them here drops SQLite's locks.
            self.close()
            for name in ("reviews.db", "reviews.db-wal"):
                Path(f"killed-{name}").replace(name)

    with Restartable() as server:
        yield server


@pytest.fixture
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    return wait
