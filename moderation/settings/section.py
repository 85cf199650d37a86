"""The sections of a settings file such as params.yaml: their base class, and errors that name the key."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, field_validator
from ruamel.yaml import YAML, YAMLError

from moderation.runtime.errors import InvalidCall, ModerationError

MAX_RUNS = 10_000
Item = TypeVar("Item")
Percentile = Annotated[float, Field(ge=0, le=100)]
Runs = Annotated[int, Field(ge=1, le=MAX_RUNS)]
Seed = Annotated[int, Field(ge=0)]
MAX_FILE_BYTES = 2**20
MAX_VALUES = 1_000_000
_MOST_FAULTS = 20
Model = TypeVar("Model", bound=BaseModel)


SettingsSource = str | PathLike[str] | Mapping[str, Any] | None
"""A file like params.yaml, or its keys and values."""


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


def load_settings(path: Path, model: type[Model], page: str) -> Model:
    """Read and check the file. Its errors point to `page`, the doc that describes it."""
    try:
        return model.model_validate(_read_yaml(path, page))
    except ValidationError as error:
        faults = "".join(f"\n  {fault}" for fault in _faults(error, model)[:_MOST_FAULTS])
        raise ModerationError(f"{path} is not valid. {page} lists every key.{faults}") from None


def validated(model: type[Model], given: Mapping[str, Any]) -> Model:
    """Check settings that come from a caller and not from a file."""
    try:
        return model.model_validate(dict(given))
    except ValidationError as error:
        raise InvalidCall(_faults(error, model)[0]) from None


def _faults(error: ValidationError, model: type[BaseModel]) -> list[str]:
    schema = model.model_json_schema()
    keys = [key for part in [schema, *schema.get("$defs", {}).values()] for key in part.get("properties", ())]
    return [_fault(dict(detail), keys) for detail in error.errors()]


def _read_yaml(path: Path, page: str) -> object:
    remedy = f"Give a YAML file as {page} describes."
    if not path.is_file():
        raise ModerationError(f"{path}: no such file. {remedy}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise ModerationError(f"{path}: more than {MAX_FILE_BYTES:,} bytes. {remedy}")
    try:
        content = YAML(typ="safe", pure=True).load(path.read_bytes())  # DVC's parser, so both read the same values.
        if _count(content, {}) > MAX_VALUES:
            raise ModerationError(f"{path}: more than {MAX_VALUES:,} values, with its aliases spelled out. {remedy}")
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        place = f", line {mark.line + 1}" if mark else ""
        raise ModerationError(f"{path}{place}: {problem}. Mend the YAML, and save it as UTF-8.") from None
    return {} if content is None else content


def _count(content: object, known: dict[int, int]) -> int:
    """Return the number of values once aliases are spelled out. `known` has the counts so far, by object id."""
    if not isinstance(content, dict | list):
        return 1
    if id(content) not in known:
        known[id(content)] = sum(
            _count(one, known) for one in (content.values() if isinstance(content, dict) else content)
        )
    return known[id(content)]


def _fault(detail: dict[str, Any], keys: list[str]) -> str:
    place = ".".join(map(str, detail["loc"]))
    start = f"{place}: " if place else ""
    if detail["type"] == "extra_forbidden":
        hyphenated = str(detail["loc"][-1]).replace("_", "-")
        similar = [hyphenated] if hyphenated in keys else get_close_matches(str(detail["loc"][-1]), keys, n=1)
        hint = f"Did you mean {similar[0]}?" if similar and similar[0] != detail["loc"][-1] else "Remove or move it."
        return f"{start}unknown key. {hint}"
    if detail["type"] == "value_error":
        return f"{start}{detail['ctx']['error']}."
    rule = "Input should be keys with values" if detail["type"] == "model_type" else detail["msg"]
    found = "" if isinstance(detail["input"], dict | list) else f", not {str(detail['input'])[:60]!r}"
    return f"{place or 'the file'}: {rule}{found}."
