"""Teaching Numba what `compiled.py` has marked, and keeping the machine code in a cache on disk."""

import hashlib
import inspect
import types
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import numba
from filelock import FileLock
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, Signature
from numba.extending import infer_getattr, lower_builtin, overload, register_jitable

from moderation.runtime.compiled import FUNCTIONS, PARTS, row_of
from moderation.runtime.our_sources import compiled_sources, edited_since_import, hash_of
from moderation.runtime.workspace import in_workspace

# Counting references to the arrays would take most of the loop's time. Without it a method cannot allocate, so a
# part keeps all its arrays in its tuple.
_OPTIONS = {"_nrt": False, "forceinline": True}
_LONGEST_WAIT_SECONDS = 90
_registering = Lock()


def compile_for(function: Callable[..., Any], arguments: tuple[object, ...], is_kernel: bool) -> Callable[..., Any]:
    return _compile(function, tuple(map(numba.typeof, arguments)), is_kernel)


@cache
def _compile(function: types.FunctionType, signature: tuple[Any, ...], is_kernel: bool) -> Callable[..., Any]:
    with _registering:
        for marked in FUNCTIONS:
            _register(marked)
    # Numba's cache notices edits only to the function's own file. It names its files after the function, so the
    # name carries a hash of all the sources that it can reach. With the signature in it too, no two processes share
    # a cache index while they compile different policies.
    sources = compiled_sources(of_scoring=is_kernel)
    key = hashlib.sha256(f"{hash_of(sources)}{signature!r}".encode()).hexdigest()[:16]
    code = function.__code__
    if (twin := in_workspace(Path(code.co_filename))) and twin.is_file():
        code = code.replace(co_filename=str(twin))  # The cache lies beside this file, and so outlasts the experiment.
    renamed = types.FunctionType(code, function.__globals__)
    renamed.__qualname__ = f"{function.__name__}_{key}"
    dispatcher = numba.njit(nogil=True, _nrt=False, fastmath=is_kernel)(renamed)
    with ExitStack() as turn:
        if not edited_since_import(sources):
            # If another process is compiling the same, this one waits and takes the result from the cache. Without a
            # writable cache folder or a lock, or after a long wait, it compiles for itself.
            with suppress(RuntimeError, OSError):
                dispatcher.enable_caching()
                lock = FileLock(Path(dispatcher.stats.cache_path, f"{renamed.__qualname__}.lock"))
                turn.enter_context(lock.acquire(_LONGEST_WAIT_SECONDS))
        return dispatcher.compile(signature)  # The dispatcher itself would hold the GIL to work out each call's types.


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(**_OPTIONS)(function)
    _method_call(function.__name__)


@overload(row_of, jit_options=_OPTIONS, strict=False)
def _row_of(columns: Any, row: Any) -> Any:
    if len(columns) == 1:
        return lambda columns, row: (columns[0][row],)
    return lambda columns, row: (columns[0][row], *row_of(columns[1:], row))


@infer_getattr
class _Methods(AttributeTemplate):
    """This types `part.method(...)` as a call of the method itself.

    Numba's `overload_method` would need a wrapper around each, and compiling those takes longer than all the rest.
    """

    key = numba.types.BaseNamedTuple

    def generic_resolve(self, part: Any, name: str) -> Any:
        if part.instance_class in PARTS and inspect.isfunction(vars(part.instance_class).get(name)):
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
