"""From the command's options and the file to a desk. A file keeps its policy, and remembers its other settings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from moderation.formats.scores import Scores, with_vectors_like
from moderation.live.desk import Desk
from moderation.live.policy_spec import PolicySpec
from moderation.live.queue_settings import USUAL_LEASE_SECONDS, QueueSettings, optional_seconds
from moderation.live.submissions import head_names
from moderation.options.reading import ReadingOptions
from moderation.options.replay import ConditionOptions
from moderation.params import load_params
from moderation.policies.choice import is_users
from moderation.policies.conditions import given_conditions
from moderation.reading import Layout, Reading, offline_scores, open_tables
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import sha256
from moderation.runtime.spelling import option_name
from moderation.scoring.files import with_options_of
from moderation.scoring.interface import Hardware
from moderation.scoring.settings import ModelSettings
from moderation.service import demo
from moderation.service.changes import change_model
from moderation.service.options import ServeOptions, ServiceQueueOptions
from moderation.service.scoring import TextScorer
from moderation.service.storage.database import fact, set_fact
from moderation.service.storage.journal import Journal
from moderation.settings.section import validated

_USUAL_SETTINGS = {"lease_seconds": USUAL_LEASE_SECONDS, "expire_seconds": 7 * 86_400.0, "audit_rate": 0.0}


class Options(ServeOptions):
    """The options of `moderation serve`, with what follows from them."""

    def __init__(self, given: ServeOptions) -> None:
        vars(self).update(vars(given))
        rest = dict(vars(given))
        self.conditions = given_conditions(ConditionOptions.take_from(rest))
        self.layout = validated(Layout, vars(ReadingOptions.take_from(rest)))
        self.hardware = Hardware(self.device, self.batch_size, patience=load_params(self.params).download.patience)
        self.settings = vars(ServiceQueueOptions.take_from(rest))
        self.users_class = self.policy if is_users(self.policy) else None

    def of_the_policy(self) -> dict[str, Any]:
        """Return those of the given options that a file keeps for good."""
        given = {name: value for name, value in vars(self).items() if name in ("policy", "horizon")}
        if self.params:
            given["params"] = _policy_sections(self.params)
        if self.offline and self.offline.is_file():  # Only the first start needs it.
            given["offline"] = sha256(self.offline)
        return given | self.conditions


def start(journal: Journal, options: Options, stream: demo.DemoStream | None) -> TextScorer | None:
    """Give the journal its desk, and return the model. If anything is refused, the file stays as it was."""
    connection, is_new, given = journal.connection, not journal.has_a_desk(), options.of_the_policy()
    usual = _USUAL_SETTINGS | ({"audit_rate": demo.AUDIT_RATE} if stream else {})
    settings = fact(connection, "settings", usual) | options.settings
    queue_settings = _queue_settings(settings)
    chosen = {"policy": options.policy, "horizon": options.horizon, "params": _policy_sections(None), **given}
    if is_new:
        spec = PolicySpec.chosen(options.policy, options.horizon, options.params, options.conditions)
    else:
        _refuse_changes(journal, options, given)
        journal.recover()
    offline, model = _tables(options, is_new)
    if (spec if is_new else journal.desk.spec).reads_vectors:
        model = _for_vectors(model, options)
    scorer = None if model is None else TextScorer(model, options.hardware)
    heads = head_names(options.head) or (stream.heads if stream else [])
    if is_new:
        wanted = heads or (scorer.heads if scorer else [])
        known = None if offline is None else offline_scores(offline, wanted)
        known = with_vectors_like(known, scorer.origin) if known and scorer else known
        journal.desk = _new_desk(spec, queue_settings, wanted, known)
    if scorer:
        scorer.name_heads_as(journal.desk.heads)
    _check_heads(journal.desk, heads, scorer)
    if not journal.desk.heads:
        journal.desk.risk({"any": 0.5})  # This compiles the policy, which would otherwise hold up the first comment.
    journal.begin()
    journal.tick()
    if is_new:
        set_fact(connection, "policy", chosen)
        set_fact(connection, "synthetic", options.demo)
    set_fact(connection, "settings", settings)
    if is_new or vars(queue_settings) != vars(journal.desk.queue_settings):
        journal.desk.configure(queue_settings)
        journal.write_snapshot()
    if scorer and change_model(journal, scorer.name):
        told = "is told of the change" if journal.desk.spec.follows_changes else "goes on as if it were the same"
        notice(f"The model is now {scorer.name}. The policy {told}.")
    if stream:
        stream.add(journal)
    journal.commit()
    return scorer


def _policy_sections(params: Path | None) -> dict[str, Any]:
    return load_params(params).model_dump(mode="json", include={"policy", "features"})


def _queue_settings(settings: dict[str, Any]) -> QueueSettings:
    """A comment cannot be reviewed without its text, so it expires when that is deleted, if not before."""
    queue = QueueSettings(**{name: settings[name] for name in QueueSettings.declared()})
    if keeping := optional_seconds(settings.get("keep_text_seconds"), "keep_text_seconds"):
        queue.expire_seconds = min(queue.expire_seconds or keeping, keeping)
    return queue


def _refuse_changes(journal: Journal, options: Options, given: dict[str, Any]) -> None:
    kept = fact(journal.connection, "policy")
    if changed := [name for name, value in given.items() if kept.get(name) != value]:
        option, was = option_name(changed[0]), kept.get(changed[0])
        how = f"with another {option}" if changed[0] in ("offline", "params") else f"with {option} {was}"
        cause = f"{options.db} was started {f'without {option}' if was is None else how}, and keeps its policy."
        raise ModerationError(f"{cause} Leave {option} out to go on, or give a new --db.")
    if options.demo != fact(journal.connection, "synthetic"):
        holds = "real comments, so it takes no --demo" if options.demo else "the synthetic demo, so it needs --demo"
        raise ModerationError(f"{options.db} holds {holds}. Give a new --db.")


def _tables(options: Options, is_new: bool) -> tuple[Reading | None, ModelSettings | None]:
    """Open the offline table if it is needed, and the model's table. Each option serves the tables that it fits."""
    given = {"spec": options.model, "source": options.source, "heads": head_names(options.head) or None}
    model = None if options.model is None else validated(ModelSettings, given)
    sources: list[Any] = (
        [(options.offline, "offline")] if options.offline and (is_new or options.offline.is_file()) else []
    )
    trains = model is not None and model.file_role == "training"
    if model and trains:
        sources.append((model.target_path, "training"))
    readings = open_tables(sources, options.layout) if trains or (sources and is_new) else []
    if model and trains:
        model = with_options_of(model, readings.pop())
    return readings[0] if readings and is_new else None, model


