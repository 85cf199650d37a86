"""The typed model's policies and experiments, by name. Each is the module of that name in the folder of its kind."""

from importlib import import_module
from types import ModuleType

from moderation.policies.registry import POLICIES, Entry

TYPED_POLICIES = {
    "bacid": Entry("BACID", "#009E73", "Algorithm 1, which knows each type's costs."),
    "bacid-ucb": Entry("BACID.UCB", "#D55E00", "BACID with optimistic estimates, which can fail to learn."),
    "bacid-ucb-loss-weighted": Entry("BACID.UCB, loss-weighted", "#000000", "It serves the largest loss first."),
    "bacid-ucb-discounted": Entry("BACID.UCB, discounted", "#E69F00", "It forgets old reviews when it admits."),
    "init-explore": Entry("InitExplore", "#CC79A7", "It explores at random first, and is then BACID.UCB."),
    "olbacid": Entry("OLBACID", "#0072B2", "Algorithm 2, which also admits a job for the sake of its label."),
    "colbacid-ridge": POLICIES["colbacid-ridge"],
}
EXPERIMENTS = ("exploration", "optimism-fails", "regret", "holding-cost", "w-fluid")
OWN_INSTANCE = "instance"
"""The name of the outputs for a user's own instance. Its module only presents."""


def module_of(folder: str, name: str) -> ModuleType:
    return import_module(f"{__package__}.{folder}.{name.replace('-', '_')}")
