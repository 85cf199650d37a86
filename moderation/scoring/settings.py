"""An entry of the `models` section of params.yaml."""

from pydantic import Field

from moderation.section import Distinct, Section


class ModelSettings(Section):
    spec: str = Field(default="detoxify:original", pattern="^detoxify:.")
    heads: Distinct[str] | None = ["toxicity", "severe_toxicity", "obscene", "threat", "insult", "identity_attack"]
