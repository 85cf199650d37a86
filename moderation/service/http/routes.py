"""The HTTP routes. docs/reference/routes.md is their manual."""

from collections.abc import Awaitable, Callable, Sequence
from importlib.resources import files
from typing import Annotated, Any

from fastapi import Body, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic_core import to_json

from moderation.service import bodies, changes, queries
from moderation.service.bodies import Refusal
from moderation.service.http.gate import Gate
from moderation.service.http.metrics import Traffic
from moderation.service.http.tokens import Tokens
from moderation.service.http.validation import QuickRoute, refusal_of
from moderation.service.model_process import Modelled
from moderation.service.scoring import TextScorer
from moderation.service.storage.committing import Committer
from moderation.service.submitting import submit

_PAGE_FILES = {"/": ("index.html", "text/html"), "/page.css": ("page.css", "text/css")}
_PAGE_FILES |= {f"/{name}.js": (f"{name}.js", "text/javascript") for name in ("page", "review", "overview")}
_PAGE_RULES = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
"""The last rule makes the browser refuse any code of ours that would put a text into the page as markup."""
NO_TELEMETRY: Any = {"tracing": False, "metrics": False, "logs": False}
"""FastAPI's own would see the bodies of requests."""
_REFUSED: Any = {
    "4XX": {"model": bodies.Problem, "description": "The request is refused, and has changed nothing."},
    "5XX": {"model": bodies.Problem, "description": "The request has changed nothing, and can be sent again."},
}


def application(committer: Committer, scorer: TextScorer | None, tokens: Tokens, lifespan: Any) -> Gate:
    app = FastAPI(
        title="Moderation", version="1", docs_url=None, redoc_url=None, responses=_REFUSED, lifespan=lifespan,
        redirect_slashes=False, exception_handlers={Refusal: _refused, RequestValidationError: _invalid},
        telemetry=NO_TELEMETRY,
    )  # fmt: skip
    _add_comments(app, committer, scorer)
    _add_reviews(app, committer)
    _add_watching(app, committer, traffic := Traffic())
    for path, (name, kind) in _PAGE_FILES.items():
        app.add_api_route(path, _page_file(name, kind), include_in_schema=False)
    schema = app.openapi()
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    schema["security"] = [{"token": []}]
    return Gate(app, tokens, {"/healthz", *_PAGE_FILES}, traffic)


def _add_comments(app: FastAPI, committer: Committer, scorer: TextScorer | None) -> None:
    needs_texts = scorer is not None and scorer.gives_vectors

    def modelled(contents: Sequence[bodies.Content]) -> Awaitable[list[Modelled]]:
        texts = [text for content in contents if (text := content.get("text")) is not None]
        if len(texts) < len(contents) and needs_texts:
            raise Refusal(422, "A comment needs `text`, since the policy calibrated-text learns from its vector.")
        if len(texts) < len(contents):
            raise Refusal(422, 'A comment needs `scores`, as in {"toxicity": 0.93}, or `text`.')
        if scorer is None:
            raise Refusal(422, "The server has no model to score a text. Send `scores` too, or start it with --model.")
        return scorer.score(texts)

    async def submit_comments(body: bodies.NewComments) -> Response:
        """Decide on a comment, or on a list of comments in their order."""
        comments, scores = body if isinstance(body, list) else [body], {}
        if bare := {place: one for place, one in enumerate(comments) if needs_texts or not one.get("scores")}:
            known = await committer.read(queries.known_ids, [str(one["id"]) for one in bare.values()])
            if new := {place: one for place, one in bare.items() if str(one["id"]) not in known}:
                scores = dict(zip(new, await modelled(list(new.values())), strict=True))
        answers = await committer.write(submit, comments, scores, comments=len(comments))
        return Response(to_json(answers if isinstance(body, list) else answers[0]), media_type="application/json")

    reply = bodies.Decided | list[bodies.Decided]
    app.router.add_api_route(
        "/v1/comments", submit_comments, methods=["POST"], response_model=reply, route_class_override=QuickRoute
    )

    @app.get("/v1/comments/{id:path}")
    async def get_comment(id: str) -> bodies.Standing:
        """Give a comment's first decision, its verdict, and the decision that stands now."""
        return await committer.read(queries.standing, id)

    @app.delete("/v1/comments/{id:path}")
    async def withdraw_comment(id: str) -> bodies.Standing:
        """Take a deleted comment off the queue, and delete its text."""
        return await committer.write(changes.withdraw, id)

    @app.post("/v1/views")
    async def update_views(body: Annotated[bodies.NewViews, Body()]) -> bodies.Standing:
        """Set a comment's views. If it waits, it moves to where they put it in the queue."""
        return await committer.write(changes.update_views, body["id"], body["views"])

    @app.post("/v1/appeals")
    async def record_appeal(body: Annotated[bodies.Appeal, Body()]) -> bodies.Settled:
        """Take an appeal's verdict on any comment. It is final, and the policy does not learn from it."""
        return await committer.write(changes.appeal, body["id"], body["violating"])

    @app.post("/v1/risk")
    async def ask_for_a_risk(body: Annotated[bodies.Content, Body()]) -> bodies.Risk:
        """Give the chance that such a comment violates, without deciding on it or storing it."""
        given = body.get("scores")
        scores, vector = Modelled(given, None) if given and not needs_texts else (await modelled([body]))[0]
        return bodies.Risk(risk=await committer.read(queries.risk, given or scores, vector))

    @app.post("/v1/model", status_code=204)
    async def announce_a_model(body: Annotated[bodies.ModelChange, Body()]) -> None:
        """Name the model behind the scores from the next comment on. A new name tells `calibrated` of a change."""
        await committer.write(changes.change_model, body["model"])


