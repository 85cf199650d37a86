"""From a loaded transformer, Detoxify's or another, to a scorer."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import torch
import transformers

from moderation.formats.vectors import compact
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.coverage import notice_cut, notice_unknown, sample_for_coverage
from moderation.scoring.interface import Model, Request, Scored, Scorer
from moderation.scoring.transformer.device import Placement, choose_precision, leave, quicker_precision
from moderation.scoring.transformer.engine import Engine, Network, Outputs
from moderation.scoring.transformer.probing import DeviceFault, Probes
from moderation.scoring.transformer.tokenizing import Tokenizer

VERSION = 1
INT8_VERSION = 1
"""int8 has a version of its own, so that a change to it never discards float32 shards."""
_ACTIVATIONS = {"sigmoid": torch.sigmoid, "softmax": partial(torch.softmax, dim=1), "none": torch.clone}


@dataclass(frozen=True)
class Classifier:
    name: str
    files: dict[str, str]
    model: Any
    tokenizer: Any
    outputs: list[str]
    """The names of its first logits."""
    activation: str
    heads: list[str]
    source: str | None = None


def refuse_missing_weights(missing: list[str], source: str) -> None:
    """Refuse a model that lacks weights. transformers would fill them at random, and the scores would mean nothing."""
    if missing:
        raise ModerationError(
            f"{source}: {len(missing)} of the model's weights, such as {missing[0]}, were not loaded from it and would "
            "be random. Give a whole, trained classifier, whose keys have no extra prefix."
        )


def transformer_scorer(classifier: Classifier, request: Request, placement: Placement) -> Scorer:
    tokenizer = Tokenizer(classifier.tokenizer, classifier.model)
    if len(classifier.outputs) > classifier.model.config.num_labels:
        raise ModerationError(f"{classifier.name} names more classes than it has outputs. Mend its configuration.")
    model = classifier.model.to(torch.float32).eval()
    probes = Probes(model, tokenizer)
    (device, precision), networks = _networks(probes, request, placement)

    notice(f"Scoring on {device} in {precision}. Heads ({classifier.activation}): {', '.join(classifier.heads)}.")
    cut, unknown = tokenizer.losses(sample_for_coverage(request.texts))
    notice_cut(cut, classifier.name, tokenizer.limit)
    notice_unknown(unknown, classifier.name)
    details: dict[str, object] = {"activation": classifier.activation, "longest_tokens": tokenizer.limit}
    details["tokenizer"] = tokenizer.fingerprint()
    build = {
        "device": device.partition(":")[0],
        "torch": str(torch.__version__),
        "transformers": transformers.__version__,
    }

    def scorer_in(precision: str, network: Network) -> Scorer:
        engine = Engine(network, tokenizer, device, request.hardware.batch_size)
        score = partial(_score, classifier, engine.outputs_at_once if request.hardware.live else engine.outputs)
        name = classifier.name if precision == "float32" else f"{classifier.name} in {precision}"
        own = {"int8_version": INT8_VERSION} if precision == "int8" else {}
        described = Model(name, classifier.files, precision, details | own, source=classifier.source)
        return Scorer(described, score, VERSION, classifier.heads, keep_shards=True, build=build)

    def quicker() -> Scorer | None:
        reduced = quicker_precision(device)
        return scorer_in(reduced, probes.reduced(reduced)) if reduced else None

    exact = scorer_in("float32", networks["float32"])
    if precision == "float32":
        return replace(exact, quicker=quicker)
    return replace(scorer_in(precision, networks[precision]), exact=exact)


def _networks(probes: Probes, request: Request, placement: Placement) -> tuple[Placement, dict[str, Network]]:
    """Return where the model runs after all, and its networks there."""
    try:
        return placement, probes.networks(*placement)
    except DeviceFault as fault:
        if placement.device == "cpu":
            raise ModerationError(f"The CPU {fault}") from fault
        cpu = leave(placement.device, request.hardware.device, str(fault))
    return _networks(probes, request, Placement(cpu, choose_precision(request.settings.precision, cpu)))


def _score(
    classifier: Classifier, outputs_of: Callable[..., Iterator[Outputs]], shards: Iterable[list[str]]
) -> Iterator[Scored]:
    for logits, states in outputs_of(shards):
        scores = _ACTIVATIONS[classifier.activation](logits).numpy()
        yield Scored(dict(zip(classifier.outputs, scores.T, strict=False)), compact(states.numpy()))
