"""The kinds of model, by the word that starts a spec. Each is a module, imported only when it is used.

It has `local_files(settings)`, and, unless its scores are ready, `load(request)`, which returns a `Scorer`.
"""

from importlib import import_module
from types import ModuleType

from moderation.errors import require_extra

KINDS = {
    "detoxify": "moderation.scoring.detoxify_model",
    "hf": "moderation.scoring.hf_model",
    "tfidf": "moderation.scoring.tfidf_model",
    "python": "moderation.scoring.python_model",
    "table": "moderation.scoring.ready_table",
}
_NEEDS = {"detoxify": ["detoxify"], "hf": ["torch", "transformers"]}


def module_of(kind: str) -> ModuleType:
    for package in _NEEDS.get(kind, []):
        require_extra(package)
    return import_module(KINDS[kind])
