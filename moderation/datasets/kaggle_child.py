"""One download with the `kaggle` client, as a process of its own: `python -m ... COMPETITION FILE FOLDER`.

The client has no timeout, authenticates when it is imported, prints, and exits. In a process of its own, none
of that reaches the caller.
"""

import json
import os
import sys
from dataclasses import asdict
from functools import partial
from pathlib import Path

from moderation.runtime.transfer import CHUNK_BYTES, TransferError, classify

STARTED, VERDICT, PAYLOAD = "started", "verdict.json", "payload"


def download(competition: str, name: str, folder: Path) -> dict[str, object]:
    from kagglesdk.kaggle_env import get_access_token_from_env

    (folder / STARTED).touch()  # The slow imports are done: from here on, silence is the network's.
    from kaggle import api

    try:
        api.authenticate()
    except SystemExit:  # The client does not say whether it found no credentials or bad ones.
        given = os.environ.get("KAGGLE_USERNAME") or os.environ.get("KAGGLE_KEY") or get_access_token_from_env()[0]
        if given or Path(api.config).exists():
            raise TransferError("status", 401) from None
        return {"anonymous": True}
    # The parent retries, and the client then resumes. The client's own retries would sleep for a minute.
    api.download_file = partial(api.download_file, max_retries=0, chunk_size=CHUNK_BYTES)
    api.competition_download_file(competition, name, path=str(folder / PAYLOAD), quiet=True)
    return {}


def main(competition: str, name: str, folder: Path) -> None:
    try:
        try:
            verdict = download(competition, name, folder)
        except OSError as error:
            raise classify(error) from None
    except TransferError as error:
        verdict = {"failure": asdict(error)}
    except Exception as error:
        verdict = {"crash": type(error).__name__}
    (folder / VERDICT).write_text(json.dumps(verdict), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
