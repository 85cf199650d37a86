"""One attempt to fetch a file over HTTP."""

import os
from itertools import chain
from pathlib import Path
from typing import Any

from moderation.runtime.installation import require_extra
from moderation.runtime.meter import metered
from moderation.runtime.transfer import CHUNK_BYTES, TransferError, classify, refuse_error_page

_PARTIAL_CONTENT, _NO_SUCH_RANGE = 206, 416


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
