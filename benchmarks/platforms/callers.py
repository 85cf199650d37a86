"""Requests as Coral sends them, written from its documented formats. The tests use these too."""

import hmac
import json
from typing import Any

from benchmarks.service.server import TOKEN, Client, Reply

CORAL_SECRET = "ssec_of-a-trial"


def analyze(client: Client, text: str, *attributes: str, **more: Any) -> Reply:
    body = {"comment": {"text": text}, "doNotStore": True, "languages": ["en"]}
    body["requestedAttributes"] = {name: {} for name in attributes or ["TOXICITY"]}
    return client(f"/v1alpha1/comments:analyze?key={TOKEN}", body | more)


def values_in(reply: Reply) -> dict[str, float]:
    return {name: one["summaryScore"]["value"] for name, one in reply.body["attributeScores"].items()}


def suggest(client: Client, text: str, violating: bool, attribute: str = "LIKELY_TO_REJECT") -> Reply:
    body = {"comment": {"text": text}, "attributeScores": {attribute: {"summaryScore": {"value": int(violating)}}}}
    context = {"entries": [{"text": json.dumps({"url": "https://example.org/story", "Coral_comment_id": "c"})}]}
    more = {"context": context, "languages": ["en"], "communityId": "Coral:https://example.org/"}
    return client(f"/v1alpha1/comments:suggestscore?key={TOKEN}", body | more | {"clientToken": "comment:c"})


def phase_body(text: str, author: str = "author-1", action: str = "NEW", parent: str | None = None) -> bytes:
    body = {"action": action, "comment": {"body": text, "parentID": parent}}
    body |= {"author": {"id": author, "role": "COMMENTER"}, "story": {"id": "s", "url": "https://example.org/story"}}
    body |= {"site": {"id": "site"}, "tenantID": "tenant", "tenantDomain": "example.org"}
    return json.dumps(body, indent=2, ensure_ascii=False).encode(errors="backslashreplace")


def signature(body: bytes, *secrets: str) -> str:
    return ",".join(f"sha256={hmac.new(secret.encode(), body, 'sha256').hexdigest()}" for secret in secrets)


def external_phase(client: Client, text: str, **more: Any) -> Reply:
    body = phase_body(text, **more)
    return client("/v1/coral", body, headers={"X-Coral-Signature": signature(body, CORAL_SECRET)})