def _for_vectors(model: ModelSettings | None, options: Options) -> ModelSettings:
    if options.demo:
        raise ModerationError("The demo's comments are synthetic, and have no vectors. Choose another --policy for it.")
    if model is None or not model.is_transformer:
        cause = "calibrated-text learns from each text's vector, which only a transformer gives."
        raise ModerationError(f"{cause} Give --model a detoxify or an hf model, such as detoxify:original.")
    return model.model_copy(update={"vectors": True})


def _new_desk(spec: PolicySpec, queue_settings: QueueSettings, heads: Sequence[str], offline: Scores | None) -> Desk:
    if spec.users_class and not (heads or offline):
        raise ModerationError(f"{spec.name} is tried before the first comment comes. Name the heads with --head.")
    return Desk.opened(spec, queue_settings, heads, offline)


def _check_heads(desk: Desk, heads: Sequence[str], scorer: TextScorer | None) -> None:
    own = ", ".join(desk.heads) or "none yet"
    if heads and set(heads) != set(desk.heads):
        raise ModerationError(
            f"The policy's heads are {own}, and they cannot change. Leave --head out, or give a new --db."
        )
    if scorer and (lacking := [head for head in desk.heads if head not in scorer.heads]):
        cause = f"{scorer.name} has no head {lacking[0]}, and the policy's heads are {own}."
        raise ModerationError(
            f"{cause} Give another --model, or start a new --db with the heads that both have as --head."
        )
