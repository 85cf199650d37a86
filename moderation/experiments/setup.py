"""What all experiments on one pair of tables share."""

from dataclasses import dataclass
from functools import cached_property

from moderation.policies.context import Context
from moderation.policies.settings import PolicySettings
from moderation.simulation.repetition import Repetition
from moderation.simulation.stream import Stream, stream_of
from moderation.tables.features import Features
from moderation.tables.origin import Origin
from moderation.tables.runs import Study


@dataclass(frozen=True)
class Setup:
    online: Features
    offline: Features | None
    policy: PolicySettings
    repetition: Repetition

    @cached_property
    def stream(self) -> Stream:
        return stream_of(self.online)

    @cached_property
    def context(self) -> Context:
        return Context(self.offline, len(self.online), self.policy, tuple(self.online.scores.heads), self.online.bins)

    @property
    def study(self) -> Study:
        return Study(
            online=self.online.scores.origin,
            offline=self.offline.scores.origin if self.offline else Origin("none", self.online.scores.origin.model),
            online_rows=len(self.online),
            offline_rows=len(self.offline or ()),
            violating_pct=100 * float(self.online.scores.violating.mean()),
            dimension=self.online.dimension,
            runs=self.repetition.runs,
            seed=self.repetition.seed,
            policy=self.policy.model_dump(),
        )
