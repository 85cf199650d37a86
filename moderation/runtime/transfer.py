"""Downloading a file over HTTP: what can go wrong, when to try again, and what to tell the user.

No text from a server or an exception reaches a message, since it could quote credentials.
"""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, cast

from moderation.runtime.console import metered
from moderation.runtime.errors import ModerationError
from moderation.runtime.installation import require_extra

Result = TypeVar("Result")
CHUNK_BYTES = 2**16
LONGEST_WAIT_SECONDS = 15
OFFLINE_HINT = "`make demo` runs the whole pipeline on synthetic data with no network."
_TOO_MANY_REQUESTS = 429
_PASSING_STATUSES = {408, _TOO_MANY_REQUESTS, *range(500, 600)} - {501, 505}
_PARTIAL_CONTENT, _NO_SUCH_RANGE = 206, 416


class Patience(NamedTuple):
    timeout_seconds: float = 20
    """How long a server may stay silent."""
    attempts: int = 3


@dataclass
class TransferError(Exception):
    kind: Literal["network", "timeout", "cut", "html", "status", "code"]
    """A "code" is an error number in the body of a reply whose own status is a success."""
    status: int = 0
    retry_after: int = 0

    @property
    def transient(self) -> bool:
        if self.status:
            return self.status in _PASSING_STATUSES and self.retry_after <= LONGEST_WAIT_SECONDS
        return self.kind != "html"

    @property
    def label(self) -> str:
        return f"error code {self.status} inside an HTTP 200 reply" if self.kind == "code" else f"HTTP {self.status}"

    def explain(self, what: str, host: str, otherwise: str) -> ModerationError:
        """Return the error to show the user. `otherwise` names the other ways to get the file."""
        return ModerationError(f"Could not fetch {what}: {self._cause(host)} {otherwise}")

    def _cause(self, host: str) -> str:
        if self.status == _TOO_MANY_REQUESTS:
            wait = f"{self.retry_after:,} seconds" if self.retry_after else "a few minutes"
            return f"{host} is limiting requests ({self.label}). Wait {wait} and run again."
        if self.status in _PASSING_STATUSES:
            return f"{host} answered {self.label}. Try again later."
        return {
            "network": f"no connection to {host}. Check the network and any proxy. {OFFLINE_HINT}",
            "timeout": f"{host} did not answer in time. Check the network and any proxy. {OFFLINE_HINT}",
            "cut": f"the download from {host} was cut short. Run again.",
            "html": f"{host} sent an HTML page instead. Check in a browser for a login portal or a proxy.",
            "status": f"{host} answered {self.label}, so it lacks the file or refuses it. Waiting will not help.",
            "code": f"{host} sent {self.label}, and no file. Check in a browser that you may download it there.",
        }[self.kind]


def classify(error: OSError) -> TransferError:
    """Return what an exception of `requests` means. Any other error is raised again."""
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        wait = error.response.headers.get("Retry-After", "")
        if error.response.ok:  # The Kaggle client has found an error in the body.
            return TransferError("code", _code_in(error.response.content) or error.response.status_code)
        return TransferError("status", error.response.status_code, int(wait) if wait.isdecimal() else 0)
    for cause, failure in [
        (requests.Timeout, TransferError("timeout")),
        (requests.JSONDecodeError, TransferError("html")),
        (requests.exceptions.ChunkedEncodingError, TransferError("cut")),
        (requests.RequestException, TransferError("network")),
    ]:
        if isinstance(error, cause):
            return failure
    raise error


def with_retries(attempt: Callable[[], Result], attempts: int) -> Result:
    """Try again after a transient failure. The wait doubles each time, and is at least what the server asks for."""
    import tenacity  # It loads asyncio, which would slow every start.

    doubling = tenacity.wait_exponential(max=LONGEST_WAIT_SECONDS)
    return tenacity.Retrying(
        retry=tenacity.retry_if_exception(lambda error: isinstance(error, TransferError) and error.transient),
        wait=lambda state: max(doubling(state), cast(Any, state.outcome).exception().retry_after),
        stop=tenacity.stop_after_attempt(attempts),
        sleep=time.sleep,
        reraise=True,
    )(attempt)


def refuse_error_page(start: bytes) -> None:
    """Refuse a reply that came as a success, but begins as a web page or an error report does."""
    if start.lstrip().startswith(b"<"):
        raise TransferError("html")
    if code := _code_in(start):
        raise TransferError("code", code)


def _code_in(body: bytes) -> int:
    with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
        if 400 <= (code := int(json.loads(body)["code"])) < 1000:
            return code
    return 0


def hub_endpoint() -> str:
    return (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")


def fetch(url: str, path: Path, timeout: float, shown_as: str | None = None, resume: bool = False) -> Path:
    """Download the URL to `path`. The timeout is for each silence, so a slow download may take as long as it needs.

    With `resume`, the bytes that `path` holds are kept if the server can send the rest. Only a hash can then tell
    whether they were the start of the same file.
    """
    require_extra("requests")
    import requests

    held = path.stat().st_size if resume and path.exists() else 0
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={held}-"} if held else {})
    try:
        with requests.get(url, stream=True, timeout=timeout, headers=headers) as response:
            if not (held and response.status_code == _NO_SUCH_RANGE):  # There is no rest.
                response.raise_for_status()
                _save(response, path, held if response.status_code == _PARTIAL_CONTENT else 0, shown_as)
    except OSError as error:
        raise classify(error) from None
    return path


def _save(response: Any, path: Path, held: int, shown_as: str | None) -> None:
    chunks, length = response.iter_content(CHUNK_BYTES), response.headers.get("Content-Length", "")
    if not (first := next(chunks, b"")):
        raise TransferError("cut")
    if not held:
        refuse_error_page(first)  # Before it can overwrite an earlier attempt's bytes.
    chunks = chain([first], chunks)
    if shown_as and length.isdecimal():
        total = held + int(length)
        chunks = metered(chunks, len, f"{shown_as} ({total / 1e6:,.1f} MB)", total, total // 50, held)
    with path.open("ab" if held else "wb") as file:
        file.writelines(chunks)
