"""What an adapter must offer, and the operations of the service that it may use."""

import json
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from fastapi import Request
from pydantic import TypeAdapter
from starlette.types import Scope

from moderation.reading import normal_name, renaming, whole_characters
from moderation.service import elsewhere, unnamed
from moderation.service.bodies import Refusal
from moderation.service.copies.finding import CopyFinder
from moderation.service.http.tokens import Tokens, bearer_in
from moderation.service.http.validation import parsed
from moderation.service.options import ServeOptions
from moderation.service.scoring import TextScorer
from moderation.service.storage.committing import Committer
from moderation.service.unnamed import Outcome, Post

WITHIN_CORALS_LIMIT = 0.55
"""Coral waits 0.8 seconds for Perspective. This leaves some of that for the network and for a wrong estimate."""
ID_HEADER = "X-Comment-Id"
Routes = dict[str, tuple[str, Callable[..., Any]]]
Body = TypeVar("Body")


class Service(NamedTuple):
    committer: Committer
    scorer: TextScorer
    finder: CopyFinder | None
    options: ServeOptions

    async def decide(self, posts: Sequence[Post], seconds: float) -> list[Outcome]:
        """If the model is too busy to score the texts within so many seconds, they are refused at once."""
        modelled = await self.scorer.score([post.text for post in posts], seconds)
        return await self.committer.write(unnamed.decide, posts, modelled, self.finder, comments=len(posts))

    def take_verdict(self, text: str, violating: bool) -> Awaitable[str | None]:
        return self.committer.write(elsewhere.take_verdict_on_text, text, violating)

    def head_among(self, *names: str) -> str | None:
        """Return the model's head that has the first of these names, as Detoxify or as Jigsaw spells it."""
        heads, wanted = {_spelled(head): head for head in self.scorer.heads}, list(map(_spelled, names))
        heads |= {name: heads[own] for own, name in renaming(heads, wanted).items()}
        return next((heads[name] for name in wanted if name in heads), None)


class Adapter(ABC):
    takes_a_key = True

    def __init__(self, service: Service) -> None:
        self.service = service

    @abstractmethod
    def routes(self) -> Routes:
        """Return the method and the endpoint of each path."""

    @abstractmethod
    def introduction(self) -> str:
        """Return what the operator is told at the start."""

    def admit(self, scope: Scope, headers: dict[bytes, bytes], tokens: Tokens) -> None:
        """Refuse a request that may not come in. Its body has not been read yet."""
        tokens.check_a_key(bearer_in(headers))

    @staticmethod
    def worded(refusal: Refusal) -> tuple[int, Any]:
        """Return the status and the body of a refusal. This is the service's own form."""
        return refusal.status, {"detail": refusal.detail}

    def warnings(self) -> list[str]:
        return []


async def body_of(request: Request, shape: TypeAdapter[Body]) -> Body:
    """Half of a cut emoji is mended. A refusal for it would let the comment through unchecked."""
    body = await request.body()
    if b"\\ud" in body.lower():
        with suppress(ValueError, RecursionError):
            body = whole_characters(json.dumps(json.loads(body), ensure_ascii=False)).encode()
    return parsed(body, shape.validate_python)


def status_of(refusal: Refusal) -> int:
    """Google and OpenAI have one status for every bad request."""
    return 400 if refusal.status in (413, 422) else refusal.status


def _spelled(name: str) -> str:
    return normal_name(name).replace("/", "_")
