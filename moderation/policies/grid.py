"""One policy at each combination of the values of some of its parameters."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import pandas as pd

from moderation.policies.choice import Choice, is_users, name_of, parameters_of, split, with_parameters
from moderation.runtime.errors import InvalidCall
from moderation.runtime.spelling import in_python, option_name
from moderation.settings.section import listed_values, plain

MAX_SETTINGS = 1000
_MOST_CHARACTERS = 20_000


class Grid:
    def __init__(self, policy: Choice, values: Mapping[str, Any]) -> None:
        """Check the values, unless the policy is a user's class, which checks them when it is built."""
        if not (isinstance(values, Mapping) and values):
            raise InvalidCall(f"Name at least one parameter and its values, as in {_example()}.")
        self.policy = policy
        self.values = {name: _checked(policy, name, some) for name, some in values.items()}
        if (count := math.prod(map(len, self.values.values()))) > MAX_SETTINGS:
            raise InvalidCall(f"The grid has {count:,} settings, and the limit is {MAX_SETTINGS:,}. Give fewer values.")
        self.settings = [dict(zip(self.values, one, strict=True)) for one in product(*self.values.values())]
        self.choices = [with_parameters(policy, setting) for setting in self.settings]
        if len(set(map(name_of, self.choices))) < count:
            raise InvalidCall("Two values of one parameter are written alike, so their results would be mixed up.")
        for choice, setting in zip(self.choices, self.settings, strict=True):
            parameters_of(choice)
            if is_users(choice) and isinstance(choice, str) and not setting.items() <= split(choice)[1].items():
                raise InvalidCall(f"{choice:.200} cannot be written with plain values. Give the class itself.")

    def spread_out(self, table: pd.DataFrame, columns: Mapping[str, str] | None = None) -> pd.DataFrame:
        """Return the results with the policy's plain name, and after it a column for each parameter.

        `columns` may give a parameter's column another name. The rows of other policies have no values there.
        """
        settings = dict(zip(map(name_of, self.choices), self.settings, strict=True))
        chosen, names = table["policy"], {name: (columns or {}).get(name, name) for name in self.values}
        spread = {names[name]: [settings[one][name] if one in settings else None for one in chosen] for name in names}
        first = pd.DataFrame({"policy": chosen.mask(chosen.isin(settings), name_of(self.policy)), **spread})
        return pd.concat([first, table.drop(columns=list(first), errors="ignore")], axis=1)


def parse_grid(options: Iterable[str]) -> dict[str, list[Any]]:
    """Return the values of options such as width=0.5,1,2. Each is written as it would be in a policy's brackets.

    >>> parse_grid(["beta=100,null", "band=[0.2, 0.8],[0.3, 0.7]"])
    {'beta': [100, None], 'band': [[0.2, 0.8], [0.3, 0.7]]}
    """
    grid = dict[str, list[Any]]()
    for option in options:
        name, _, values = (part.strip() for part in option.partition("="))
        if name in grid:
            raise InvalidCall(f"{option_name('grid')} names {name} twice. Give all its values at once.")
        read = dict[str, Any]()
        if values and len(values) <= _MOST_CHARACTERS:
            with suppress(InvalidCall):
                read = split(f"_(values=[{values}])")[1]
        if list(read) != ["values"]:
            raise InvalidCall(f"Cannot read {option_name('grid')} {option!r:.80}. Write it as in {_example()}.")
        grid[name] = read["values"]
    return grid


def _checked(policy: Choice, name: Any, values: Any) -> list[Any]:
    """Return each of the parameter's values once."""
    if name in ("review_ratio", "review-ratio"):
        ratios = option_name("review_ratios" if in_python() else "review_ratio")
        raise InvalidCall(f"The review ratio is no parameter of a policy. Give its values with {ratios}.")
    if not (isinstance(name, str) and name.isidentifier()):
        raise InvalidCall(f"{name!r:.60} is no name of a parameter. Write it as in {_example()}.")
    if name in split(policy)[1]:
        raise InvalidCall(f"{name} is both in the policy's brackets and in the grid. Take it out of one.")
    given = plain(listed_values(values))
    if not 0 < len(given) <= MAX_SETTINGS:
        raise InvalidCall(f"Give {name} from 1 to {MAX_SETTINGS:,} values, not {len(given):,}.")
    return [value for place, value in enumerate(given) if value not in given[:place]]


def _example() -> str:
    return "grid={'width': [0.5, 1, 2]}" if in_python() else "--grid width=0.5,1,2"
