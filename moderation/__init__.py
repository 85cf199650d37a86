"""Learning to defer in congested systems. docs/library.md describes the names below, which are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from moderation.errors import ModerationError
    from moderation.library import check_policy, plan, read_table, replay
    from moderation.live.decision import Decision
    from moderation.live.moderator import Moderator

__all__ = ["Decision", "ModerationError", "Moderator", "check_policy", "plan", "read_table", "replay"]
_MODULES = {"Decision": "live.decision", "ModerationError": "errors", "Moderator": "live.moderator"}


def __getattr__(name: str) -> Any:
    """On first use, so that `import moderation` and --help stay quick."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'library')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
