"""The `theory` section of params.yaml."""

from pydantic import Field

from moderation.settings.section import Runs, Section, Seed


class TheoryRuns(Section):
    runs: Runs = 200
    demo_runs: Runs = 20
    seed: Seed = 0


class ExplorationRuns(TheoryRuns):
    runs: Runs = 1000
    demo_runs: Runs = 100


class TheorySettings(Section):
    exploration: ExplorationRuns = ExplorationRuns()
    optimism_fails: TheoryRuns = Field(default=TheoryRuns(), alias="optimism-fails")
    regret: TheoryRuns = TheoryRuns()
    holding_cost: TheoryRuns = Field(default=TheoryRuns(), alias="holding-cost")
    w_fluid: TheoryRuns = Field(default=TheoryRuns(), alias="w-fluid")

    def of(self, experiment: str) -> TheoryRuns:
        return getattr(self, experiment.replace("-", "_"))
