"""The numbers of an instance, and the schedules by which they change over time."""

from contextlib import suppress
from fractions import Fraction
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator

from moderation.settings.section import plain

LARGEST = 1e9
TOLERANCE = 1e-9
"""How far rounding may take a sum of chances past its rule."""


def _plain(value: Any) -> Any:
    """Return a fraction such as "5/6" as a float."""
    if isinstance(value, Fraction) or (isinstance(value, str) and "/" in value):
        with suppress(ValueError, ArithmeticError):
            return float(Fraction(str(value).replace(" ", "")))
    return plain(value)


Number = Annotated[float, BeforeValidator(_plain), Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[Number, Field(ge=0)]
Numbers = Annotated[list[Number], Field(min_length=1)]
Amounts = Annotated[list[Amount], Field(min_length=1)]


def _amount(value: Any) -> float:
    number = _plain(value)
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number <= LARGEST:
        raise ValueError(f"each value must be a number from 0 to {LARGEST:g}, not {str(value)[:60]!r}")
    return float(number)


def _schedule(value: Any) -> float | list[float] | dict[int, float]:
    value = _plain(value)
    if isinstance(value, list) and value:
        return [_amount(one) for one in value]
    if not isinstance(value, dict):
        return _amount(value)
    if not all(str(start).isdecimal() for start in value) or min(map(int, value), default=0) != 1:
        raise ValueError(f"the keys are the periods from which each value holds, from 1 up, not {list(value)[:10]}")
    return dict(sorted((int(start), _amount(one)) for start, one in value.items()))


Schedule = Annotated[float | list[float] | dict[int, float], PlainValidator(_schedule)]
"""One value for all periods, a list that repeats, or {first period: value}. Periods count from 1."""


def values_at(schedule: Schedule, periods: np.ndarray) -> np.ndarray:
    """Return the schedule's value in each of these periods, which count from 0."""
    if isinstance(schedule, dict):
        starts = np.array(list(schedule), float)
        return np.array(list(schedule.values()))[np.searchsorted(starts, periods + 1, side="right") - 1]
    cycle = np.atleast_1d(schedule)
    return cycle[periods % len(cycle)]


def phases(schedules: list[Schedule], horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each period's phase and each phase's first period. Within a phase, no schedule changes its value."""
    steps = {start for one in schedules if isinstance(one, dict) for start in one if start <= horizon}
    periods, first = np.arange(horizon), np.array(sorted(steps | {1})) - 1
    phase = np.searchsorted(first, periods, side="right") - 1
    for length in {len(one) for one in schedules if isinstance(one, list)}:
        if len(first) < horizon:
            _, first, phase = np.unique(phase * length + periods % length, return_index=True, return_inverse=True)
    return phase, first
