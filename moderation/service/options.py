"""The options of `moderation serve`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from moderation.options import Option, Options, flag
from moderation.options.live import QueueOptions, queue_option
from moderation.options.reading import ReadingOptions
from moderation.options.replay import ConditionOptions, ParamsFile
from moderation.options.scoring import DeviceOptions, SourceOptions
from moderation.policies.registry import PARAMETERS_NOTE, POLICIES
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name
from moderation.scoring.kinds import KINDS

_first = partial(Option, topic="The policy (a later start needs --switch to change these)")
_PORT = Option("N", "The port to listen on. 0 takes any free one.", parsing={"min": 0, "max": 65535})
_DEMO = "Submit a synthetic stream of comments to review. A file holds either the demo or real comments."
_POLICY = f"The policy: {', '.join(POLICIES)}, or your own MODULE:CLASS. {PARAMETERS_NOTE}"
_OFFLINE = "A scores table of comments that were labelled beforehand. The paper's policies need it."
_HORIZON = "The number of comments for which the policy's parameters are set. It may run past them."
_HEADS = "the offline table's, the model's, or the first comment's"
_SPECS = ", ".join(spec for kind, spec in KINDS.items() if kind != "table")
_MODEL = f"A model for the comments that bring only a text: {_SPECS}."
_SWITCH = "Change the file's policy, conditions, model or heads to those that are given. All the others stay."
_RULE = (
    'A rule of your team, which a verdict may name as its reason. The rules replace any earlier ones, and "" ends them.'
)
_MODEL_TIMEOUT = "The time that the model may take for each 8 texts. After that, it is started again."
_LEARN_FROM = (
    "The verdicts that teach the policy: queued, for those on the comments that it queued, or all, which suits only a "
    "team that reviews everything."
)
_platform = partial(Option, topic="Your platform (give these at each start)")
FORMATS = "perspective", "openai", "coral"
_SPEAK = f"Also answer the callers of another service, in its format: {', '.join(FORMATS)}. This needs --model."
_SHADOW = "Decide and learn, but tell the platform to keep everything."
_LANGUAGE = "A language, such as de, that Perspective's callers may name although the model is not made for it, or any."
_CORAL_QUEUED = (
    "What Coral does with a queued comment: keep it, flag it for its moderators, or hold it until they judge."
)


class Mode(NamedTuple):
    """How this start stands to the platform."""

    shadow: bool
    hides_the_queue: bool
    """Whether the callers of the other formats are not told which comments are queued."""


class ServiceQueueOptions(QueueOptions):
    """A file remembers these, and any start may change them."""

    keep_text_seconds: Annotated[
        float | None, queue_option("S", "The age at which a text and its details are erased.", "never")
    ] = None
    rule: Annotated[list[str], queue_option("NAME", _RULE, "any reason")] = []
    learn_from: Annotated[Literal["queued", "all"], queue_option("WHICH", _LEARN_FROM)] = "queued"


class PlatformOptions(Options):
    speak: Annotated[list[str], _platform("FORMAT", _SPEAK)] = []
    shadow: Annotated[bool, _platform("", _SHADOW)] = False
    allow_language: Annotated[list[str], _platform("CODE", _LANGUAGE)] = []
    coral_queued: Annotated[Literal["keep", "flag", "hold"], _platform("HOW", _CORAL_QUEUED)] = "keep"


class ServerOptions(Options):
    db: Annotated[Path, Option("FILE", "The SQLite file that holds everything. It is made if it does not exist.")]
    port: Annotated[int, _PORT] = 8000
    host: Annotated[str, Option("ADDRESS", "The address to listen on.")] = "127.0.0.1"
    demo: Annotated[bool, flag(_DEMO)] = False
    switch: Annotated[bool, flag(_SWITCH)] = False
    policy: Annotated[str, _first("NAME", _POLICY)] = "calibrated"
    offline: Annotated[Path | None, _first("FILE", _OFFLINE)] = None
    horizon: Annotated[int, _first("N", _HORIZON, "100,000")] = 100_000
    head: Annotated[list[str], _first("NAME", "A score that the policy uses.", _HEADS)] = []
    model: Annotated[str | None, Option("SPEC", _MODEL)] = None
    model_timeout_seconds: Annotated[float, Option("S", _MODEL_TIMEOUT)] = 30
    params: ParamsFile = None


class ServeOptions(
    ReadingOptions, PlatformOptions, ServiceQueueOptions, DeviceOptions, SourceOptions, ConditionOptions, ServerOptions
):
    """These are all the command's options."""

    @property
    def mode(self) -> Mode:
        return Mode(self.shadow, self.shadow or self.coral_queued == "keep")

    def check_the_formats(self) -> None:
        if unknown := [one for one in self.speak if one not in FORMATS]:
            raise ModerationError(f"--speak takes {', '.join(FORMATS)}, not {unknown[0]!r:.60}. Give it once for each.")
        if self.speak and self.model is None:
            raise ModerationError("The callers of --speak send only texts. Add --model, such as detoxify:original.")
        for name, needed in ("allow_language", "perspective"), ("coral_queued", "coral"):
            if name in vars(self) and needed not in self.speak:
                raise ModerationError(
                    f"{option_name(name)} applies only with --speak {needed}. Add that, or leave it out."
                )
        if wrong := [one for one in self.allow_language if not re.fullmatch(r"(?i)[a-z]{2,3}([-_][a-z0-9]+)*", one)]:
            raise ModerationError(f"--allow-language takes one code such as de, or any, not {wrong[0]!r:.60}.")
