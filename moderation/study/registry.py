"""The study's figures, by name. `experiments.py` simulates each, and the module `figures/some_name.py` draws it.

That module has `CAPTION`, `summary_of(runs)` and `draw(canvas, summary, study)`, which returns the title. It may have
`claims(runs, study)`, `write_more(summary, study, looks, folder)`, and `how(study)` for its own sentence on the runs.
No stage simulates again after a change to it.
"""

from importlib import import_module
from types import ModuleType

from moderation.runtime.errors import ModerationError

REQUIRED, OPTIONAL = True, False
"""A stored study must have the paper's figures. A new figure is optional, so that older studies still open."""
FIGURES = {
    "nonstationary": REQUIRED,
    "review-ratio": REQUIRED,
    "thresholds": REQUIRED,
    "views": REQUIRED,
    "inside": OPTIONAL,
    "sensitivity": OPTIONAL,
    "baselines": OPTIONAL,
    "text-vectors": OPTIONAL,
    "ablation": OPTIONAL,
    "precision-floor": OPTIONAL,
    "reviewer-error": OPTIONAL,
    "model-change": OPTIONAL,
}
OF_THE_PAPER = tuple(name for name, required in FIGURES.items() if required)
MAIN_FIGURE, TEXT_FIGURE = "review-ratio", "text-vectors"


def presentation_of(name: str) -> ModuleType:
    module = import_module(f"{__package__}.figures.{name.replace('-', '_')}")
    if not (getattr(module, "CAPTION", None) or "").strip():
        raise ModerationError(f"The figure {name} has no caption. Set CAPTION in {module.__file__}.")
    return module
