"""The policies, by name. Each is a module with `build(context)`, imported only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING

from moderation.errors import ModerationError

if TYPE_CHECKING:
    from moderation.policies.context import Context
    from moderation.policies.interface import Policy

POLICIES = {
    "static-threshold": "moderation.policies.static_threshold",
    "colbacid": "moderation.policies.colbacid",
    "bacid-offline": "moderation.policies.bacid_offline",
    "colbacid-loss-weighted": "moderation.policies.colbacid_loss_weighted",
}


def check_policy(name: str) -> str:
    if name not in POLICIES:
        raise ModerationError(f"There is no policy {name!r}. Choose from: {', '.join(POLICIES)}.")
    return name


def build_policy(name: str, context: "Context") -> "Policy":
    """A policy that has seen nothing yet."""
    return import_module(POLICIES[check_policy(name)]).build(context)
