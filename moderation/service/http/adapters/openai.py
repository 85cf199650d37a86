"""OpenAI's `POST /v1/moderations`. `flagged` is the policy's decision."""

import secrets
from typing import Any

from fastapi import Request
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from moderation.service.bodies import MAX_BATCH, MAX_TEXT_CHARACTERS, Refusal
from moderation.service.http.adapters.adapter import Adapter, Routes, Service, body_of, status_of
from moderation.service.unnamed import Outcome, Post

_CATEGORIES = {
    "harassment": ["insult", "toxicity"],
    "harassment/threatening": ["threat"],
    "hate": ["identity_attack"],
    "hate/threatening": [],
    "illicit": [],
    "illicit/violent": [],
    "self-harm": [],
    "self-harm/instructions": [],
    "self-harm/intent": [],
    "sexual": ["sexual_explicit"],
    "sexual/minors": [],
    "violence": [],
    "violence/graphic": [],
}
"""A category is the head of its own name, or else the first of these that the model has."""
_SECONDS = 3
_TYPES = {400: "invalid_request_error", 401: "invalid_request_error", 429: "rate_limit_error"}
_CODES = {401: "invalid_api_key", 429: "rate_limit_exceeded"}


class _Call(TypedDict):
    """Any `model` is ignored. The reply names ours."""

    input: Any


_CALL = TypeAdapter(_Call)


class OpenAi(Adapter):
    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._heads = {name: service.head_among(name, *others) for name, others in _CATEGORIES.items()}
        self._unchecked = [name for name, head in self._heads.items() if head is None]

    def routes(self) -> Routes:
        return {"/v1/moderations": ("POST", self.moderate)}

    def introduction(self) -> str:
        mapped = ", ".join(f"{head} as {name}" for name, head in self._heads.items() if head)
        served = f"OpenAI's format is at /v1/moderations{f', with {mapped}' if mapped else ''}."
        unchecked = f" The model cannot judge {', '.join(self._unchecked)}. Each reply marks those as unchecked."
        return served + (unchecked if self._unchecked else "")

    @staticmethod
    def worded(refusal: Refusal) -> tuple[int, Any]:
        status = status_of(refusal)
        error = {"message": refusal.detail, "type": _TYPES.get(status, "server_error"), "code": _CODES.get(status)}
        return status, {"error": error | {"param": "input" if status == 400 else None}}

    async def moderate(self, request: Request) -> Any:
        texts = _texts_in((await body_of(request, _CALL))["input"])
        if max(map(len, texts)) > MAX_TEXT_CHARACTERS:
            raise Refusal(400, f"A text may have {MAX_TEXT_CHARACTERS:,} characters.")
        results = list(map(self._result, await self.service.decide(list(map(Post, texts)), _SECONDS)))
        return {"id": f"modr-{secrets.token_hex(12)}", "model": self.service.scorer.name, "results": results}

    def _result(self, outcome: Outcome) -> dict[str, Any]:
        """The format wants a number and a boolean for each category. With no input types, it was not applied."""
        scores = {name: outcome.scores[head] if head else 0.0 for name, head in self._heads.items()}
        categories = {name: outcome.remove and score >= 0.5 for name, score in scores.items()}
        return {
            "flagged": outcome.remove,
            "categories": categories | {name: None for name in self._unchecked if name.startswith("illicit")},
            "category_scores": scores,
            "category_applied_input_types": {name: ["text"] if head else [] for name, head in self._heads.items()},
            "unchecked_categories": self._unchecked,
            "comment_id": outcome.id,
        }


def _texts_in(given: Any) -> list[str]:
    """A list of texts is several comments, and a list of parts is one."""
    items = given if isinstance(given, list) else [given]
    if not 0 < len(items) <= MAX_BATCH:
        raise Refusal(400, f"The input may have from 1 to {MAX_BATCH:,} items.")
    if all(isinstance(one, str) for one in items):
        return items
    if all(isinstance(one, dict) and one.get("type") == "text" and isinstance(one.get("text"), str) for one in items):
        return ["\n".join(one["text"] for one in items)]
    raise Refusal(400, "The input is a text, a list of texts, or a list of parts of type text. No image can be judged.")
