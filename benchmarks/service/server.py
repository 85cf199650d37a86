"""`moderation serve` as a process of its own on loopback, and a plain client for it. The tests use these too."""

import json
import os
import re
import subprocess
import sys
import time
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple, Self

TOKEN, REVIEWER_TOKEN = "the-platform-token-of-a-trial", "the-reviewer-token-of-a-trial"
TOKENS = {"MODERATION_TOKEN": TOKEN, "MODERATION_REVIEWER_TOKEN": REVIEWER_TOKEN}
_START_SECONDS = 180


class Reply(NamedTuple):
    status: int
    body: Any


class Client:
    """This client keeps one connection, so each thread needs a client of its own."""

    def __init__(self, port: int, token: str | None = TOKEN) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=60)
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}

    def __call__(self, path: str, body: object = None, method: str | None = None, headers: Any = None) -> Reply:
        """Send a GET, or with a body a POST."""
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        try:
            method = method or ("GET" if body is None else "POST")
            self.connection.request(method, path, content, self._headers | (headers or {}))
            answer = self.connection.getresponse()
            text = answer.read().decode()
        except BaseException:
            self.connection.close()
            raise
        is_json = text and answer.getheader("Content-Type") == "application/json"
        return Reply(answer.status, json.loads(text) if is_json else text)


class Server:
    """A restart takes the same port. `command` is what follows `python`, in place of the usual `moderation serve`."""

    def __init__(self, folder: Path, *options: object, tokens: dict[str, str] = TOKENS, command: Any = None) -> None:
        self.folder, self.db, self.log, self.port = folder, folder / "reviews.db", folder / "server.log", 0
        self._command = command or ["-m", "moderation", "serve", "--db", self.db.name]
        self._options, self._environment = options, os.environ | tokens

    def start(self, *options: object) -> Self:
        """Return once it answers. Any options take the place of the first ones."""
        command = [sys.executable, *self._command, "--port", self.port, *(options or self._options)]
        with self.log.open("ab") as log:
            before, deadline = log.tell(), time.monotonic() + _START_SECONDS
            self.process = subprocess.Popen(
                list(map(str, command)), cwd=self.folder, env=self._environment, stdout=log, stderr=log
            )
        while not (found := re.search(rb"Serving at http://127.0.0.1:(\d+)/", self.log.read_bytes()[before:])):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")
            time.sleep(0.02)
        self.port = int(found[1])
        Client(self.port)("/healthz")
        return self

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *error: object) -> None:
        self.kill()
