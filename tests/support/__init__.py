import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"
_HUB_HOME = os.environ.get("HF_HOME") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "huggingface")
REAL_MODEL = Path(os.environ.get("HF_HUB_CACHE") or Path(_HUB_HOME, "hub"), "models--unitary--toxic-bert")
"""This is the paper's model in the user's own cache. It is looked up before the tests replace the home folder."""
