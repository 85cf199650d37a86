"""From a user's choice of a policy, such as `colbacid(width=0.5)` or `mine:AboveHalf`, to the policy itself."""

import json
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from ruamel.yaml import YAML, YAMLError

from moderation.policies.context import Context
from moderation.policies.interface import Policy
from moderation.policies.parameters import PolicyParameters, Threshold
from moderation.policies.registry import POLICIES, REFERENCES, REPLAYABLE, WITH_TEXT
from moderation.policies.user_policy import UserPolicy, class_of
from moderation.runtime.console import notice
from moderation.runtime.errors import InvalidCall
from moderation.settings.section import validated

Choice = str | Callable[..., Any]
"""A built-in policy's name or MODULE:CLASS, with any parameters in brackets; or the class itself."""
TRUSTING, ESTIMATING = "calibrated(miss_rate=0, false_alarm_rate=0)", "calibrated(estimate_rates=true)"
NO_CHANGE_DETECTION = "calibrated(calibrated_without=[change-detection])"
"""The study's experiments run these variants of `calibrated`, and its figures give them names of their own."""
_STYLE_KEYS = "color", "linestyle", "marker"
_EXAMPLE = 'Write parameters as in "colbacid(width=0.5, classification=as_printed)".'


def split(choice: Choice) -> tuple[Choice, dict[str, Any]]:
    """Return the policy and the parameters that follow it, whose values are written as in params.yaml or in Python."""
    if not isinstance(choice, str) or not (found := re.fullmatch(r"(.+?)\s*\((\s*\w+\s*=.*)\)\s*", choice)):
        return choice, {}
    python_spellings = {"(": "[", ")": "]", "None": "null", "=": ": "}
    as_yaml = re.sub(r"""("[^"]*"|'[^']*')|[()=]|\bNone\b""", lambda m: m[1] or python_spellings[m[0]], found[2])
    try:
        return found[1], {str(key): value for key, value in YAML(typ="safe", pure=True).load(f"{{{as_yaml}}}").items()}
    except (YAMLError, AttributeError, TypeError, ValueError, RecursionError):
        raise InvalidCall(f"Cannot read the parameters of {choice:.200}. Give each once. {_EXAMPLE}") from None


def name_of(choice: Choice) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def with_parameters(choice: Choice, parameters: Mapping[str, Any]) -> Choice:
    """Return the choice with these parameters too.

    >>> with_parameters("colbacid(ridge=2)", {"width": 0.5, "classification": "as_printed"})
    'colbacid(ridge=2, width=0.5, classification=as_printed)'
    """
    name, given = split(choice)
    spelled = ", ".join(f"{key}={_spelled(value)}" for key, value in (given | dict(parameters)).items())
    if isinstance(name, str):
        return f"{name}({spelled})"
    made = partial(name, **parameters)
    vars(made)["__name__"] = f"{name_of(name)}({spelled})"
    return made


def _spelled(value: Any) -> str:
    is_a_word = isinstance(value, str) and value.isidentifier() and split(f"_(_={value})")[1] == {"_": value}
    return value if is_a_word else json.dumps(value, default=repr, ensure_ascii=False)


def appearances_of(choices: Iterable[Choice]) -> dict[str, dict[str, Any]]:
    """Return the `display_name` and the `style` that each user's class sets, in a form that JSON can hold.

    A class may have had an attribute of either name for another purpose, so one of another shape is passed over.
    """
    appearances = dict[str, dict[str, Any]]()
    for choice in filter(is_users, choices):
        made = class_of(split(choice)[0])
        name, style = (getattr(getattr(made, "func", made), key, None) for key in ("display_name", "style"))
        own: dict[str, Any] = {"display_name": name} if isinstance(name, str) and name.strip() else {}
        if isinstance(style, dict) and style.keys() <= set(_STYLE_KEYS):
            own["style"] = json.loads(json.dumps(style, default=repr))
        elif style is not None:
            notice(
                f"The style of {name_of(choice)} is not used. Give a dictionary with any of {', '.join(_STYLE_KEYS)}."
            )
        appearances |= {name_of(choice): own} if own else {}
    return appearances


def is_users(choice: Choice) -> bool:
    return callable(choice) or ":" in str(split(choice)[0])


def is_reference(choice: Choice) -> bool:
    return isinstance(choice, str) and choice in REFERENCES


def needs_vectors(choice: Choice) -> bool:
    return split(choice)[0] in WITH_TEXT.values()


def check_name(choice: Choice, among: Collection[str]) -> None:
    if not is_users(choice) and not (isinstance(choice, str) and choice in among):
        hint = f" {_EXAMPLE}" if among is REPLAYABLE and "(" in str(choice) else ""
        cause = f"There is no policy {choice!r}."
        raise InvalidCall(f"{cause} Choose from: {', '.join(among)}; or give MODULE:CLASS.{hint}")


def module_of(name: Choice) -> ModuleType:
    return import_module(f"moderation.policies.built_in.{str(name).replace('-', '_')}")


def parameters_of(choice: Choice, defaults: Iterable[tuple[str, Any]] = ()) -> PolicyParameters:
    """Check the choice, and return its parameters: those in its brackets, else the defaults', else the policy's own."""
    name, given = split(choice)
    check_name(name, REPLAYABLE)
    if is_users(name):  # Its class checks what it is given.
        return PolicyParameters()
    model = PolicyParameters if is_reference(name) else module_of(name).Parameters
    if unknown := [key for key in given if key not in model.model_fields]:
        raise InvalidCall(f"{name} has no parameter {unknown[0]}. It has: {', '.join(model.model_fields) or 'none'}.")
    inherited = {key: value for key, value in defaults if key in model.model_fields}
    if "threshold_percentile" in given:  # A fixed threshold among the defaults would silently override it.
        inherited.pop("threshold", None)
    try:
        return validated(model, inherited | given)
    except InvalidCall as error:
        raise InvalidCall(f"{choice}: {error}") from None


def threshold_used(choice: Choice, defaults: Threshold) -> tuple[float, float]:
    """Return the percentile and the fixed threshold that a policy's results carry. The one that is not used is NaN."""
    own = parameters_of(choice, defaults)
    used = own if isinstance(own, Threshold) else defaults
    return (used.threshold_percentile, math.nan) if used.threshold is None else (math.nan, used.threshold)


def policy_maker(choice: Choice, context: Context) -> Callable[[], Policy]:
    """Return a function that builds the policy anew, as it is before it has seen anything."""
    name, given = split(choice)
    check_name(name, POLICIES)
    if is_users(name):
        return partial(UserPolicy, name, given, name_of(choice), context)
    return partial(module_of(name).build, context, parameters_of(choice, context.settings))
