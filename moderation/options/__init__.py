"""Each option that a command shares with the library or with params.yaml is declared once, here.

A group of options is a class whose fields have a type, an `Option` and a default. A command takes the group as an
argument, a section of params.yaml inherits it, and a function of the library names it in `takes`. This package loads
no other library, so that --help stays quick.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
MAIN, OUTPUT = "Options", "Output"
READING, CONDITIONS, CLOCK = "Reading your files", "Conditions of a real team", "By the clock"
SETTINGS, CAPTIONS, MACHINE = "Runs and settings", "Captions", "Where it runs"


class Option(NamedTuple):
    """How an option appears on the command line."""

    metavar: str
    """This stands for the value in --help. A flag has none."""
    help: str
    default: str = ""
    """This is what --help says of the default, where the value itself would not do."""
    topic: str = MAIN
    name: str = ""
    """The option is named after its field, unless this gives another name."""
    parsing: dict[str, Any] = {}
    """These are further arguments of Typer's `Option`, such as `min` and `envvar`."""


def flag(help: str, topic: str = MAIN, name: str = "") -> Option:
    return Option("", help, topic=topic, name=name)


class Limits:
    """Pydantic's constraints on a field, such as `ge=0`, in a form that does not load pydantic."""

    def __init__(self, **limits: float) -> None:
        self._limits = limits

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return handler(source) | self._limits


class Options:
    """The base of each group. `vars` of a group has the options that were given, and the others have their defaults."""

    @classmethod
    def declared(cls) -> dict[str, Any]:
        """Return the annotation of each field, with those of the base classes first."""
        return {name: one for base in reversed(cls.__mro__) for name, one in inspect.get_annotations(base).items()}

    @classmethod
    def take_from(cls, given: dict[str, Any]) -> Self:
        """Remove this group's options from `given`, and return them as the group."""
        group = cls()
        vars(group).update({name: given.pop(name) for name in cls.declared() if name in given})
        return group


def without_none(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value is not None}


def takes(*groups: type[Options], **shown: Any) -> Callable[[Function], Function]:
    """Decorator: in the function's signature, show the options of these groups in the place of its `**options`.

    `default=None` shows that for each, in the place of its own default.
    """

    def show(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        for group in groups:
            for name in group.declared():
                default = shown.get("default", getattr(group, name))
                parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return show
