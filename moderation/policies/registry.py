"""The policies, by name. Each is a module with a function `build`, imported only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING

from moderation.errors import ModerationError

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
    "colbacid-ridge": "moderation.policies.colbacid_ridge",
}
DEFAULT_POLICIES = ("static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted")
TYPED_POLICIES = {
    "bacid": "moderation.policies.typed.bacid",
    "bacid-ucb": "moderation.policies.typed.bacid_ucb",
    "bacid-ucb-loss-weighted": "moderation.policies.typed.loss_weighted",
    "bacid-ucb-discounted": "moderation.policies.typed.discounted",
    "init-explore": "moderation.policies.typed.init_explore",
    "olbacid": "moderation.policies.typed.olbacid",
    "colbacid-ridge": "moderation.policies.typed.colbacid_ridge",
}


def check_policy(name: str, among: dict[str, str] = POLICIES) -> str:
    if name not in among:
        raise ModerationError(f"There is no policy {name!r}. Choose from: {', '.join(among)}.")
    return name


def build_policy(name: str, context: "Context") -> "Policy":
    """A policy that has seen nothing yet."""
    return import_module(POLICIES[check_policy(name)]).build(context)


def build_typed_policy(name: str, instance: "Instance", random: "Generator") -> "Policy":
    """`random` is for the policy's own coin flips."""
    return import_module(TYPED_POLICIES[check_policy(name, TYPED_POLICIES)]).build(instance, random)
