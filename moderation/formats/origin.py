"""Where a table's rows and scores came from. It travels with the table into every figure."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Origin:
    data: str
    model: str = "not recorded"
    synthetic: bool = False
    hashes: dict[str, str] = field(default_factory=dict)
    """SHA-256 of the files behind the table, by file name."""

    def renamed(self, data: str | None, model: str | None) -> "Origin":
        return replace(self, data=data or self.data, model=model or self.model)

    @property
    def title(self) -> str:
        """The name of the data, which says "synthetic" if it is, however it was renamed."""
        return f"{self.data} (synthetic)" if self.synthetic and "synthetic" not in self.data.lower() else self.data


def describe(online: Origin, offline: Origin) -> str:
    """Return one line that names the data and the model. It opens with our words, so no spreadsheet sees a formula."""
    model = online.model if online.model == offline.model else f"{online.model} (online), {offline.model} (offline)"
    return " ".join(f"Online: {online.title}. Offline: {offline.title}. Model: {model}.".split())
