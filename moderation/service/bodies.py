"""What the service takes and gives, the limits on it, and its refusals. The OpenAPI schema is made from these."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, with_config
from typing_extensions import TypedDict

from moderation.formats.limits import MAX_VIEWS
from moderation.live.stats import Stats
from moderation.policies.parts.learning.prior import MAX_HEADS
from moderation.reading import scores_in_response

MAX_BODY_BYTES, MAX_BATCH, MAX_TEXT_CHARACTERS, MAX_NAME_CHARACTERS = 4 * 2**20, 1000, 50_000, 256
MAX_URL_CHARACTERS, MAX_WHOLE = 2048, 2**63 - 1
_exact = with_config(ConfigDict(strict=True, extra="forbid"))
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS, pattern=r"^[^\x00-\x1f]+$")]
Id = Annotated[
    Annotated[Name, Tag("")] | Annotated[int, Field(ge=-MAX_WHOLE, le=MAX_WHOLE), Tag("as a number")],
    Discriminator(lambda id: "as a number" if type(id) is int else ""),
]
_Head = Annotated[str, Field(max_length=MAX_NAME_CHARACTERS)]
Score = Annotated[float, Field(ge=0, le=1)]
ScoresByHead = Annotated[dict[_Head, Score], Field(min_length=1, max_length=MAX_HEADS)]


def _maybe_a_response(given: Any) -> Any:
    is_nested = type(given) is dict and not {dict, list}.isdisjoint(map(type, given.values()))
    return (scores_in_response(given) or given) if is_nested else given


ScoresOrResponse = Annotated[
    ScoresByHead, BeforeValidator(_maybe_a_response, json_schema_input_type=ScoresByHead | dict[str, Any])
]
Views = Annotated[float, Field(ge=0, le=MAX_VIEWS)]
Text = Annotated[str, Field(max_length=MAX_TEXT_CHARACTERS)]
Role = Literal["platform", "lead", "reviewer"]


def _one_or_zero(value: Any) -> Any:
    return bool(value) if type(value) is int and value in (0, 1) else value


Verdict = Annotated[bool, BeforeValidator(_one_or_zero)]


@_exact
class Content(TypedDict):
    """It needs `scores` or `text`. With both, the scores decide, and the text is for the reviewers.

    The scores may be a whole response of Perspective or of OpenAI's moderation.
    """

    scores: NotRequired[ScoresOrResponse | None]
    text: NotRequired[Text | None]


@_exact
class NewComment(Content):
    """It needs `scores` or `text`. The ids 7 and "7" are the same. Comments with the same `group` are copies."""

    id: Id
    views: NotRequired[Views | None]
    group: NotRequired[Id | None]
    author: NotRequired[Id | None]
    url: NotRequired[Annotated[str, Field(max_length=MAX_URL_CHARACTERS)] | None]
    context: NotRequired[Text | None]


NewComments = Annotated[
    Annotated[NewComment, Tag("")]
    | Annotated[list[NewComment], Field(max_length=MAX_BATCH, fail_fast=True), Tag("list")],
    Discriminator(lambda body: "list" if type(body) is list else ""),
]


@_exact
class Signed(TypedDict):
    """A person's own token gives the name. With any other token, a reviewer must give it."""

    reviewer: NotRequired[Name | None]


@_exact
class Claim(Signed):
    """Each `device` of a reviewer holds a comment of its own."""

    device: NotRequired[Name | None]


@_exact
class Held(Claim):
    id: Id


@_exact
class Review(Signed):
    """`reason` names one of the team's rules."""

    id: Id
    violating: Verdict
    reason: NotRequired[Name | None]


@_exact
class Found(TypedDict):
    """It needs the comment's `id`, or else the `text` of one that came without an id."""

    id: NotRequired[Id | None]
    text: NotRequired[Text | None]


@_exact
class VerdictElsewhere(Found, Signed):
    """It needs the comment's `id`, or else the `text` of one that came without an id."""

    violating: Verdict
    reason: NotRequired[Name | None]


