"""What a run of `moderation score` left."""

import importlib
import json
import sys
from pathlib import Path

import pyarrow.parquet as pq


class Scored:
    def __init__(self, finished, path):
        self.status, self.out, self.err = finished
        self._stored = pq.read_table(path) if self.status == 0 else None

    @property
    def table(self):
        assert self.status == 0, self.err
        return self._stored.to_pandas()

    @property
    def heads(self):
        return [name.removeprefix("score_") for name in self.table if name.startswith("score_")]

    @property
    def scores(self):
        return self.table.filter(like="score_").to_numpy()

    @property
    def record(self):
        return json.loads(self._stored.schema.metadata[b"moderation"])

    @property
    def error(self):
        assert self.status == 1, self.out
        return self.err.partition("Error: ")[2]


def forget_modules(folder):
    """Forget the modules that were imported from the folder, so that they load afresh as in a new process."""
    if not any(folder.rglob("*.py")):  # Going through all modules would add up to seconds.
        return
    importlib.invalidate_caches()
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__") if module else "").startswith(str(folder)):
            del sys.modules[name]


STOPPING_SCORER = """
import os, signal, zlib
from pathlib import Path

seen = 0

def score(texts):
    global seen
    if seen >= 512 and Path("stop").exists():
        how = Path("stop").read_text()
        Path("stop").unlink()
        if how == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        raise KeyboardInterrupt if how == "interrupt" else RuntimeError("stopped")
    seen += len(texts)
    with open("scored.log", "a") as log:
        log.writelines(text + "\\n" for text in texts)
    return {"risk": [zlib.crc32(text.encode()) / 2**32 for text in texts]}

same = score
"""
"""It logs what it scores. Given a file named stop, it stops once after 512 texts, in the way that the file says."""


def scored_texts(folder=Path()):
    """What STOPPING_SCORER has scored since the last call."""
    log = folder / "scored.log"
    texts = log.read_text().splitlines() if log.exists() else []
    log.unlink(missing_ok=True)
    return texts
