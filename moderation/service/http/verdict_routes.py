"""The routes by which people judge comments. Each acts under the name that its token proves, or that it is given."""

from typing import Annotated, Any

from fastapi import Body, FastAPI, Request

from moderation.service import bodies, changes, elsewhere, reviewing
from moderation.service.reviewing import Judgement
from moderation.service.storage.committing import Committer


def add_verdicts(app: FastAPI, committer: Committer) -> None:
    nothing: Any = {204: {"description": "No comment waits for this reviewer."}}

    @app.post("/v1/reviews/claim", response_model=bodies.Claimed, responses=nothing)
    async def claim_a_comment(body: Annotated[bodies.Claim, Body()], request: Request) -> Any:
        """Lease the next comment to a reviewer, or give the one that they hold. The decision on it is not shown."""
        return await committer.write(reviewing.claim, _reviewer(body, request), body.get("device"))

    @app.post("/v1/reviews")
    async def record_review(body: Annotated[bodies.Review, Body()], request: Request) -> bodies.Reviewed:
        """Take a reviewer's verdict on a comment that they have claimed."""
        return await committer.write(reviewing.review, _judgement(body, _reviewer(body, request)))

    @app.post("/v1/reviews/correct")
    async def correct_a_review(body: Annotated[bodies.Review, Body()], request: Request) -> bodies.Reviewed:
        """Put this verdict and reason in the place of the reviewer's own recent ones."""
        return await committer.write(reviewing.correct, _judgement(body, _reviewer(body, request)))

    @app.post("/v1/reviews/skip", status_code=204)
    async def skip_a_comment(body: Annotated[bodies.Held, Body()], request: Request) -> None:
        """Pass a claimed comment on to other reviewers."""
        await committer.write(reviewing.let_go, "skip", *_held(body, request))

    @app.post("/v1/reviews/hand-back", status_code=204)
    async def hand_a_comment_back(body: Annotated[bodies.Held, Body()], request: Request) -> None:
        """Return a claimed comment to its place in the queue."""
        await committer.write(reviewing.let_go, "hand_back", *_held(body, request))

    @app.post("/v1/reviews/state")
    async def ask_whose_it_is(body: Annotated[bodies.Held, Body()], request: Request) -> bodies.Holding:
        """Say whether a comment is still the reviewer's, or else what has become of it."""
        return await committer.read(reviewing.holding, *_held(body, request))

    @app.post("/v1/reviews/recent")
    async def list_own_verdicts(body: Annotated[bodies.Signed, Body()], request: Request) -> bodies.OwnVerdicts:
        """Give the latest ten of the reviewer's verdicts that can still be corrected, newest first."""
        return await committer.read(reviewing.own_verdicts, _reviewer(body, request))

    @app.get("/v1/reviews/me")
    async def ask_who_i_am(request: Request) -> bodies.Me:
        """Give the token's role, the name that it proves, and the team's rules."""
        rules = await committer.read(reviewing.rules)
        return bodies.Me(role=request.user.role, reviewer=request.user.name, rules=rules)

    @app.post("/v1/appeals")
    async def record_appeal(body: Annotated[bodies.Review, Body()], request: Request) -> bodies.Settled:
        """Take an appeal's or a lead's verdict on any comment. Only another such verdict changes the decision again."""
        return await committer.write(changes.appeal, _judgement(body, request.user.signing(body.get("reviewer"))))

    @app.post("/v1/verdicts")
    async def take_a_verdict(body: Annotated[bodies.VerdictElsewhere, Body()]) -> bodies.Taken:
        """Take a verdict that a moderator has given in another tool. It needs no claim."""
        verdict = body.get("reviewer"), body["violating"], body.get("reason")
        return await committer.write(elsewhere.take_verdict, body, *verdict)

    @app.post("/v1/reports")
    async def take_a_report(body: Annotated[bodies.Report, Body()]) -> bodies.Reported:
        """Queue a comment that a reader has reported, or whose author appeals against its removal."""
        return await committer.write(elsewhere.report, body, body.get("reporter"))


def _reviewer(body: bodies.Signed, request: Request) -> str:
    return request.user.reviewer(body.get("reviewer"))


def _held(body: bodies.Held, request: Request) -> tuple[str | int, str, str | None]:
    return body["id"], _reviewer(body, request), body.get("device")


def _judgement(body: bodies.Review, reviewer: str | None) -> Judgement:
    return Judgement(body["id"], reviewer, body["violating"], body.get("reason"))
