"""Google's Perspective API: `comments:analyze`, `comments:suggestscore` and the discovery document."""

import re
import unicodedata
from typing import Annotated, Any, Literal
from urllib.parse import parse_qs

from fastapi import Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter
from pydantic.alias_generators import to_camel
from starlette.types import Scope

from moderation.policies.parts.learning.prior import MAX_HEADS
from moderation.service.bodies import Refusal, Score
from moderation.service.http.adapters.adapter import (
    ID_HEADER,
    WITHIN_CORALS_LIMIT,
    Adapter,
    Routes,
    Service,
    body_of,
    status_of,
)
from moderation.service.http.tokens import Tokens, bearer_in
from moderation.service.unnamed import Post

RISK, MAX_TEXT_BYTES = "LIKELY_TO_REJECT", 20_480
_VERSION, _DISCOVERY, _METHODS = "v1alpha1", "/$discovery/rest", ("analyze", "suggestscore")
_HEADS = {
    "TOXICITY": [],
    "SEVERE_TOXICITY": [],
    "IDENTITY_ATTACK": [],
    "INSULT": [],
    "PROFANITY": ["obscene"],
    "OBSCENE": [],
    "THREAT": [],
    "SEXUALLY_EXPLICIT": ["sexual_explicit"],
}
"""An attribute is the head of its own name, or else one of these."""
_VARIANT = re.compile(r"(_FAST|_EXPERIMENTAL)?(@\d+)?$")
_LANGUAGES = {"detoxify:multilingual": ["en", "es", "fr", "it", "pt", "ru", "tr"]}
"""Any other model is taken to be for English."""
_LEAST_FOREIGN_LETTERS = 8
_STATUSES = {400: "INVALID_ARGUMENT", 401: "UNAUTHENTICATED", 429: "RESOURCE_EXHAUSTED", 503: "UNAVAILABLE"}


class _Message(BaseModel):
    """Google takes each field in two spellings. An unknown one is refused, since it may be a mistyped `doNotStore`."""

    model_config = ConfigDict(alias_generator=to_camel, populate_by_name=True, extra="forbid")


class _Comment(_Message):
    text: str | None = None
    type: Literal["PLAIN_TEXT", "TEXT_TYPE_UNSPECIFIED"] | None = None


class _Call(_Message):
    comment: _Comment | None = None
    languages: Annotated[list[str] | None, BeforeValidator(lambda one: [one] if isinstance(one, str) else one)] = None
    client_token: Annotated[str | None, Field(coerce_numbers_to_str=True)] = None
    context: Any = None
    session_id: Any = None
    community_id: Any = None


class _Wanted(_Message):
    score_type: Literal["PROBABILITY", "SCORE_TYPE_UNSPECIFIED"] | None = None
    score_threshold: Score | None = None


class _Analysis(_Call):
    requested_attributes: Annotated[dict[str, _Wanted | None] | None, Field(max_length=MAX_HEADS)] = None
    do_not_store: bool | None = None
    drop_unsupported_attributes: bool | None = None
    span_annotations: bool | None = None


class _Summary(_Message):
    value: Score
    type: Any = None


class _Suggested(_Message):
    summary_score: _Summary
    span_scores: Any = None


class _Suggestion(_Call):
    attribute_scores: Annotated[dict[str, _Suggested], Field(min_length=1, max_length=MAX_HEADS)]


_ANALYSIS, _SUGGESTION = TypeAdapter(_Analysis), TypeAdapter(_Suggestion)


class _Invalid(Refusal):
    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(400, detail)
        self.kind = kind


