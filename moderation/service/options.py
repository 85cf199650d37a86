"""The options of `moderation serve`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from moderation.options import Option, Options, flag
from moderation.options.live import QueueOptions, queue_option
from moderation.options.reading import ReadingOptions
from moderation.options.replay import ConditionOptions, ParamsFile
from moderation.options.scoring import DeviceOptions, SourceOptions
from moderation.policies.registry import PARAMETERS_NOTE, POLICIES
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


class ServiceQueueOptions(QueueOptions):
    """A file remembers these, and any start may change them."""

    keep_text_seconds: Annotated[
        float | None, queue_option("S", "The age at which a text and its details are erased.", "never")
    ] = None
    rule: Annotated[list[str], queue_option("NAME", _RULE, "any reason")] = []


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


class ServeOptions(ReadingOptions, ServiceQueueOptions, DeviceOptions, SourceOptions, ConditionOptions, ServerOptions):
    """These are all the command's options."""
