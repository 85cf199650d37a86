"""The service's refusals. Each has an HTTP status, and a message with the cause and the remedy."""

from starlette.responses import JSONResponse

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}} | {status: {"Retry-After": "1"} for status in (429, 503, 507)}


class Refusal(Exception):
    """The request has changed nothing."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status, self.detail = status, detail

    def response(self) -> JSONResponse:
        return JSONResponse(
            {"detail": self.detail.encode(errors="replace").decode()}, self.status, _HEADERS.get(self.status)
        )
