"""Which policy runs live, and with which settings. From that and the heads, the policy is built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from moderation.formats.features import Features, FeatureSettings
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.runners.queues import LiveContext
from moderation.live.runners.users import SuccessorRunner, UsersRunner
from moderation.live.runners.vectors import VectorRunner
from moderation.policies.choice import Choice, is_users, module_of, name_of, needs_vectors, parameters_of, split
from moderation.policies.conditions import Conditions
from moderation.policies.context import Context
from moderation.policies.parameters import CommonParameters, PolicyParameters
from moderation.policies.registry import POLICIES
from moderation.policies.settings import PolicySettings
from moderation.policies.user_policy import UserPolicy
from moderation.runtime.errors import InvalidCall, checked_whole
from moderation.runtime.spelling import option_name
from moderation.settings.section import SettingsSource, validated

Runner = BuiltInRunner | UsersRunner


class ClassNeeded(InvalidCall):
    """A saved state is that of a user's class, which the caller has not named."""


@dataclass(frozen=True)
class PolicySpec:
    name: str
    horizon: int
    bins: int
    settings: dict[str, Any]
    """The whole `policy` section, with the parameters in a built-in policy's brackets."""
    users_class: Choice | None = None
    """Only a caller ever gives this. A saved file must never name code to import."""

    def __post_init__(self) -> None:
        if self.users_class is None and self.name not in POLICIES:
            choices = f"Choose from: {', '.join(POLICIES)}; or give MODULE:CLASS."
            raise InvalidCall(f"{self.name!r} is not a feasible built-in policy. {choices}")
        others = self.settings.keys() - dict(self.parameters)
        validated(PolicySettings, {key: self.settings[key] for key in others})

    @classmethod
    def chosen(cls, policy: Choice, horizon: int, params: SettingsSource, conditions: Mapping[str, Any]) -> Self:
        defaults, features = policy_sections(params)
        settings, name = validated(PolicySettings, defaults.model_dump() | dict(conditions)), split(policy)[0]
        horizon = checked_whole(horizon, "The horizon, the number of comments to plan for,", 1, 10**15)
        own = parameters_of(policy, settings).model_dump() if name in POLICIES else {}
        users_class = policy if is_users(policy) else None
        spec = cls(name_of(name), horizon, features.bins, settings.model_dump() | own, users_class)
        if unheeded := [option_name(key) for key in conditions if key not in own]:
            raise InvalidCall(f"{spec.name} pays no heed to {unheeded[0]}. Leave that out, or choose calibrated.")
        return spec

    @cached_property
    def parameters(self) -> PolicyParameters:
        return parameters_of(self.name, self.settings.items()) if self.users_class is None else PolicyParameters()

    @property
    def follows_changes(self) -> bool:
        return isinstance(self.parameters, Conditions)

    @cached_property
    def reads_vectors(self) -> bool:
        return self.users_class is None and needs_vectors(self.name)

    def with_threshold_of(self, offline: Scores) -> "PolicySpec":
        """Return the spec with a fixed threshold from the offline table, if it runs a user's class.

        Such a class sees that table only as `context.threshold`, which must outlast a restart.
        """
        if self.users_class is None:
            return self
        settings = self.settings | {"threshold": self._users_context(tuple(offline.heads), offline).threshold}
        return replace(self, settings=settings)

    def start(self, heads: tuple[str, ...], offline: Scores | None = None, saved: Any = None) -> Runner:
        if self.users_class is not None:
            policy = UserPolicy(*split(self.users_class), self.name, self._users_context(heads))
            return (SuccessorRunner if saved and "first_job" in saved else UsersRunner)(policy, self.name, saved)
        if saved is not None:  # The placeholder only gives the policy its shape, which the saved state then fills.
            offline = Scores(np.ones(1, bool), dict.fromkeys(heads, np.ones(1)), Origin("placeholder"))
        context = LiveContext(self._features(offline), self.horizon, CommonParameters(), heads, self.bins)
        module = module_of(self.name)
        fresh = module.build(context, self.parameters)
        if self.reads_vectors:
            return VectorRunner(fresh, context, module.first_components(context, self.parameters), saved)
        return BuiltInRunner(fresh, context, saved)

    def saved(self) -> dict[str, Any]:
        numbers = {"horizon": self.horizon, "bins": self.bins, "settings": self.settings}
        return numbers | {"policy": self.name, "built_in": self.users_class is None}

    @classmethod
    def restored(cls, state: Mapping[str, Any], users_class: Choice | None) -> Self:
        if users_class is None and not state["built_in"]:
            cause = f"The state is that of your own policy {state['policy']:.200}, and a file never names code to run."
            raise ClassNeeded(f"{cause} Give its class with {option_name('policy')}.")
        if users_class is not None and (state["built_in"] or not is_users(users_class)):
            cause = f"The state is that of {state['policy']:.200}, and cannot go on as {name_of(users_class)}."
            raise ClassNeeded(f"{cause} Give {option_name('policy')} only to name a class of your own again.")
        return cls(state["policy"], state["horizon"], state["bins"], dict(state["settings"]), users_class)

    def _users_context(self, heads: Sequence[str], offline: Scores | None = None) -> Context:
        settings = validated(PolicySettings, self.settings)
        return Context(self._features(offline), self.horizon, settings, tuple(heads), self.bins)

    def _features(self, offline: Scores | None) -> Features | None:
        return None if offline is None else Features(offline, self.bins)


def policy_sections(params: SettingsSource) -> tuple[PolicySettings, FeatureSettings]:
    """Return the sections `policy` and `features`, which are all that a live policy uses."""
    if params is None:
        return PolicySettings(), FeatureSettings()
    from moderation.params import load_params  # Given keys are all checked, which takes every other section too.

    given = load_params(params)
    return given.policy, given.features
