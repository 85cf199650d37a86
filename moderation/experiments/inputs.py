"""From a user's tables and choices to the setup of a replay."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from moderation.console import notice
from moderation.errors import ModerationError
from moderation.estimators.logistic import MAX_HEADS
from moderation.experiments.setup import Setup
from moderation.policies import registry
from moderation.policies.reference import HINDSIGHT
from moderation.policies.registry import Choice
from moderation.policies.settings import PolicySettings
from moderation.simulation.repetition import Repetition
from moderation.tables.features import Features
from moderation.tables.layout import Layout
from moderation.tables.reader import Source
from moderation.tables.scores import Scores
from moderation.tables.scores_reader import read_pair, read_scores, read_split


class Inputs(NamedTuple):
    """How to read the tables, and what captions call them."""

    bins: int
    layout: Layout = Layout()
    online_name: str | None = None
    offline_name: str | None = None
    model_name: str | None = None

    def setup(self, online: Source, offline: Source | None, policy: PolicySettings, repetition: Repetition) -> Setup:
        if offline is None:
            return Setup(self._features(read_scores(online, self.layout), self.online_name), None, policy, repetition)
        return self._of_pair(read_pair(online, offline, self.layout), policy, repetition)

    def split_setup(self, file: Path, policy: PolicySettings, repetition: Repetition) -> Setup:
        """The start of the file serves as the offline table."""
        return self._of_pair(read_split(file, self.layout), policy, repetition)

    def _of_pair(self, tables: tuple[Scores, Scores], policy: PolicySettings, repetition: Repetition) -> Setup:
        online, offline = map(self._features, tables, (self.online_name, self.offline_name))
        return Setup(online, offline, policy, repetition)

    def _features(self, scores: Scores, name: str | None) -> Features:
        return Features(replace(scores, origin=scores.origin.renamed(name, self.model_name)), self.bins)


def choose_policies(wanted: Sequence[Choice] | None, has_offline: bool, settings: PolicySettings) -> list[Choice]:
    """The default ones, or those that were named. "all" stands for every built-in one that can run."""
    built_in = [*registry.POLICIES, HINDSIGHT]
    barred = [
        name for name in built_in if not has_offline and registry.needs_offline(name, settings.threshold is not None)
    ]
    if refused := [str(choice) for choice in wanted or () if choice in barred]:
        fixed = (
            ""
            if registry.needs_offline(refused[0], True)
            else f" {refused[0]} also runs with a fixed policy.threshold."
        )
        raise ModerationError(
            f"An offline table of labelled comments is needed for {', '.join(refused)}. Give one with --offline, or "
            f"choose from: {', '.join(name for name in built_in if name not in barred)}.{fixed}"
        )
    if barred and (not wanted or "all" in wanted):
        notice(f"These policies need --offline, and are left out: {', '.join(barred)}.")
    chosen = dict[str, Choice]()
    for choice in wanted or (registry.DEFAULT_POLICIES if has_offline else registry.DEFAULT_WITHOUT_OFFLINE):
        for one in [name for name in built_in if name not in barred] if choice == "all" else [choice]:
            registry.check_name(one)
            if chosen.setdefault(registry.name_of(one), one) != one:
                raise ModerationError(f"Two policies are named {registry.name_of(one)}. Rename one class.")
    return list(chosen.values())


def too_wide(setup: Setup, what: str) -> bool:
    """The paper's policies take any table, so a default leaves out what does not."""
    if wide := setup.context.heads > MAX_HEADS:
        notice(f"With more than {MAX_HEADS} heads, this is left out: {what}.")
    return wide


def checked_ratios(ratios: Sequence[float]) -> list[float]:
    for ratio in ratios:
        if not 0 <= ratio <= 1:
            raise ModerationError(f"--review-ratio must be from 0 to 1, not {ratio:g}. For 5%, give 0.05.")
    return list(dict.fromkeys(ratios))
