"""The HTTP routes. docs/reference/routes.md is their manual."""

from collections.abc import Awaitable, Callable, Sequence
from importlib.resources import files
from typing import Annotated, Any

from fastapi import Body, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from moderation.service import bodies, changes, queries
from moderation.service.bodies import Refusal
from moderation.service.copies.finding import CopyFinder
from moderation.service.http.adapters.adapter import Adapter
from moderation.service.http.gate import Gate, response_to
from moderation.service.http.metrics import Traffic
from moderation.service.http.tokens import Tokens
from moderation.service.http.validation import QuickRoute, refusal_of
from moderation.service.http.verdict_routes import add_verdicts
from moderation.service.model_process import Modelled
from moderation.service.overview import overview
from moderation.service.scoring import TextScorer
from moderation.service.storage.committing import Committer
from moderation.service.submitting import submit

_SCRIPTS = "page", "common", "review", "wording", "comment", "overview", "chart", "history"
_PAGE_FILES = {"/": ("index.html", "text/html"), "/page.css": ("page.css", "text/css")}
_PAGE_FILES |= {f"/{name}.js": (f"{name}.js", "text/javascript") for name in _SCRIPTS}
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


def application(
    committer: Committer,
    scorer: TextScorer | None,
    finder: CopyFinder | None,
    tokens: Tokens,
    lifespan: Any,
    adapters: Sequence[Adapter] = (),
) -> Gate:
    app = FastAPI(
        title="Moderation", version="1", docs_url=None, redoc_url=None, responses=_REFUSED, lifespan=lifespan,
        redirect_slashes=False, exception_handlers={Refusal: _refused, RequestValidationError: _invalid},
        telemetry=NO_TELEMETRY,
    )  # fmt: skip
    app.router.route_class = QuickRoute

    def health() -> tuple[list[str], list[str]]:
        """Return the problems, which keep the service from doing its job, and the warnings, which do not."""
        problems = [*committer.problems(), *(scorer.problems() if scorer else ()), *tokens.problems()]
        return problems, [*committer.warnings(), *(one for adapter in adapters for one in adapter.warnings())]

    _add_comments(app, committer, scorer, finder)
    add_verdicts(app, committer)
    _add_watching(app, committer, traffic := Traffic(), health)
    for path, (name, kind) in _PAGE_FILES.items():
        app.add_api_route(path, _page_file(name, kind), include_in_schema=False)
    for adapter in adapters:
        for path, (method, endpoint) in adapter.routes().items():
            app.add_api_route(path, endpoint, methods=[method], include_in_schema=False)
    schema = app.openapi()
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    schema["security"] = [{"token": []}]
    return Gate(app, tokens, {"/healthz", "/readyz", *_PAGE_FILES}, traffic, adapters)


def _add_comments(app: FastAPI, committer: Committer, scorer: TextScorer | None, finder: CopyFinder | None) -> None:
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

    @app.post("/v1/comments")
    async def submit_comments(body: bodies.NewComments) -> bodies.Decided | list[bodies.Decided]:
        """Decide on a comment, or on a list of comments in their order."""
        comments, scores = body if isinstance(body, list) else [body], {}
        if bare := {place: one for place, one in enumerate(comments) if needs_texts or not one.get("scores")}:
            known = await committer.read(queries.known_ids, [str(one["id"]) for one in bare.values()])
            if new := {place: one for place, one in bare.items() if str(one["id"]) not in known}:
                scores = dict(zip(new, await modelled(list(new.values())), strict=True))
        answers = await committer.write(submit, comments, scores, finder, comments=len(comments))
        return answers if isinstance(body, list) else answers[0]

    @app.get("/v1/comments/{id:path}")
    async def get_comment(id: str) -> bodies.Standing:
        """Give a comment's first decision and its grounds, each verdict on it, and the decision that stands now."""
        return await committer.read(queries.standing, id)

    @app.delete("/v1/comments/{id:path}")
    async def withdraw_comment(id: str) -> bodies.Standing:
        """Take a deleted comment off the queue, and erase its text and details."""
        return await committer.write(changes.withdraw, id, erases=True)

    @app.delete("/v1/authors/{author:path}")
    async def erase_author(author: str) -> bodies.Erased:
        """Do the same for every comment of an author whose details are still stored."""
        return await committer.write(changes.erase_author, author, erases=True)

    @app.post("/v1/views")
    async def update_views(body: Annotated[bodies.NewViews, Body()]) -> bodies.Standing:
        """Set a comment's views. If it waits, it moves to where they put it in the queue."""
        return await committer.write(changes.update_views, body["id"], body["views"])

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


def _add_watching(app: FastAPI, committer: Committer, traffic: Traffic, health: Callable[[], Any]) -> None:
    without_a_token: Any = {"security": [{}]}
    failing: Any = {503: {"model": bodies.Readiness, "description": "The service cannot do its job."}}

    @app.get("/v1/overturns")
    async def list_overturns(
        after: Annotated[int, Query(ge=0, le=bodies.MAX_WHOLE)] = 0,
        limit: Annotated[int, Query(ge=1, le=bodies.MAX_BATCH)] = 100,
        latest: bool = False,
    ) -> bodies.Overturns:
        """Give the decisions that were overturned after a cursor, oldest first. `remove` is what to do now."""
        return await committer.read(queries.overturns, after, limit, latest)

    @app.get("/v1/stats")
    async def get_stats() -> bodies.Overview:
        """Give the status, the counters, the backlog, the waits, the audited precision and the last day."""
        return await committer.read(overview, *health())

    @app.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    async def get_metrics() -> Response:
        """Give the same numbers, and the times of requests, for Prometheus."""
        text = traffic.text_with(await committer.read(overview, *health()))
        return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @app.get("/healthz", openapi_extra=without_a_token)
    async def check_health() -> dict[str, str]:
        """Say that the server is alive. This needs no token."""
        return {"status": "ok"}

    @app.get("/readyz", openapi_extra=without_a_token, responses=failing)
    async def check_readiness(response: Response) -> bodies.Readiness:
        """Say whether the service can do its job. If not, the status is 503. This needs no token."""
        problems, warnings = health()
        response.status_code = 503 if problems else 200
        return bodies.Readiness(status="failing" if problems else "ok", problems=problems, warnings=warnings)


def _page_file(name: str, kind: str) -> Callable[[], Awaitable[Response]]:
    content = (files(__package__) / "page" / name).read_bytes()

    async def give() -> Response:
        return Response(content, media_type=kind, headers={"Content-Security-Policy": _PAGE_RULES})

    return give


async def _refused(request: Request, refusal: Any) -> Response:
    return response_to(refusal, request.scope)


async def _invalid(request: Request, invalid: Any) -> Response:
    return response_to(refusal_of(invalid.errors()), request.scope)
