"""The base of every section of params.yaml."""

from collections.abc import Iterable
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

MAX_RUNS = 10_000
Item = TypeVar("Item")


class Section(BaseModel):
    """A section refuses unknown keys, NaN and values of another type. Its defaults are the paper's settings."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        validate_default=True,
        protected_namespaces=(),  # Older versions of pydantic warn of any key that begins with model_.
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_plain_values(cls, value: Any) -> Any:
        return plain(value)


def plain(value: Any) -> Any:
    """Return NumPy's numbers and arrays as Python's numbers and lists, and a tuple as a list."""
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


def listed_values(value: Any) -> list[Any]:
    """Return one value, several or None as a list."""
    several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", None) != 0
    return [] if value is None else list(value) if several else [value]


def _distinct(values: list[Item]) -> list[Item]:
    if len(set(values)) < len(values):
        raise ValueError("each value may stand only once")
    return values


Distinct = Annotated[list[Item], Field(min_length=1), AfterValidator(_distinct)]
Percentile = Annotated[float, Field(ge=0, le=100)]
Runs = Annotated[int, Field(ge=1, le=MAX_RUNS)]
Seed = Annotated[int, Field(ge=0)]
