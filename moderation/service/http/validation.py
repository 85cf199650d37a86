"""Checking a request's body, and saying in plain words what is wrong with it."""

from codecs import BOM_UTF8
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from moderation.service.bodies import Refusal

_FAULTS_SHOWN, _MOST_FAULTS = 3, 1000
"""Wording each of a great many faults would hold up every route. Of a list, only the first bad comment is checked."""
_JSON = "application/json"
_TAGS = "", "list", "as a number"


class QuickRoute(APIRoute):
    """A route that reads its body and writes its reply in a third of FastAPI's time. No result is a 204.

    Its endpoint may take `body`, `request` and the parts of its path. One that takes more is left to FastAPI.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint, include_extras=True)
        if hints.keys() - {"body", "request", "return", *self.param_convertors}:
            return super().get_route_handler()
        checked = TypeAdapter(hints["body"]).validate_python if "body" in hints else None

        async def handle(request: Request) -> Response:
            arguments = request.path_params | ({"request": request} if "request" in hints else {})
            if checked:
                arguments["body"] = parsed(await request.body(), checked)
            if isinstance(result := await self.endpoint(**arguments), Response):
                return result
            return Response(status_code=204) if result is None else Response(to_json(result), media_type=_JSON)

        return handle


def parsed(body: bytes, checked: Callable[[Any], Any]) -> Any:
    try:
        return checked(from_json(body.removeprefix(BOM_UTF8), cache_strings="keys"))
    except ValidationError as error:
        if error.error_count() > _MOST_FAULTS:
            raise Refusal(422, "The body has far too many unknown fields or heads.") from None
        raise refusal_of([one | {"loc": ("body", *one["loc"])} for one in error.errors()]) from None
    except ValueError as error:
        raise Refusal(422, f"The body is not JSON in UTF-8: {error}.") from None


def refusal_of(faults: Sequence[Any]) -> Refusal:
    """FastAPI's own reply would repeat the input, which may be huge, or may be a NaN that JSON cannot hold."""
    status = 413 if any(one["type"] == "too_long" and one["loc"][-1] == "list" for one in faults) else 422
    more = f" There are {len(faults) - _FAULTS_SHOWN:,} or more other faults." if len(faults) > _FAULTS_SHOWN else ""
    return Refusal(status, " ".join(map(_sentence, faults[:_FAULTS_SHOWN])) + more)


def _sentence(fault: Any) -> str:
    parts = [part for part in fault["loc"] if part not in _TAGS]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part:.60}" for part in parts).lstrip(".")
    return f"{place}: {'It may not hold a control character' if 'pattern' in fault['type'] else fault['msg']}."
