"""The base of every section of params.yaml."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

MAX_RUNS = 10_000
Item = TypeVar("Item")


class Section(BaseModel):
    """A section refuses unknown keys, NaN and values of another type. Its defaults are the paper's settings."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, validate_default=True)


def _distinct(values: list[Item]) -> list[Item]:
    if len(set(values)) < len(values):
        raise ValueError("each value may stand only once")
    return values


Distinct = Annotated[list[Item], Field(min_length=1), AfterValidator(_distinct)]
Percentile = Annotated[float, Field(ge=0, le=100)]
Runs = Annotated[int, Field(ge=1, le=MAX_RUNS)]
Seed = Annotated[int, Field(ge=0)]
