"""Coral's external moderation phase. Its requests are signed, and carry no token."""

import hmac
import html
import json
import os
import re
from codecs import BOM_UTF8
from pathlib import Path
from typing import Any, Literal, NotRequired

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from pydantic import TypeAdapter
from starlette.types import Scope
from typing_extensions import TypedDict

from moderation.service.bodies import MAX_TEXT_CHARACTERS, MAX_URL_CHARACTERS, Name, Refusal
from moderation.service.http.adapters.adapter import ID_HEADER, WITHIN_CORALS_LIMIT, Adapter, Routes, Service, body_of
from moderation.service.http.tokens import Tokens
from moderation.service.unnamed import Outcome, Post

_PATH, _VARIABLE, _SIGNATURE = "/v1/coral", "MODERATION_CORAL_SECRETS", "x-coral-signature"
_FLAG = {"actions": [{"actionType": "FLAG", "reason": "COMMENT_DETECTED_TOXIC"}]}
_BREAK = re.compile(r"</?(div|p|br|blockquote|ul|ol|li) ?/?>")
_STYLE = re.compile(r"""</?(b|i|em|strong|s|span|a)>|<span class="coral-rte-[a-z]+">""")
_LINK = re.compile(r"""<a href="([^"<>]*)"(?: (?:target="_blank"|rel="[a-z ]{0,40}"))*>(?=\1</a>)""")
"""These are the tags of Coral's editor. A request does not name its format, so any that could hide words stay."""


class _Comment(TypedDict):
    body: str
    parentID: NotRequired[str | None]


class _Author(TypedDict):
    id: Name


class _Story(TypedDict):
    id: str
    url: NotRequired[str | None]


class _Call(TypedDict):
    action: Literal["NEW", "EDIT"]
    comment: _Comment
    author: _Author
    story: _Story
    tenantID: NotRequired[str]


_CALL = TypeAdapter(_Call)


class Coral(Adapter):
    takes_a_key = False

    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._file = Path(f"{service.options.db}.coral-secrets")

    def routes(self) -> Routes:
        return {_PATH: ("POST", self.moderate)}

    def introduction(self) -> str:
        source = _VARIABLE if _VARIABLE in os.environ else self._file
        return f"Coral's external phase is at {_PATH}. {' '.join(self.warnings()) or f'Its secrets are in {source}.'}"

    def admit(self, scope: Scope, headers: dict[bytes, bytes], tokens: Tokens) -> None:
        if _SIGNATURE.encode() not in headers:
            raise Refusal(401, "The header X-Coral-Signature is missing.")

    def warnings(self) -> list[str]:
        if self._secrets():
            return []
        source = _VARIABLE if _VARIABLE in os.environ else f"the file {self._file.name}"
        return [f"No secret of Coral's can be read, so its requests are refused. Put the phase's secret into {source}."]

    async def moderate(self, request: Request) -> Response:
        self._check_the_signature(await request.body(), ",".join(request.headers.getlist(_SIGNATURE)))
        call = await body_of(request, _CALL)
        if not (text := _plain(call["comment"]["body"])[:MAX_TEXT_CHARACTERS]).strip():  # It has only a picture.
            return Response(status_code=204)
        author, story = call["author"]["id"], call["story"]
        sender = json.dumps([call.get("tenantID"), author, story["id"], call["comment"].get("parentID")])
        details = {"author": author} | ({"url": url[:MAX_URL_CHARACTERS]} if (url := story.get("url")) else {})
        post = Post(text, sender, is_an_edit=call["action"] == "EDIT", details=details)
        [outcome] = await self.service.decide([post], WITHIN_CORALS_LIMIT)
        headers, reply = {ID_HEADER: outcome.id}, self._reply_for(outcome)
        return JSONResponse(reply, headers=headers) if reply else Response(status_code=204, headers=headers)

    def _reply_for(self, outcome: Outcome) -> dict[str, Any]:
        """A kept comment gets no status, since any status would skip the site's premoderation.

        Coral's moderators are not asked about a rejected comment, so a removal that they are to review is withheld.
        """
        how = self.service.options.coral_queued
        if outcome.waits and how != "keep":
            return _FLAG | ({"status": "SYSTEM_WITHHELD"} if outcome.remove or how == "hold" else {})
        return {"status": "REJECTED"} if outcome.remove else {}

    def _secrets(self) -> list[bytes]:
        """The file is read for each request, so that a rotation needs no restart."""
        try:
            given = os.fsencode(os.environ[_VARIABLE]) if _VARIABLE in os.environ else self._file.read_bytes()
        except OSError:
            return []
        return given.removeprefix(BOM_UTF8).replace(b",", b" ").split()

    def _check_the_signature(self, body: bytes, header: str) -> None:
        given = [one.strip().lower().encode() for one in header.split(",")]
        right = [f"sha256={hmac.digest(secret, body, 'sha256').hex()}".encode() for secret in self._secrets()]
        if not any(hmac.compare_digest(one, other) for one in given for other in right):
            raise Refusal(401, " ".join(self.warnings()) or "No signature fits any of the secrets that the server has.")


def _plain(body: str) -> str:
    """Return the text of a body in either format, as Coral later sends it with a verdict."""
    text = _STYLE.sub("", _BREAK.sub("\n", _LINK.sub("", body)))
    return body if text == body else html.unescape(text).strip()
