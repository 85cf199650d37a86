"""The policies, by name. Each is a module with a function `build`, imported only when it is used."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING, Any

from moderation.errors import ModerationError
from moderation.policies.reference import HINDSIGHT

if TYPE_CHECKING:
    from numpy.random import Generator

    from moderation.interface import Policy
    from moderation.policies.context import Context
    from moderation.typed.instance import Instance

POLICIES = {
    "static-threshold": "moderation.policies.static_threshold",
    "colbacid": "moderation.policies.colbacid",
    "bacid-offline": "moderation.policies.bacid_offline",
    "colbacid-loss-weighted": "moderation.policies.colbacid_loss_weighted",
    "calibrated": "moderation.policies.calibrated",
    "colbacid-ridge": "moderation.policies.colbacid_ridge",
    "static-tuned": "moderation.policies.static_tuned",
    "fixed-band": "moderation.policies.fixed_band",
    "ai-only": "moderation.policies.ai_only",
}
TYPED_POLICIES = {
    "bacid": "moderation.policies.typed.bacid",
    "bacid-ucb": "moderation.policies.typed.bacid_ucb",
    "bacid-ucb-loss-weighted": "moderation.policies.typed.loss_weighted",
    "bacid-ucb-discounted": "moderation.policies.typed.discounted",
    "init-explore": "moderation.policies.typed.init_explore",
    "olbacid": "moderation.policies.typed.olbacid",
    "colbacid-ridge": "moderation.policies.typed.colbacid_ridge",
}
DEFAULT_POLICIES = ("static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted", "calibrated")
DEFAULT_WITHOUT_OFFLINE = ("fixed-band", "ai-only", "calibrated")
_NEED_OFFLINE = {"bacid-offline", "static-tuned"}
_NEED_THRESHOLD = {"static-threshold", "colbacid", "colbacid-loss-weighted"}
Choice = str | Callable[..., Any]
"""A built-in policy's name, MODULE:CLASS, or the class itself."""


def is_own(choice: Choice) -> bool:
    return not isinstance(choice, str) or ":" in choice


def name_of(choice: Choice) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def check_name(choice: Choice, among: Collection[str] | None = None) -> None:
    among = [*POLICIES, HINDSIGHT] if among is None else among
    if not is_own(choice) and choice not in among:
        raise ModerationError(f"There is no policy {choice!r}. Choose from: {', '.join(among)}; or give MODULE:CLASS.")


def needs_offline(choice: Choice, has_threshold: bool) -> bool:
    return choice in _NEED_OFFLINE or (choice in _NEED_THRESHOLD and not has_threshold)


def build_policy(choice: Choice, context: "Context") -> "Policy":
    """A policy that has seen nothing yet."""
    check_name(choice, POLICIES)
    return _own(choice, context) if is_own(choice) else import_module(POLICIES[str(choice)]).build(context)


def build_typed_policy(choice: Choice, instance: "Instance", random: "Generator") -> "Policy":
    """`random` is for the policy's own coin flips."""
    check_name(choice, TYPED_POLICIES)
    return (
        _own(choice, instance) if is_own(choice) else import_module(TYPED_POLICIES[str(choice)]).build(instance, random)
    )


def _own(choice: Choice, argument: object) -> "Policy":
    from moderation.policies.own import Guarded  # NumPy would slow --help.

    return Guarded(choice, name_of(choice), argument)
