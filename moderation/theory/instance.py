"""An instance of the typed model. docs/reference/typed-model.md explains each key."""

from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from moderation.settings.section import Section, load_settings
from moderation.theory.cost import Cost
from moderation.theory.numbers import TOLERANCE, Amount, Amounts, Number, Numbers, Schedule, phases, values_at

MAX_HORIZON = 10_000_000
MAX_TYPES = 10_000
MAX_TYPE_PERIODS = 2_000_000_000
MAX_RATES = 50_000_000
Positive = Annotated[Number, Field(gt=0)]
TypeName = Annotated[str, Field(strict=False, coerce_numbers_to_str=True)]


class LinearModel(NamedTuple):
    values: np.ndarray
    positions: np.ndarray
    """For each type, where its values stand in φ."""
    dimension: int
    norm_bound: float
    """The smallest U: at least 1, the length of each φ, and the length of the θ⁺ and θ⁻ that fit best."""
    misfit: float
    """How far the best fit is from a type's true loss, at most. The paper assumes 0."""


def linear_model(features: list[list[float]], losses: np.ndarray) -> LinearModel:
    """Fit the losses to the features. If the types have no features, each gets one of its own."""
    types = len(losses)
    if not features:
        longest = max(1.0, *np.linalg.norm(losses, axis=0))
        return LinearModel(np.ones((types, 1)), np.arange(types).reshape(types, 1), types, float(longest), 0.0)
    values = np.array(features)
    weights, dimension = np.linalg.lstsq(values, losses)[0], values.shape[1]
    longest = max(1.0, *np.linalg.norm(weights, axis=0), *np.linalg.norm(values, axis=1))
    misfit = float(np.abs(values @ weights - losses).max())
    return LinearModel(values, np.tile(np.arange(dimension), (types, 1)), dimension, float(longest), misfit)


class JobType(Section):
    """A type of job: how often one arrives, how quickly it is reviewed, and what it costs."""

    arrival_rate: Schedule
    service_rate: Positive
    cost: Cost
    features: Numbers | None = None
    holding_costs: Amounts = [0]
    known: bool = False
    loss_at_most: Amount | None = None


class Tuning(Section):
    """The policies' parameters. One that is left out has the value that the paper gives it in each algorithm."""

    beta: Amount | None = None
    gamma: Amount | None = None
    c_max: Positive | None = None
    sigma_max: Amount | None = None
    constants: bool = True
    discount: Annotated[Positive, Field(le=1)] = 0.99
    zeta: Annotated[Positive, Field(le=1)] | None = None
    norm_bound: Positive | None = None
    ellipsoid_radius: Amount | None = None
    ellipsoid_ridge: Positive | None = None


class Rates(NamedTuple):
    phase: np.ndarray
    """For each period, its row in the two tables."""
    arrivals: np.ndarray
    """The arrival rates λ, as phases × types."""
    reviewers: np.ndarray
    """For each phase, the number of reviewers, N."""


class Instance(Section):
    """The types of job, the number of periods and the reviewers. `fluid_benchmark` has an example."""

    horizon: int = Field(ge=1, le=MAX_HORIZON)
    types: dict[TypeName, JobType] = Field(min_length=1, max_length=MAX_TYPES)
    reviewers: Schedule = 1
    policy: Tuning = Tuning()
    name: str = "unnamed"

    def __eq__(self, other: object) -> bool:  # The inherited one would compare the cached arrays.
        return isinstance(other, Instance) and all(getattr(self, k) == getattr(other, k) for k in Instance.model_fields)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy that is checked like a new instance. The inherited method would keep the cached rates."""
        return type(self)(**{key: getattr(self, key) for key in Instance.model_fields} | dict(update or {}))

    @cached_property
    def rates(self) -> Rates:
        schedules = [kind.arrival_rate for kind in self.types.values()]
        phase, first = phases([*schedules, self.reviewers], self.horizon)
        if len(first) * len(schedules) > MAX_RATES:
            size = f"{len(schedules):,} × {len(first):,}"
            raise ValueError(f"types × periods that differ must be at most {MAX_RATES:,}, but it is {size}")
        arrivals = np.column_stack([values_at(schedule, first) for schedule in schedules])
        return Rates(phase, arrivals, values_at(self.reviewers, first))

    @cached_property
    def service_rates(self) -> np.ndarray:
        return np.array([kind.service_rate for kind in self.types.values()])

    @cached_property
    def losses(self) -> np.ndarray:
        """For each type, the expected loss of keeping a job, ℓ⁺, and of removing it, ℓ⁻."""
        return np.array([(kind.cost.loss_if_kept, kind.cost.loss_if_removed) for kind in self.types.values()])

    @cached_property
    def linear_model(self) -> LinearModel:
        return linear_model([kind.features for kind in self.types.values() if kind.features], self.losses)

    @cached_property
    def c_max(self) -> float:
        return self.policy.c_max or max(1.0, float(self.losses.sum(axis=1).max()))

    @cached_property
    def sigma_max(self) -> float:
        given = self.policy.sigma_max
        return max(kind.cost.sigma for kind in self.types.values()) if given is None else given

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.horizon * len(self.types) > MAX_TYPE_PERIODS:
            size = f"{self.horizon:,} × {len(self.types):,}"
            raise ValueError(f"horizon × types must be at most {MAX_TYPE_PERIODS:,}, not {size}")
        phase, arrivals, reviewers = self.rates
        totals = arrivals.sum(axis=1)
        if (crowded := totals > 1 + TOLERANCE).any():
            period = int(crowded[phase].argmax())
            raise ValueError(
                f"at most one job arrives in a period, so the arrival rates must sum to at most 1, but in period "
                f"{period + 1:,} they sum to {totals[phase[period]]:.12g}"
            )
        name, rate = list(self.types)[self.service_rates.argmax()], self.service_rates.max()
        if (too_many := reviewers * rate > 1 + TOLERANCE).any():
            period = int(too_many[phase].argmax())
            count = reviewers[phase[period]]
            raise ValueError(
                f"reviewers × service_rate (N·μ) is a chance and must be at most 1, but for the type {name} in period "
                f"{period + 1:,} it is {count:g} × {rate:g} = {count * rate:.12g}"
            )
        sizes = {name: len(kind.features or ()) for name, kind in self.types.items()}
        if len(set(sizes.values())) > 1:
            fewest, most = (choose(sizes, key=sizes.__getitem__) for choose in (min, max))
            found = f"{fewest} has {sizes[fewest]} and {most} has {sizes[most]}"
            raise ValueError(f"all types must have equally many features, but {found}")
        return self


def load_instance(path: str | PathLike[str]) -> Instance:
    """Read an instance from a YAML file. One without a name takes that of the file.

    >>> text = "{horizon: 9, types: {spam: {arrival_rate: 1, service_rate: 1, cost: {values: [1]}}}}"
    >>> _ = Path("one.yaml").write_text(text)
    >>> load_instance("one.yaml").name
    'one.yaml'
    """
    instance = load_settings(Path(path), Instance, "docs/reference/typed-model.md")
    return instance if "name" in instance.model_fields_set else instance.model_copy(update={"name": Path(path).name})