class Perspective(Adapter):
    def __init__(self, service: Service) -> None:
        super().__init__(service)
        own = _LANGUAGES.get(service.options.model or "", ["en"])
        self._languages = list(dict.fromkeys([*own, *map(_language_of, service.options.allow_language)]))
        self._attributes = ", ".join([*filter(self._head_of, dict.fromkeys([*_HEADS, *self._other_heads()])), RISK])

    def routes(self) -> Routes:
        calls = {f"/{_VERSION}/comments:{name}": ("POST", getattr(self, name)) for name in _METHODS}
        return calls | {_DISCOVERY: ("GET", self.discover)}

    def introduction(self) -> str:
        served = f"Perspective's format is at /{_VERSION}, with {self._attributes}, in {', '.join(self._languages)}."
        if self.service.options.shadow:
            return f"{served} In shadow mode, each of these is given as 0, so that no threshold is passed."
        return f"{served} These scores are not Perspective's, so its thresholds do not carry over."

    def admit(self, scope: Scope, headers: dict[bytes, bytes], tokens: Tokens) -> None:
        """The discovery document is open, as Google's was, because some clients ask for it without their key."""
        if scope["path"] != _DISCOVERY:
            in_query = parse_qs(scope["query_string"].decode("latin-1")).get("key", [""])[-1].encode()
            tokens.check_a_key(in_query or headers.get(b"x-goog-api-key") or bearer_in(headers))

    @staticmethod
    def worded(refusal: Refusal) -> tuple[int, Any]:
        status = status_of(refusal)
        error: Any = {"code": status, "message": refusal.detail, "status": _STATUSES.get(status, "INTERNAL")}
        if status == 400:
            usual = "COMMENT_TOO_LONG" if refusal.status == 413 else "INVALID_REQUEST"
            error["details"] = [{"errorType": getattr(refusal, "kind", usual)}]
        return status, {"error": error}

    async def analyze(self, request: Request) -> JSONResponse:
        call = await body_of(request, _ANALYSIS)
        text, heads = _text_of(call), self._heads_for(call)
        languages = self._languages_of(call, text, next(iter(heads)))
        post = Post(text, call.client_token, may_be_stored=not call.do_not_store)
        [outcome], scores = await self.service.decide([post], WITHIN_CORALS_LIMIT), {}
        for name, head in heads.items():
            value = 0.0 if self.service.options.shadow else outcome.scores[head] if head else outcome.risk
            if value >= (((call.requested_attributes or {})[name] or _Wanted()).score_threshold or 0):
                score = {"value": value, "type": "PROBABILITY"}
                span = {"begin": 0, "end": len(text.encode("utf-16-le")) // 2, "score": score}
                scores[name] = {"spanScores": [span], "summaryScore": score}
        return _reply({"attributeScores": scores, "languages": languages}, call, outcome.id)

    async def suggestscore(self, request: Request) -> JSONResponse:
        """A score of a half or more is a verdict to remove. Without LIKELY_TO_REJECT, the highest one counts."""
        call = await body_of(request, _SUGGESTION)
        text, values = _text_of(call), {name: one.summary_score.value for name, one in call.attribute_scores.items()}
        for name in values:
            if not self._serves(name):
                raise self._unknown(name)
        id = await self.service.take_verdict(text, values.get(RISK, max(values.values())) >= 0.5)
        return _reply({}, call, id)

    async def discover(self, request: Request) -> Any:
        """The client sends its calls to `rootUrl`, so that is the address by which it has come, before any proxy."""

        def forwarded(name: str, otherwise: str) -> str:
            return request.headers.get(f"x-forwarded-{name}", otherwise).split(",")[0].strip()

        root = f"{forwarded('proto', 'http')}://{forwarded('host', request.url.netloc)}{forwarded('prefix', '')}"
        message = {"$ref": "Message"}
        methods = {
            name: {
                "id": f"commentanalyzer.comments.{name}",
                "path": f"{_VERSION}/comments:{name}",
                "httpMethod": "POST",
                "parameters": {},
                "parameterOrder": [],
                "request": message,
                "response": message,
            }
            for name in _METHODS
        }
        return {
            "kind": "discovery#restDescription",
            "name": "commentanalyzer",
            "version": _VERSION,
            "rootUrl": f"{root.rstrip('/')}/",
            "baseUrl": f"{root.rstrip('/')}/",
            "servicePath": "",
            "parameters": {name: {"type": "string", "location": "query"} for name in ("key", "alt")},
            "schemas": {"Message": {"id": "Message", "type": "object", "properties": {}}},
            "resources": {"comments": {"methods": methods}},
        }

    def _other_heads(self) -> list[str]:
        named = set(map(self._head_of, _HEADS))
        return [head.upper() for head in self.service.scorer.heads if head not in named]

    def _head_of(self, attribute: str) -> str | None:
        plain = _VARIANT.sub("", attribute, count=1)
        return None if plain == RISK else self.service.head_among(plain, *_HEADS.get(plain, ()))

    def _serves(self, attribute: str) -> bool:
        return _VARIANT.sub("", attribute, count=1) == RISK or self._head_of(attribute) is not None

    def _unknown(self, attribute: str) -> Refusal:
        cause = f"Unknown requested attribute: {attribute:.60}."
        return _Invalid("INVALID_REQUEST", f"{cause} This server's model gives {self._attributes}.")

    def _heads_for(self, call: _Analysis) -> dict[str, str | None]:
        """Return the head of each attribute, or None for the risk."""
        if not (names := list(call.requested_attributes or ())):
            raise _Invalid("NO_REQUESTED_ATTRIBUTES", "Missing requested_attributes")
        heads = {name: self._head_of(name) for name in names if self._serves(name)}
        if not heads or (len(heads) < len(names) and not call.drop_unsupported_attributes):
            raise self._unknown(next(name for name in names if name not in heads))
        return heads

    def _languages_of(self, call: _Call, text: str, attribute: str) -> list[str]:
        """Nothing is detected, except that a text in another script is not English. Its code is then und."""
        is_foreign = self._languages == ["en"] and not call.languages and _is_in_another_script(text)
        languages = call.languages or (["und"] if is_foreign else self._languages[:1])
        refused = [one for one in languages if _language_of(one) not in self._languages]
        if refused and "any" not in self._languages:
            cause = f"Attribute {attribute} does not support request languages: {','.join(refused):.60}."
            remedy = "The server's operator can allow a language with --allow-language."
            raise _Invalid("LANGUAGE_NOT_SUPPORTED_BY_ATTRIBUTE", f"{cause} {remedy}")
        return languages


def _text_of(call: _Call) -> str:
    if not (text := call.comment and call.comment.text):
        raise _Invalid("COMMENT_EMPTY", "Comment must be non-empty.")
    if len(text.encode()) > MAX_TEXT_BYTES:
        raise _Invalid("COMMENT_TOO_LONG", f"Comment text too long. It may have {MAX_TEXT_BYTES:,} bytes.")
    return text


def _language_of(code: str) -> str:
    return re.split("[-_]", code.lower())[0]


def _is_in_another_script(text: str) -> bool:
    """Return whether nine in ten of the text's letters are not Latin."""
    letters = [] if text.isascii() else list(filter(str.isalpha, unicodedata.normalize("NFKD", text)))
    foreign = sum(not unicodedata.name(letter, "").startswith("LATIN") for letter in letters)
    return foreign >= max(_LEAST_FOREIGN_LETTERS, 0.9 * len(letters))


def _reply(body: dict[str, Any], call: _Call, id: str | None) -> JSONResponse:
    echo = {} if call.client_token is None else {"clientToken": call.client_token}
    return JSONResponse(body | echo, headers={ID_HEADER: id} if id else None)
