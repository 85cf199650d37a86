"""What the service takes and gives, the limits on it, and its refusals. The OpenAPI schema is made from these."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, with_config
from starlette.responses import JSONResponse
from typing_extensions import TypedDict

from moderation.formats.limits import MAX_VIEWS
from moderation.live.stats import Stats
from moderation.policies.parts.learning.prior import MAX_HEADS

MAX_BODY_BYTES, MAX_BATCH, MAX_TEXT_CHARACTERS, MAX_NAME_CHARACTERS = 4 * 2**20, 1000, 50_000, 256
MAX_WHOLE = 2**63 - 1
_exact = with_config(ConfigDict(strict=True, extra="forbid"))
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS, pattern=r"^[^\x00-\x1f]+$")]
Id = Annotated[
    Annotated[Name, Tag("")] | Annotated[int, Field(ge=-MAX_WHOLE, le=MAX_WHOLE), Tag("as a number")],
    Discriminator(lambda id: "as a number" if type(id) is int else ""),
]
_Head = Annotated[str, Field(max_length=MAX_NAME_CHARACTERS)]
_Score = Annotated[float, Field(ge=0, le=1)]
ScoresByHead = Annotated[dict[_Head, _Score], Field(min_length=1, max_length=MAX_HEADS)]
Views = Annotated[float, Field(ge=0, le=MAX_VIEWS)]
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}} | {status: {"Retry-After": "1"} for status in (429, 503, 507)}


def _one_or_zero(value: Any) -> Any:
    return bool(value) if type(value) is int and value in (0, 1) else value


Verdict = Annotated[bool, BeforeValidator(_one_or_zero)]


@_exact
class Content(TypedDict):
    """It needs `scores` or `text`. With both, the scores decide, and the text is for the reviewers."""

    scores: NotRequired[ScoresByHead | None]
    text: NotRequired[Annotated[str, Field(max_length=MAX_TEXT_CHARACTERS)] | None]


@_exact
class NewComment(Content):
    """It needs `scores` or `text`. The ids 7 and "7" are the same."""

    id: Id
    views: NotRequired[Views | None]


NewComments = Annotated[
    Annotated[NewComment, Tag("")] | Annotated[list[NewComment], Field(max_length=MAX_BATCH), Tag("list")],
    Discriminator(lambda body: "list" if type(body) is list else ""),
]


@_exact
class Claim(TypedDict):
    reviewer: Name


@_exact
class Held(Claim):
    id: Id


@_exact
class Review(Held):
    violating: Verdict


@_exact
class Appeal(TypedDict):
    id: Id
    violating: Verdict


@_exact
class NewViews(TypedDict):
    id: Id
    views: Views


@_exact
class ModelChange(TypedDict):
    model: Name


class Decided(TypedDict):
    id: str | int
    remove: bool
    queued: bool
    risk: float
    reason: str


class Standing(Decided):
    """`remove` is the first decision, and `removed_now` is the one that stands."""

    violating: bool | None
    removed_now: bool
    status: Literal["not_queued", "waiting", "claimed", "reviewed", "expired", "withdrawn"]
    reviews: int
    appealed: bool
    time: datetime
    scores: dict[str, float]
    views: float
    text: str | None


class Claimed(TypedDict):
    id: str | int
    text: str | None
    lease_end: datetime


class Settled(TypedDict):
    id: str | int
    overturned: bool
    removed_now: bool


class Reviewed(Settled):
    """`remove` is the first decision. `second_opinion` says that the comment waits for another reviewer."""

    remove: bool
    risk: float
    second_opinion: bool


class Overturn(TypedDict):
    cursor: int
    id: str | int
    remove: bool
    cause: Literal["review", "appeal"]
    time: datetime


class Overturns(TypedDict):
    """Give `cursor` as `after` in the next request."""

    overturns: list[Overturn]
    cursor: int


class Risk(TypedDict):
    risk: float


class Problem(TypedDict):
    detail: str


@dataclass(kw_only=True)
class Overview(Stats):
    """The two waits are those of the latest thousand verdicts."""

    wait_median_seconds: float | None
    wait_p95_seconds: float | None
    policy: str
    heads: list[str]
    min_precision: float | None
    audit_rate: float
    synthetic: bool


class Refusal(Exception):
    """The request has changed nothing."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status, self.detail = status, detail

    def response(self) -> JSONResponse:
        return JSONResponse(
            {"detail": self.detail.encode(errors="replace").decode()}, self.status, _HEADERS.get(self.status)
        )
