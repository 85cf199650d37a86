"""An entry of the `models` section of params.yaml."""

from pathlib import Path
from typing import Literal, Self

from pydantic import field_validator, model_validator

from moderation.options.scoring import ModelOptions
from moderation.reading import Layout
from moderation.scoring.kinds import KINDS, TRANSFORMERS
from moderation.settings.section import Distinct

_ONLY_FOR = {"source": ["detoxify"], "precision": [*TRANSFORMERS], "activation": ["hf"], "files": ["python"]}
_ONLY_FOR |= {name: ["table"] for name in ("score", "scale", "predicted")}
_ONLY_FOR |= {name: ["tfidf", "table"] for name in Layout.model_fields if name not in (*_ONLY_FOR, "regardless")}


class ModelSettings(ModelOptions, Layout):
    """The keys of `Layout` say how to read the file of a `tfidf:` or `table:` model."""

    spec: str = "detoxify:original"
    heads: Distinct[str] | Literal["auto"] | None = "auto"

    @property
    def kind(self) -> str:
        return self.spec.partition(":")[0]

    @property
    def target(self) -> str:
        return self.spec.partition(":")[2].strip()

    @property
    def target_path(self) -> Path:
        """The file or folder that the spec names. It need not exist, since a spec may name a model by other means."""
        return Path(self.target).expanduser()

    @property
    def file_paths(self) -> list[Path]:
        """The data files that are listed for a `python:` model."""
        return [Path(name).expanduser() for name in self.files]

    @property
    def named_heads(self) -> list[str] | None:
        return None if self.heads == "auto" else self.heads

    @property
    def is_transformer(self) -> bool:
        return self.kind in TRANSFORMERS

    @property
    def file_role(self) -> Literal["training", "ready"] | None:
        """What the model's file is to the reader, if the model is a table."""
        return "training" if self.kind == "tfidf" else "ready" if self.kind == "table" else None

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
        if self.source == "hub" and self.target != "original":
            raise ValueError(
                f"only detoxify:original has a copy on the hub, and {self.spec} has none. Leave source out"
            )
        return self
