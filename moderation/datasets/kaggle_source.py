"""Fetching a raw file from Kaggle, by running and watching kaggle_child."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from moderation.datasets import kaggle_child
from moderation.datasets.catalogue import RawFile
from moderation.runtime.errors import ModerationError
from moderation.runtime.installation import require_extra
from moderation.runtime.transfer import CHUNK_BYTES, TransferError, refuse_error_page

USE_MIRROR = "Or set download.source to mirror in params.yaml, which needs no account."
USE_KAGGLE = "Or fetch it from Kaggle: put a token in KAGGLE_API_TOKEN, and set download.source to kaggle."
_NEW_TOKEN = "Make a token at https://www.kaggle.com/settings and put it in KAGGLE_API_TOKEN."


class NoCredentialsError(ModerationError):
    def __init__(self) -> None:
        super().__init__(f"No Kaggle credentials were found. {_NEW_TOKEN} {USE_MIRROR}")


def fetch_from_kaggle(file: RawFile, staging: Path, timeout: float) -> Path:
    require_extra("kaggle")
    verdict = _run_child(file, staging, timeout)
    if "anonymous" in verdict:
        raise NoCredentialsError
    if "failure" in verdict:
        raise _with_remedy(TransferError(**verdict["failure"]), file)
    saved = [path for path in (staging / kaggle_child.PAYLOAD).glob("*") if path.suffix != ".kaggle-partial"]
    if "crash" in verdict or not saved:
        cause = verdict.get("crash", "it saved no file")
        raise ModerationError(f"The kaggle client failed on {file.name} ({cause}). Run again. {USE_MIRROR}")
    path = max(saved, key=lambda path: path.stat().st_mtime)  # The server chooses the name.
    with path.open("rb") as content:
        refuse_error_page(content.read(CHUNK_BYTES))
    return path


def _with_remedy(error: TransferError, file: RawFile) -> Exception:
    if error.status == 401:
        return ModerationError(
            f"Kaggle did not accept your credentials: they are wrong, expired or incomplete. {_NEW_TOKEN} An old "
            f"token there or in ~/.kaggle/access_token is sent even if kaggle.json is good. {USE_MIRROR}"
        )
    if error.status == 403:
        return ModerationError(
            f"Kaggle refused {file.name} ({error.label}). Accept the rules at https://www.kaggle.com/competitions/"
            f"{file.competition}/rules, which may need a verified phone number. {USE_MIRROR}"
        )
    return error


def _run_child(file: RawFile, staging: Path, timeout: float) -> dict:
    started, verdict = staging / kaggle_child.STARTED, staging / kaggle_child.VERDICT
    started.unlink(missing_ok=True)
    verdict.unlink(missing_ok=True)
    command = [sys.executable, "-m", kaggle_child.__name__, file.competition, file.kaggle_name, str(staging)]
    # Its output is dropped unread: with VERBOSE set, the client prints the Authorization header. It then also
    # reads each reply into memory, where we could not see it grow.
    environment = {name: value for name, value in os.environ.items() if name not in ("VERBOSE", "VERBOSE_OUTPUT")}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet) as child:
        try:
            size, last_change = 0, time.monotonic()
            while child.poll() is None:
                time.sleep(0.05)
                if (now := _bytes_in(staging)) != size or not started.exists():
                    size, last_change = now, time.monotonic()
                elif time.monotonic() - last_change > timeout:
                    raise TransferError("timeout")
        finally:
            child.kill()
    return json.loads(verdict.read_bytes()) if verdict.exists() else {"crash": f"exit status {child.returncode}"}


def _bytes_in(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total
