"""Write a part once, and run it compiled or interpreted.

A part is a NamedTuple of arrays, numbers and other parts, with ordinary methods. `compiled` lets Numba call those
methods, and `machine_code` compiles a function that uses them. Numba is loaded only then.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Part = TypeVar("Part", bound=type)
Function = TypeVar("Function", bound=Callable[..., Any])
PARTS: set[type] = set()
FUNCTIONS: list[Callable[..., Any]] = []


def compiled(part: Part) -> Part:
    """Class decorator: make the public methods of a NamedTuple callable from compiled code."""
    FUNCTIONS.extend(method for name, method in vars(part).items() if inspect.isfunction(method) and name[0] != "_")
    PARTS.add(part)
    return part


def compiled_function(function: Function) -> Function:
    """Decorator: make a plain function callable from compiled code. In Python it stays as it is."""
    FUNCTIONS.append(function)
    return function


def is_compiled(value: object) -> bool:
    return type(value) in PARTS


def row_of(columns: tuple[Any, ...], row: Any) -> Any:
    """Return each column's entry in this row. Compiled code can call this too, though the columns differ in type."""
    return [column[row] for column in columns]


def machine_code(function: Callable[..., Any], *example_arguments: object, is_kernel: bool = False) -> Any:
    """Compile `function` for arguments of just these types. The result is cached on disk and releases the GIL."""
    from moderation.runtime.compiler import compile_for

    return compile_for(function, example_arguments, is_kernel)


def compiled_when_called(function: Callable[..., Any], is_kernel: bool = False) -> Callable[..., Any]:
    """Decorator: compile the function at its first call, for C-ordered arrays of just that call's types."""
    code = list[Callable[..., Any]]()

    def call(*arguments: object) -> Any:
        if not code:
            code.append(machine_code(function, *arguments, is_kernel=is_kernel))
        return code[0](*arguments)

    return call


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Decorator for scoring, like `compiled_when_called`.

    It may reorder sums and assume finite numbers, so that its loops can use vector instructions.
    """
    return compiled_when_called(function, is_kernel=True)
