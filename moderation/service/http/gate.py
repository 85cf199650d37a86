"""What every request passes first: its token, the limit on open requests, and the limits on its body."""

import asyncio
import time
from collections.abc import Collection, Sequence

from fastapi import FastAPI
from starlette.responses import JSONResponse
from starlette.types import Message, Receive, Scope, Send

from moderation.service.bodies import MAX_BODY_BYTES, Refusal
from moderation.service.http.adapters.adapter import Adapter
from moderation.service.http.metrics import Traffic
from moderation.service.http.tokens import Tokens, bearer_in

MAX_OPEN_REQUESTS, BODY_SECONDS = 512, 30
_REVIEWING = "POST /v1/reviews/", "GET /v1/reviews/"
_LEADING = "GET /v1/stats/", "GET /v1/overturns/", "GET /v1/comments/", "POST /v1/appeals/"
_OPEN_TO = {"reviewer": _REVIEWING, "lead": (*_REVIEWING, *_LEADING)}
_ONLY = {
    "reviewer": "A reviewer's token can only review. Use a lead's or the platform's token for this.",
    "lead": "A lead's token can only review, look comments up and overrule. Use the platform's token for this.",
}
_ADVICE = {401: {"WWW-Authenticate": "Bearer"}} | {status: {"Retry-After": "1"} for status in (429, 503, 507)}
_TOO_LARGE = f"The body is over the limit of {MAX_BODY_BYTES:,} bytes. Send fewer comments at a time."
_HEADERS = [(b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff")]


def response_to(refusal: Refusal, scope: Scope) -> JSONResponse:
    """Word the refusal in the format of the route."""
    refusal.detail = refusal.detail.encode(errors="replace").decode()
    status, body = scope.get("adapter", Adapter).worded(refusal)
    return JSONResponse(body, status, _ADVICE.get(status))


class Gate:
    """A path needs a token unless it is named as open, so a new route cannot be left open by mistake.

    An adapter says itself who may use its paths.
    """

    def __init__(
        self, app: FastAPI, tokens: Tokens, open_paths: Collection[str], traffic: Traffic, adapters: Sequence[Adapter]
    ) -> None:
        self.app, self._tokens, self._open_paths, self._traffic = app, tokens, open_paths, traffic
        self._open_requests, self._adapters = 0, {path: one for one in adapters for path in one.routes()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, has_replied = time.perf_counter(), False

        async def counting(message: Message) -> None:
            nonlocal has_replied
            if message["type"] == "http.response.start":
                has_replied = True
                message["headers"] = message["headers"] + _HEADERS
                route = getattr(scope.get("route"), "path_format", "none")
                self._traffic.count(route, message["status"], time.perf_counter() - started)
            await send(message)

        if scope["path"] in self._open_paths:
            return await self.app(scope, receive, counting)
        self._open_requests += 1
        try:
            self._admit(scope, headers := dict(scope["headers"]))
            if scope["method"] == "POST":
                headers[b"content-type"] = b"application/json"  # Every body is JSON, though `curl -d` calls it a form.
                scope["headers"] = list(headers.items())
                receive = _giving(await _body(receive, int(headers.get(b"content-length", 0))), receive)
            await self.app(scope, receive, counting)
        except Refusal as refusal:
            await response_to(refusal, scope)(scope, receive, counting)
        except asyncio.CancelledError:  # A stop has waited long enough for this request.
            if not has_replied:
                stopping = Refusal(503, "The server is stopping. Send the request again once it is back.")
                await response_to(stopping, scope)(scope, receive, counting)
        finally:
            self._open_requests -= 1

    def _admit(self, scope: Scope, headers: dict[bytes, bytes]) -> None:
        if adapter := self._adapters.get(scope["path"]):
            scope["adapter"] = adapter
            adapter.admit(scope, headers, self._tokens)
        else:
            scope["user"] = caller = self._tokens.caller_of(bearer_in(headers))
            route = f"{scope['method']} {scope['path']}/"
            if caller.role != "platform" and not route.startswith(_OPEN_TO[caller.role]):
                raise Refusal(403, _ONLY[caller.role])
        if self._open_requests > MAX_OPEN_REQUESTS:
            raise Refusal(503, f"{MAX_OPEN_REQUESTS} requests are open. Send this one again in a moment.")


async def _body(receive: Receive, announced: int) -> bytes:
    if announced > MAX_BODY_BYTES:
        raise Refusal(413, _TOO_LARGE)
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            while True:
                if (message := await receive())["type"] != "http.request":
                    raise Refusal(400, "The connection ended before the body did.")
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    raise Refusal(413, _TOO_LARGE)
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        raise Refusal(408, f"The body did not arrive within {BODY_SECONDS} seconds. Send the request again.") from None


def _giving(body: bytes, afterwards: Receive) -> Receive:
    messages: list[Message] = [{"type": "http.request", "body": body}]

    async def receive() -> Message:
        return messages.pop() if messages else await afterwards()

    return receive
