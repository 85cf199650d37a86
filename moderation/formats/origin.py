"""Where a table's rows and scores came from. It travels with the table into every figure."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from moderation.runtime.console import counted

REMARKS = ("skipped_rows", "skipped_unlike", "doubted", "preview")
_OF_VECTORS = ("vector_length", "vector_model")


@dataclass(frozen=True)
class Origin:
    data: str
    model: str = "not recorded"
    synthetic: bool = False
    hashes: dict[str, str] = field(default_factory=dict)
    """SHA-256 of the files behind the table, by file name."""
    skipped_rows: int = 0
    """How many incomplete rows were left out on request."""
    skipped_unlike: bool = False
    """Whether the rows that were left out were unlike the rest."""
    doubted: bool = False
    """Whether the table failed the check of its sense, and was taken all the same."""
    preview: bool = False
    """Whether the table has only a seeded tenth of the data's rows."""
    vector_length: int = 0
    """How many numbers each of the table's vectors had when it was given, or 0 if it has none."""
    vector_model: str = ""
    """The SHA-256 of the model that made the vectors. It is empty if a user brought them."""

    def record(self) -> dict[str, Any]:
        """Return what is stored. A remark that does not apply is left out, so that earlier releases open the file."""
        return {name: value for name, value in asdict(self).items() if value or name not in REMARKS + _OF_VECTORS}

    def with_vectors_of(self, other: "Origin") -> "Origin":
        return replace(self, vector_length=other.vector_length, vector_model=other.vector_model)

    def has_vectors_like(self, other: "Origin") -> bool:
        """Return whether both tables' vectors come from one model, as far as can be known."""
        return self.vector_length > 0 and self == self.with_vectors_of(other)

    def skipping(self, rows: int, unlike: bool) -> "Origin":
        return replace(self, skipped_rows=self.skipped_rows + rows, skipped_unlike=self.skipped_unlike or unlike)

    def renamed(self, data: str | None, model: str | None) -> "Origin":
        return replace(self, data=data or self.data, model=model or self.model)

    @property
    def title(self) -> str:
        """The name of the data, with what a reader must know of it, however it was renamed."""
        unlike = ", unlike the rest" if self.skipped_unlike else ""
        skipped = f"{counted(self.skipped_rows, 'incomplete row')} left out{unlike}"
        remarks = {
            "preview: a seeded tenth": self.preview,
            "synthetic": self.synthetic and "synthetic" not in self.data.lower(),
            skipped: self.skipped_rows,
            "failed the check of its sense": self.doubted,
        }
        return f"{self.data} ({said})" if (said := "; ".join(filter(remarks.get, remarks))) else self.data


def describe(online: Origin, offline: Origin) -> str:
    """Return one line that names the data and the model. It opens with our words, so no spreadsheet sees a formula."""
    model = online.model if online.model == offline.model else f"{online.model} (online), {offline.model} (offline)"
    return " ".join(f"Online: {online.title}. Offline: {offline.title}. Model: {model}.".split())
