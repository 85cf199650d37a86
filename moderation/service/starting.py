"""From the command's options and the file to a desk. A file remembers its policy and its other settings."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from moderation.formats.scores import Scores, with_vectors_like
from moderation.live.policy_spec import PolicySpec
from moderation.live.queue_settings import USUAL_LEASE_SECONDS, QueueSettings, optional_seconds
from moderation.live.submissions import head_names
from moderation.options.reading import ReadingOptions
from moderation.options.replay import ConditionOptions
from moderation.params import load_params
from moderation.policies.choice import is_users
from moderation.policies.conditions import given_conditions
from moderation.reading import Layout, Reading, offline_scores, open_tables, renaming
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError, checked_seconds
from moderation.runtime.files import sha256
from moderation.runtime.spelling import option_name
from moderation.scoring.files import with_options_of
from moderation.scoring.interface import Hardware
from moderation.scoring.settings import ModelSettings
from moderation.service import changes, demo, switch
from moderation.service.options import ServeOptions, ServiceQueueOptions
from moderation.service.reviewers import checked_name
from moderation.service.scoring import TextScorer
from moderation.service.state.desk import RISKY, ServiceDesk
from moderation.service.storage import fingerprints, schema
from moderation.service.storage.database import allow_shrinking, has_a_desk, version_of
from moderation.service.storage.facts import fact
from moderation.service.storage.journal import Journal
from moderation.settings.section import validated

_USUAL_SETTINGS: dict[str, Any] = {
    "lease_seconds": USUAL_LEASE_SECONDS,
    "expire_seconds": 7 * 86_400.0,
    "audit_rate": 0.0,
}


class Options(ServeOptions):
    """The options of `moderation serve`, with what follows from them."""

    def __init__(self, given: ServeOptions) -> None:
        vars(self).update(vars(given))
        rest = dict(vars(given))
        self.conditions = given_conditions(ConditionOptions.take_from(rest))
        self.layout = validated(Layout, vars(ReadingOptions.take_from(rest)))
        patience = load_params(self.params).download.patience
        self.hardware = Hardware(self.device, self.batch_size, patience=patience, live=True)
        self.settings = vars(ServiceQueueOptions.take_from(rest))
        if "rule" in self.settings:
            self.settings["rule"] = list(dict.fromkeys(checked_name(one, "A rule") for one in self.rule if one))
        self.timeout_seconds = checked_seconds(self.model_timeout_seconds, option_name("model_timeout_seconds"))
        self.users_class = self.policy if is_users(self.policy) else None
        self.speak = list(dict.fromkeys(one.strip().lower() for one in self.speak))
        self.check_the_formats()

    def of_the_policy(self) -> dict[str, Any]:
        """Return those of the given options that a file keeps until a switch."""
        given = {name: value for name, value in vars(self).items() if name in ("policy", "horizon")}
        if self.params:
            given["params"] = _policy_sections(self.params)
        if self.offline and self.offline.is_file():  # Only the first start needs it.
            given["offline"] = sha256(self.offline)
        return given | self.conditions


def start(journal: Journal, options: Options, stream: demo.DemoStream | None, stack: ExitStack) -> TextScorer | None:
    """Give the journal its desk, and return the model. If anything is refused, the file stays as it was."""
    connection, given = journal.connection, options.of_the_policy()
    if is_new := not has_a_desk(connection):
        kept, settings = {}, _USUAL_SETTINGS | ({"audit_rate": demo.AUDIT_RATE} if stream else {})
        chosen = {"policy": options.policy, "horizon": options.horizon, "params": _policy_sections(None), **given}
    else:
        kept, settings = fact(connection, "policy"), fact(connection, "settings")
        _refuse_changes(journal, options, kept, given)
        chosen = switch.policy_after(kept, given)
        switch.open_the_old_desk(journal, options.db, kept["policy"], chosen["policy"])
    spec = journal.desk.spec if chosen == kept else switch.spec_of(chosen)
    if spec.users_class and settings.get("always_review"):
        warn(f"a class of your own chooses all its reviews, so {option_name('always_review')} no longer applies.")
    settings = settings | ({"audit_rate": 0.0, "always_review": []} if spec.users_class else {}) | options.settings
    if spec.users_class and settings.get("learn_from") == "all":
        raise ModerationError(
            "A class of your own learns only from the comments that it queued. Give --learn-from queued."
        )
    queue_settings = _queue_settings(settings)
    offline, model = _tables(options, is_new or options.switch)
    model = _for_vectors(model, options) if spec.reads_vectors else model
    scorer = None if model is None else TextScorer(model, options.hardware, options.timeout_seconds)
    if scorer:
        stack.callback(scorer.close)
    heads = head_names(options.head) or (stream.heads if stream else [])
    old_heads = () if is_new else journal.desk.heads
    wanted, fresh = _wanted_heads(heads, old_heads, scorer), None
    if chosen != kept or (options.switch and wanted != old_heads):
        known = None if offline is None else offline_scores(offline, wanted)
        known = with_vectors_like(known, scorer.origin) if known and scorer else known
        fresh = _new_desk(switch.spec_of(chosen), queue_settings, wanted, known)
    if scorer:
        scorer.name_heads_as((fresh or journal.desk).heads)
    _check_heads(fresh or journal.desk, heads, scorer)

    journal.begin()
    if fresh and is_new:
        journal.desk = fresh
        journal.set_fact("policy", chosen)
        journal.set_fact("synthetic", options.demo)
    is_upgraded, knows_the_old_model = _upgrade(journal, options.db), True
    if fresh and not is_new:
        knows_the_old_model = switch.go_over_to(
            journal, fresh, chosen, offline is not None, scorer.name if scorer else None
        )
    _bring_up_to_date(journal, settings, queue_settings, is_new)
    if fresh or is_upgraded:
        journal.write_snapshot()
    if scorer and changes.change_model(journal, scorer.name, knows_the_old_model) and knows_the_old_model:
        told = "is told of the change" if journal.desk.spec.follows_changes else "goes on as if it were the same"
        notice(f"The model is now {scorer.name}. The policy {told}.")
    if stream:
        stream.add(journal)
    journal.commit()
    allow_shrinking(connection, options.db)
    if not journal.desk.heads:  # This compiles the policy, which would otherwise hold up the first comment.
        ServiceDesk(spec, QueueSettings()).submit("any", {"any": 0.5})
    return scorer


def _upgrade(journal: Journal, database: Path) -> bool:
    """Give an older file the present schema, and its desk the records that it lacks. Return whether it was older."""
    connection = journal.connection
    if is_older := (version := version_of(connection, database)) < schema.VERSION:
        notice(f"{database}: upgrading the file from schema {version} to {schema.VERSION}.")
        schema.upgrade(connection, version)
    if version == 1:
        desk, risky = journal.desk, "SELECT count(*) FROM comments WHERE NOT queued AND NOT remove AND risk >= ?"
        earlier = connection.execute(risky, [RISKY]).fetchone()[0] - desk.records.risky_unqueued
        desk.records.risky_unqueued += earlier
        for at, mark in enumerate(list(desk.activity.marks)):
            desk.activity.marks[at] = mark._replace(risky_unqueued=mark.risky_unqueued + earlier)
        [desk.records.last_verdict] = connection.execute("SELECT max(time) FROM reviews").fetchone()
        oldest = next((one.arrived for one in desk.waiting.values()), 0.0)
        desk.records.unattended_since = max(desk.records.last_verdict or 0.0, oldest)
    return is_older


def _bring_up_to_date(journal: Journal, settings: dict[str, Any], queue_settings: QueueSettings, is_new: bool) -> None:
    journal.tick()
    if journal.clock.offset_due() is not None:
        journal.record_the_time()
    journal.set_fact("settings", settings)
    fingerprints.make_a_key(journal.connection)
    if fact(journal.connection, "shadow", False) and not journal.mode.shadow:
        warn("the last start had --shadow, and this one has not. The platform is now told to remove comments.")
    journal.set_fact("shadow", journal.mode.shadow)
    if vars(queue_settings) != vars(journal.desk.queue_settings):
        journal.call("change_settings", vars(queue_settings))
    if withdrawn := fact(journal.connection, "to_withdraw", []):  # A restore has left these.
        for id in withdrawn:
            changes.withdraw(journal, id)
        journal.set_fact("to_withdraw", [])
    if not is_new:
        journal.feed.start_a_range(journal.clock.stamp)


def _policy_sections(params: Path | None) -> dict[str, Any]:
    return load_params(params).model_dump(mode="json", include={"policy", "features"})


def _queue_settings(settings: dict[str, Any]) -> QueueSettings:
    """A comment cannot be reviewed without its text, so it expires when that is erased, if not before."""
    queue = QueueSettings(**{name: settings[name] for name in QueueSettings.declared() if name in settings})
    if keeping := optional_seconds(settings.get("keep_text_seconds"), "keep_text_seconds"):
        queue.expire_seconds = min(queue.expire_seconds or keeping, keeping)
    return queue


def _refuse_changes(journal: Journal, options: Options, kept: dict[str, Any], given: dict[str, Any]) -> None:
    if not options.switch and (changed := [name for name, value in given.items() if kept.get(name) != value]):
        option, was = option_name(changed[0]), kept.get(changed[0])
        how = f"with another {option}" if changed[0] in ("offline", "params") else f"with {option} {was}"
        cause = f"{options.db} was started {f'without {option}' if was is None else how}, and keeps its policy."
        raise ModerationError(f"{cause} Leave {option} out to go on, or add --switch to change it.")
    if options.demo != fact(journal.connection, "synthetic"):
        holds = "real comments, so it takes no --demo" if options.demo else "the synthetic demo, so it needs --demo"
        raise ModerationError(f"{options.db} holds {holds}. Give a new --db.")


def _tables(options: Options, needs_offline: bool) -> tuple[Reading | None, ModelSettings | None]:
    """Open the offline table if it is needed, and the model's table. Each option serves the tables that it fits."""
    given = {"spec": options.model, "source": options.source, "heads": head_names(options.head) or None}
    model = None if options.model is None else validated(ModelSettings, given)
    sources: list[Any] = (
        [(options.offline, "offline")] if options.offline and (needs_offline or options.offline.is_file()) else []
    )
    trains = model is not None and model.file_role == "training"
    if model and trains:
        sources.append((model.target_path, "training"))
    readings = open_tables(sources, options.layout) if trains or (sources and needs_offline) else []
    if model and trains:
        model = with_options_of(model, readings.pop())
    return readings[0] if readings and needs_offline else None, model


