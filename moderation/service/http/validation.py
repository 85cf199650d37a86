"""Checking a request's body, and saying in plain words what is wrong with it."""

from codecs import BOM_UTF8
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from moderation.service.bodies import Refusal

_FAULTS_SHOWN = 3
_TAGS = "", "list", "as a number"


class QuickRoute(APIRoute):
    """This route takes only a body, and makes its own response. It reads the body in a third of FastAPI's time."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        checked = TypeAdapter(get_type_hints(self.endpoint, include_extras=True)["body"]).validate_python

        async def handle(request: Request) -> Response:
            try:
                body = checked(from_json((await request.body()).removeprefix(BOM_UTF8), cache_strings="keys"))
            except ValidationError as error:
                raise refusal_of([one | {"loc": ("body", *one["loc"])} for one in error.errors()]) from None
            except ValueError as error:
                raise _not_json(error) from None
            return await self.endpoint(body)

        return handle


def refusal_of(faults: Sequence[Any]) -> Refusal:
    """FastAPI's own reply would repeat the input, which may be huge, or may be a NaN that JSON cannot hold."""
    if faults[0]["type"] == "json_invalid":
        return _not_json(f"{faults[0]['ctx']['error']} at character {faults[0]['loc'][-1]}")
    status = 413 if any(one["type"] == "too_long" and one["loc"][-1] == "list" for one in faults) else 422
    more = f" There are {len(faults):,} faults in all." if len(faults) > _FAULTS_SHOWN else ""
    return Refusal(status, " ".join(map(_sentence, faults[:_FAULTS_SHOWN])) + more)


def _not_json(why: object) -> Refusal:
    return Refusal(422, f"The body is not JSON in UTF-8: {why}.")


def _sentence(fault: Any) -> str:
    parts = [part for part in fault["loc"] if part not in _TAGS]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part:.60}" for part in parts).lstrip(".")
    return f"{place}: {'It may not hold a control character' if 'pattern' in fault['type'] else fault['msg']}."