@_exact
class Report(Found):
    """It needs the comment's `id` or `text`. Each `reporter` counts once for a comment."""

    reporter: NotRequired[Id | None]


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
    would_remove: NotRequired[bool]


class PastVerdict(TypedDict):
    kind: Literal["review", "elsewhere", "correction", "appeal"]
    reviewer: str | None
    violating: bool
    reason: str | None
    time: datetime | None


class Standing(Decided):
    """`remove` is the first decision, and `removed_now` is the one that stands."""

    violating: bool | None
    removed_now: bool
    status: Literal["not_queued", "waiting", "claimed", "reviewed", "removed_late", "expired", "withdrawn"]
    reviews: int
    appealed: bool
    reports: int
    time: datetime
    scores: dict[str, float]
    views: float
    text: str | None
    author: str | None
    url: str | None
    context: str | None
    model: str | None
    policy: str
    group: str | None
    verdicts: list[PastVerdict]


class Copy(TypedDict):
    id: str | int
    text: str | None


class ShownGroup(TypedDict):
    """`size` counts all its comments so far, and `members` has a few of the others."""

    size: int
    members: list[Copy]


class Shown(TypedDict):
    """This is what a reviewer sees of a comment."""

    id: str | int
    text: str | None
    url: NotRequired[str]
    context: NotRequired[str]
    group: NotRequired[ShownGroup]


class Claimed(Shown):
    lease_end: datetime


class Holding(TypedDict):
    state: Literal[
        "yours", "lapsed", "taken", "skipped", "judged", "reviewed", "removed_late", "expired", "withdrawn", "not_yours"
    ]


class OwnVerdict(Shown):
    violating: bool
    reason: str | None
    removed_now: bool


class OwnVerdicts(TypedDict):
    verdicts: list[OwnVerdict]


class Me(TypedDict):
    role: Role
    reviewer: str | None
    rules: list[str]


class Settled(TypedDict):
    id: str | int
    overturned: bool
    removed_now: bool


class Reviewed(Settled):
    """`remove` is the first decision. `second_opinion` says that the comment or its group waits for another."""

    remove: bool
    risk: float
    second_opinion: bool
    overruled_by: NotRequired[Literal["appeal", "policy"]]
    would_remove: NotRequired[bool]


class Taken(Settled):
    """`learnt` says whether the policy was given the verdict."""

    learnt: bool


class Reported(TypedDict):
    id: str | int
    queued: bool
    reports: int


class Overturn(TypedDict):
    cursor: int
    id: str | int
    remove: bool
    cause: Literal["review", "appeal", "group", "late_removal"]
    time: datetime
    correction: NotRequired[bool]


class Overturns(TypedDict):
    """Give `cursor` as `after` in the next request."""

    overturns: list[Overturn]
    cursor: int


class Risk(TypedDict):
    risk: float


class Erased(TypedDict):
    erased: int


class Readiness(TypedDict):
    status: Literal["ok", "failing"]
    problems: list[str]
    warnings: list[str]


class LastDay(TypedDict):
    """Each list has a number for each step from `start` on. The last step is under way."""

    start: datetime
    step_seconds: int
    arrivals: list[int]
    reviews: list[int]
    backlog: list[int]


class Agreement(TypedDict):
    """The latest comments that came in shadow and have a verdict, by the AI's first decision and the team's."""

    both_keep: int
    both_remove: int
    only_ai_removes: int
    only_team_removes: int


QueueStatus = Literal["keeping up", "falling behind", "removals suspended", "stalled"]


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
    always_review: dict[str, float]
    synthetic: bool
    status: QueueStatus
    status_reason: str
    removals_suspended: bool
    last_verdict_age_seconds: float | None
    unattended_seconds: float
    risky_unqueued: int
    corrections: int
    reports: int
    verdicts_elsewhere: int
    learnt_from_elsewhere: int
    unmatched_verdicts: int
    shadow: bool
    shadow_agreement: float | None
    shadow_verdicts: Agreement | None
    last_day: LastDay
    problems: list[str]
    warnings: list[str]


class Refusal(Exception):
    """The request has changed nothing."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status, self.detail = status, detail