def _for_vectors(model: ModelSettings | None, options: Options) -> ModelSettings:
    if options.demo:
        raise ModerationError("The demo's comments are synthetic, and have no vectors. Choose another --policy for it.")
    if model is None or not model.is_transformer:
        cause = "calibrated-text learns from each text's vector, which only a transformer gives."
        raise ModerationError(f"{cause} Give --model a detoxify or an hf model, such as detoxify:original.")
    return model.model_copy(update={"vectors": True})


def _wanted_heads(given: Sequence[str], old: tuple[str, ...], scorer: TextScorer | None) -> tuple[str, ...]:
    """Return the heads for a new desk: those that are given, else the old ones if the model has them, else its own."""
    if given:
        return old if set(given) == set(old) else tuple(given)
    if scorer and not (old and set(old) <= {*scorer.heads, *renaming(scorer.heads, old).values()}):
        return tuple(scorer.heads)
    return old


def _new_desk(
    spec: PolicySpec, queue_settings: QueueSettings, heads: Sequence[str], offline: Scores | None
) -> ServiceDesk:
    if spec.users_class and not (heads or offline):
        raise ModerationError(f"{spec.name} is tried before the first comment comes. Name the heads with --head.")
    return ServiceDesk.opened(spec, queue_settings, heads, offline)


def _check_heads(desk: ServiceDesk, heads: Sequence[str], scorer: TextScorer | None) -> None:
    own = ", ".join(desk.heads) or "none yet"
    if heads and set(heads) != set(desk.heads):
        raise ModerationError(f"The policy's heads are {own}. Leave --head out, or add --switch to change them.")
    if scorer and (lacking := [head for head in desk.heads if head not in scorer.heads]):
        cause = f"{scorer.name} has no head {lacking[0]}, and the policy's heads are {own}."
        raise ModerationError(f"{cause} Give another --model, or add --switch to go on with the model's heads.")
