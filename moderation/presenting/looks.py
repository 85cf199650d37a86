"""What each line of a figure is called, and how it is drawn."""

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import rcParams, rcParamsDefault
from matplotlib.lines import Line2D

from moderation.policies.registry import REPLAYABLE, Entry
from moderation.runtime.console import printable, warn

# Colours by Okabe and Ito, and by Tol, safe for colour-blind readers. Dashes and markers tell lines apart in grey, too.
_PENS = {"#D55E00": ("--", "s"), "#0072B2": ("-", "o"), "#009E73": ("-.", "^"), "#000000": (":", "x")}
_PENS |= {"#CC79A7": ("-", "D"), "#E69F00": ("--", "v"), "#56B4E9": ("-.", "P"), "#882255": ("-.", "<")}
_PENS |= {"#999933": ("--", ">"), "#555555": (":", "*"), "#332288": (":", "+")}
_PENS |= {"#661100": ("-", "P"), "#AA4499": (":", "1")}
# No built-in policy has any of these, and its markers are filled where these are hollow.
_OTHER_COLOURS = "#7B3294", "#8C510A", "#44AA99", "#EE3377", "#117733", "#6699CC", "#997700"
_OTHER_DASHES = (0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 1)), (0, (8, 1, 2, 1)), (0, (1, 2.5))
_OTHER_MARKERS = "h", "d", "p", "X", "H", "8"


class Look(NamedTuple):
    """Each field is the argument of matplotlib's `plot` that has its name."""

    label: str
    color: Any
    linestyle: Any
    marker: Any
    markersize: float
    markerfacecolor: str | None = None


class Looks:
    """The looks of the policies of one set of results. A policy has the same look in each of its figures."""

    def __init__(
        self,
        policies: Iterable[str] = (),
        appearances: Mapping[str, Mapping[str, Any]] | None = None,
        known: Mapping[str, Entry] = REPLAYABLE,
    ) -> None:
        """`appearances` has what users' classes say of themselves, as `policies.choice.appearances_of` gives it."""
        self.policies, self._appearances, self._known = list(dict.fromkeys(policies)), appearances or {}, known
        self.given_labels: Mapping[str, str] = {}
        self._shown: Sequence[str] | None = None
        self._drawn: list[str] = []

    def chosen(self, shown: Sequence[str] | None = None, labels: Mapping[str, str] | None = None) -> "Looks":
        """Return the looks for one new figure, which shows only these policies, under these labels."""
        looks = copy(self)
        looks._shown, looks.given_labels, looks._drawn = shown, labels or {}, []
        return looks

    def knowing(self, entries: Mapping[str, Entry]) -> "Looks":
        """Return the looks with a figure's own names and colours for some policies."""
        looks = copy(self)
        looks._known = {**self._known, **entries}
        return looks

    def shown(self, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        """Return each policy of the table that is to be shown, with its rows."""
        rows = {str(policy): own for policy, own in table.groupby("policy", sort=False)}
        return [(policy, rows[policy]) for policy in self._shown or rows if policy in rows]

    def label(self, policy: str) -> str:
        """Return the display name. A policy keeps the name that it was run by if it would share one with another."""
        if policy in self.given_labels:
            return self.given_labels[policy]
        label = self._own_label(policy)
        is_shared = policy not in self._known and sum(self._own_label(one) == label for one in self.policies) > 1
        return printable(policy if is_shared else label).lstrip("_")  # A legend leaves out a label that starts so.

    def of(self, policy: str) -> Look:
        if policy not in self._drawn:
            self._drawn.append(policy)
        if policy in self._known:
            colour = self._known[policy].colour
            look = Look(self.label(policy), colour, *_PENS.get(colour, ("-", "o")), marker_size())
        else:
            look = _other_look(
                self.label(policy), [one for one in self.policies if one not in self._known].index(policy)
            )
        return _in_the_callers_colour(look, self._drawn.index(policy))._replace(**self._own_style(policy))

    def _own_label(self, policy: str) -> str:
        if policy in self._known:
            return self._known[policy].label
        name, brackets = re.findall(r"(?s)(.+?)\s*(\(\s*\w+\s*=.*)?$", policy)[0]
        name = self._known[name].label if name in self._known else name.rpartition(":")[2]
        return f"{self._appearances.get(policy, {}).get('display_name', name)} {brackets}".strip()

    def _own_style(self, policy: str) -> dict[str, Any]:
        """Of several policies with one style, such as two settings of a class, only the first has it."""

        def style_of(one: str) -> dict[str, Any]:
            return {key: _with_tuples(value) for key, value in self._appearances.get(one, {}).get("style", {}).items()}

        if (style := style_of(policy)) in map(style_of, self._drawn[: self._drawn.index(policy)]):
            return {}
        try:
            Line2D([], [], **style)
        except (ValueError, TypeError) as error:
            warn(f"the style of {policy} is not used, since matplotlib says: {error}")
            return {}
        return style


def numbered_looks(labels: Iterable[str]) -> list[Look]:
    """Return looks for lines that are not policies. Each of the first 30 differs from the rest, even in grey."""
    return [_in_the_callers_colour(_other_look(label, number), number) for number, label in enumerate(labels)]


def _other_look(label: str, number: int) -> Look:
    colour, dashes, marker = (pool[number % len(pool)] for pool in (_OTHER_COLOURS, _OTHER_DASHES, _OTHER_MARKERS))
    return Look(label, colour, dashes, marker, marker_size(), "white")


def marker_size() -> float:
    """matplotlib's own size would crowd a small figure, so markers go with the font unless the caller has set one."""
    size = rcParams["lines.markersize"]
    return 0.45 * rcParams["font.size"] if size == rcParamsDefault["lines.markersize"] else size


def _in_the_callers_colour(look: Look, number: int) -> Look:
    """Our colours give way to a cycle of colours that the caller has set."""
    cycle = rcParams["axes.prop_cycle"]
    if cycle == rcParamsDefault["axes.prop_cycle"] or "color" not in cycle.keys:
        return look
    return look._replace(color=cycle.by_key()["color"][number % len(cycle)])


def _with_tuples(value: Any) -> Any:
    """JSON has turned the tuples of a stored style into lists."""
    return tuple(map(_with_tuples, value)) if isinstance(value, list | tuple) else value
