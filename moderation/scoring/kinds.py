"""The kinds of model, by the word that starts a spec. Each is a module in `models`.

Each such module has `local_files(settings)`, which lists the files that DVC should watch. All but `table`, whose scores
are ready, also have `load(request)`, which returns a `Scorer`.
"""

from importlib import import_module
from types import ModuleType

from moderation.runtime.installation import require_extra

KINDS = {
    "detoxify": "detoxify:NAME_OR_CHECKPOINT",
    "hf": "hf:REPO_OR_FOLDER",
    "tfidf": "tfidf:LABELLED_FILE",
    "python": "python:MODULE:NAME",
    "table": "table:SCORES_FILE",
}
TRANSFORMERS = ("detoxify", "hf")
_NEEDS = {"detoxify": ["detoxify"], "hf": ["torch", "transformers"]}


def module_of(kind: str) -> ModuleType:
    for package in _NEEDS.get(kind, []):
        require_extra(package)
    return import_module(f"moderation.scoring.models.{kind}")