def _add_reviews(app: FastAPI, committer: Committer) -> None:
    nothing: Any = {204: {"description": "No comment waits for this reviewer."}}

    @app.post("/v1/reviews/claim", response_model=bodies.Claimed, responses=nothing)
    async def claim_a_comment(body: Annotated[bodies.Claim, Body()]) -> Any:
        """Lease the next comment to a reviewer, or give the one that they hold. The decision on it is not shown."""
        return await committer.write(changes.claim, body["reviewer"]) or Response(status_code=204)

    @app.post("/v1/reviews")
    async def record_review(body: Annotated[bodies.Review, Body()]) -> bodies.Reviewed:
        """Take a reviewer's verdict on a comment that they have claimed."""
        return await committer.write(changes.review, body["id"], body["reviewer"], body["violating"])

    @app.post("/v1/reviews/skip", status_code=204)
    async def skip_a_comment(body: Annotated[bodies.Held, Body()]) -> None:
        """Pass a claimed comment on to other reviewers."""
        await committer.write(changes.let_go, "skip", body["id"], body["reviewer"])

    @app.post("/v1/reviews/hand-back", status_code=204)
    async def hand_a_comment_back(body: Annotated[bodies.Held, Body()]) -> None:
        """Return a claimed comment to its place in the queue."""
        await committer.write(changes.let_go, "hand_back", body["id"], body["reviewer"])


def _add_watching(app: FastAPI, committer: Committer, traffic: Traffic) -> None:
    @app.get("/v1/overturns")
    async def list_overturns(
        after: Annotated[int, Query(ge=0, le=bodies.MAX_WHOLE)] = 0,
        limit: Annotated[int, Query(ge=1, le=bodies.MAX_BATCH)] = 100,
    ) -> bodies.Overturns:
        """Give the decisions that were overturned after a cursor, oldest first. `remove` is what to do now."""
        return await committer.read(queries.overturns, after, limit)

    @app.get("/v1/stats")
    async def get_stats() -> bodies.Overview:
        """Give the counters, the backlog, the waits and the audited precision."""
        return await committer.read(queries.overview)

    @app.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    async def get_metrics() -> Response:
        """Give the same numbers, and the times of requests, for Prometheus."""
        text = traffic.text_with(await committer.read(queries.overview))
        return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.get("/healthz", openapi_extra={"security": [{}]})
    async def check_health() -> dict[str, str]:
        """Say that the server is alive. This needs no token."""
        return {"status": "ok"}


def _page_file(name: str, kind: str) -> Callable[[], Awaitable[Response]]:
    content = (files(__package__) / "page" / name).read_bytes()

    async def give() -> Response:
        return Response(content, media_type=kind, headers={"Content-Security-Policy": _PAGE_RULES})

    return give


async def _refused(request: Request, refusal: Any) -> Response:
    return refusal.response()


async def _invalid(request: Request, invalid: Any) -> Response:
    return refusal_of(invalid.errors()).response()
