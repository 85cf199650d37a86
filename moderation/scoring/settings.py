"""An entry of the `models` section of params.yaml."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from moderation.scoring.kinds import KINDS
from moderation.settings.section import Distinct, Section

Precision = Literal["float32", "reduced", "bfloat16", "float16"]
Activation = Literal["auto", "sigmoid", "softmax", "none"]
_ONLY_FOR = {"precision": ["detoxify", "hf"], "activation": ["hf"], "files": ["python"]}


class ModelSettings(Section):
    spec: str = "detoxify:original"
    heads: Distinct[str] | Literal["auto"] | None = "auto"
    precision: Precision = "float32"
    max_drift: float = Field(default=0.1, ge=0)
    activation: Activation = "auto"
    files: list[str] = []

    @property
    def kind(self) -> str:
        return self.spec.partition(":")[0]

    @property
    def target(self) -> str:
        return self.spec.partition(":")[2].strip()

    @property
    def named_heads(self) -> list[str] | None:
        return None if self.heads == "auto" else self.heads

    @field_validator("spec")
    @classmethod
    def _has_a_form(cls, spec: str) -> str:
        kind, _, target = spec.partition(":")
        if kind not in KINDS or not target.strip():
            raise ValueError(f"{spec!r} names no model. Write one of {', '.join(KINDS.values())}")
        return spec

    @model_validator(mode="after")
    def _suits_the_kind(self) -> Self:
        for name, kinds in _ONLY_FOR.items():
            if self.kind not in kinds and getattr(self, name) != type(self).model_fields[name].default:
                raise ValueError(f"{name} applies only to {' and '.join(kinds)} models, not {self.kind}. Leave it out")
        return self
