"""Write a part once, and run it compiled or interpreted.

A part is a NamedTuple of arrays, numbers and other parts, with ordinary methods. `compiled` lets Numba call those
methods, and `machine_code` compiles a function that uses them.
"""

import hashlib
import inspect
import types
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, Signature
from numba.extending import infer_getattr, lower_builtin, register_jitable

from moderation.runtime.our_sources import SOURCE_HASH, edited_since_import
from moderation.runtime.workspace import in_workspace

Part = TypeVar("Part", bound=type)
Function = TypeVar("Function", bound=Callable[..., Any])

# Counting references to the arrays would take most of the loop's time. Without it a method cannot allocate, so a
# part keeps all its arrays in its tuple.
_OPTIONS = {"_nrt": False, "forceinline": True}
_parts: set[type] = set()
_LONGEST_WAIT_SECONDS = 90


def compiled(part: Part) -> Part:
    """Class decorator: make the public methods of a NamedTuple callable from compiled code."""
    for name, method in vars(part).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            compiled_function(method)
            _method_call(name)
    _parts.add(part)
    return part


def compiled_function(function: Function) -> Function:
    """Decorator: make a plain function callable from compiled code. In Python it stays as it is."""
    return register_jitable(**_OPTIONS)(function)


def is_compiled(value: object) -> bool:
    return type(value) in _parts


@infer_getattr
class _Methods(AttributeTemplate):
    """This types `part.method(...)` as a call of the method itself.

    Numba's `overload_method` would need a wrapper around each, and compiling those takes longer than all the rest.
    """

    key = numba.types.BaseNamedTuple

    def generic_resolve(self, part: Any, name: str) -> Any:
        if part.instance_class in _parts and inspect.isfunction(vars(part.instance_class).get(name)):
            return numba.types.BoundFunction(_method_call(name), part)
        return None


@cache
def _method_call(name: str) -> type:
    def resolved(typing: Any, arguments: tuple[Any, ...]) -> tuple[Any, Any]:
        function = typing.resolve_value_type(getattr(arguments[0].instance_class, name))
        return function, function.get_call_type(typing, tuple(map(numba.types.unliteral, arguments)), {})

    class Call(AbstractTemplate):
        key = _Methods, name

        def generic(self, arguments: tuple[Any, ...], keywords: object) -> Any:
            _, found = resolved(self.context, (self.this, *arguments))
            return Signature(found.return_type, found.args[1:], self.this)

    @lower_builtin(Call.key, numba.types.BaseNamedTuple, numba.types.VarArg(numba.types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        call = context.get_function(*resolved(context.typing_context, signature.args))
        context.add_linking_libs(getattr(call, "libs", ()))
        return call(builder, arguments)

    return Call


def machine_code(function: Callable[..., Any], *example_arguments: object) -> Callable[..., Any]:
    """Compile `function` for arguments of just these types. The result is cached on disk and releases the GIL."""
    return _compile(function, tuple(numba.typeof(argument) for argument in example_arguments))


def kernel(function: Callable[..., None]) -> Callable[..., None]:
    """Decorator: compile the function at its first call, for C-ordered arrays of just that call's types.

    It may reorder sums and assume finite numbers, so that its loops can use vector instructions.
    """
    code = list[Callable[..., None]]()

    def call(*arguments: object) -> None:
        if not code:
            code.append(_compile(function, tuple(map(numba.typeof, arguments)), fast_math=True))
        code[0](*arguments)

    return call


@cache
def _compile(function: types.FunctionType, signature: tuple[Any, ...], fast_math: bool = False) -> Callable[..., Any]:
    # Numba's cache notices edits only to the function's own file. It names its files after the function, so the
    # name carries a hash of all our sources. With the signature in it too, no two processes share a cache index
    # while they compile different policies.
    key = hashlib.sha256(f"{SOURCE_HASH}{signature!r}".encode()).hexdigest()[:16]
    code = function.__code__
    if (twin := in_workspace(Path(code.co_filename))) and twin.is_file():
        code = code.replace(co_filename=str(twin))  # The cache lies beside this file, and so outlasts the experiment.
    renamed = types.FunctionType(code, function.__globals__)
    renamed.__qualname__ = f"{function.__name__}_{key}"
    dispatcher = numba.njit(nogil=True, _nrt=False, fastmath=fast_math)(renamed)
    with ExitStack() as turn:
        if not edited_since_import():
            # If another process is compiling the same, this one waits and takes the result from the cache. Without a
            # writable cache folder or a lock, or after a long wait, it compiles for itself.
            with suppress(RuntimeError, OSError):
                dispatcher.enable_caching()
                lock = FileLock(Path(dispatcher.stats.cache_path, f"{renamed.__qualname__}.lock"))
                turn.enter_context(lock.acquire(_LONGEST_WAIT_SECONDS))
        return dispatcher.compile(signature)  # The dispatcher itself would hold the GIL to work out each call's types.
