"""`detoxify:NAME_OR_CHECKPOINT`: a model that the `detoxify` package builds."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import torch
from detoxify.detoxify import MODEL_URLS, get_model_and_tokenizer

from moderation.reading import DETOXIFY_NAMES, WIKIPEDIA_LABELS
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import sha256
from moderation.runtime.spelling import spelled
from moderation.runtime.transfer import OFFLINE_HINT, Patience
from moderation.scoring.heads import choose_heads, head_names
from moderation.scoring.interface import Request, Scorer
from moderation.scoring.models import hub, toxic_bert
from moderation.scoring.models.checkpoints import load_as_data, place_in, released_checkpoint, verify
from moderation.scoring.settings import ModelSettings
from moderation.scoring.transformer.device import choose_placement
from moderation.scoring.transformer.scorer import Classifier, refuse_missing_weights, transformer_scorer

PAPER_HEADS = [DETOXIFY_NAMES.get(label, label) for label in WIKIPEDIA_LABELS]
_IDENTITY_OUTPUTS = (
    *("male", "female", "homosexual_gay_or_lesbian", "christian", "jewish", "muslim", "black", "white"),
    "psychiatric_or_mental_illness",
)
"""Detoxify trains its identity outputs in this order. If a checkpoint lists its own, that list is used instead."""
_COPY = f"its copy on the Hugging Face hub, {toxic_bert.REPOSITORY}"


@dataclass(frozen=True)
class _Checkpoint:
    path: Path
    weights: dict[str, Any]
    architecture: dict[str, Any]
    backbone: str
    classes: list[str]
    identities: list[str]
    """The names of the outputs after the classes, which Detoxify itself does not return."""


class _Built(NamedTuple):
    name: str
    source: str | None
    checkpoint: _Checkpoint
    model: Any
    tokenizer: Any


def local_files(settings: ModelSettings) -> list[Path]:
    if settings.target in MODEL_URLS:
        return []
    checkpoint = _open(_local(settings.target))
    backbone = checkpoint.backbone
    return [checkpoint.path, *(hub.files_of(backbone, with_weights=False) if hub.is_folder(backbone) else [])]


def load(request: Request) -> Scorer:
    settings = request.settings
    placement = choose_placement(request.hardware.device, settings.precision)
    name, source, checkpoint, model, tokenizer = _from_any_source(settings, request.hardware.patience)
    outputs = head_names((DETOXIFY_NAMES.get(label, label) for label in checkpoint.classes), name)
    as_in_the_paper = settings.heads == "auto" and set(PAPER_HEADS) <= set(outputs)
    wanted = PAPER_HEADS if as_in_the_paper else settings.named_heads
    every = outputs + head_names(checkpoint.identities, name)  # Shards hold them all, and so serve any choice of heads.
    heads = choose_heads(every if wanted else outputs, wanted, name)
    files = {path.name: sha256(path) for path in [checkpoint.path, *hub.files_of(checkpoint.backbone, False)]}
    classifier = Classifier(name, files, model, tokenizer, every, "sigmoid", heads, source)
    return transformer_scorer(classifier, request, placement)


def _from_any_source(settings: ModelSettings, patience: Patience) -> _Built:
    """Build the model. Only `original` has two sources, and `auto` tries first the one that is cached."""
    if settings.target not in MODEL_URLS:
        if settings.source != "auto":
            raise ModerationError(f"{settings.spec} names no released model, so it has no source. Leave that out.")
        checkpoint = _open(_local(settings.target))
        name = f"Detoxify with the local checkpoint {checkpoint.path.name}"
        return _Built(name, None, checkpoint, *_build(checkpoint, patience))
    release, copy = partial(_from_the_release, settings.target, patience), partial(_from_the_hub, patience)
    if settings.source != "auto" or settings.target != "original":
        return copy() if settings.source == "hub" else release()

    is_copy_first = toxic_bert.is_cached() and not place_in(_cache(), MODEL_URLS["original"]).is_file()
    first, second = (copy, release) if is_copy_first else (release, copy)
    try:
        built = first()
    except ModerationError as failure:
        notice(f"{failure}\nTrying {'the release' if is_copy_first else _COPY} instead.")
        try:
            built = second()
        except ModerationError as error:
            raise ModerationError(f"Detoxify original came from neither source.\n{failure}\n{error}") from error
    if built.source == "hub":
        notice(f"Detoxify original comes from {_COPY}. To insist on its release, give {spelled(source='release')}.")
    return built


def _from_the_release(model: str, patience: Patience) -> _Built:
    checkpoint = _open(released_checkpoint(MODEL_URLS[model], _cache(), patience))
    return _Built(f"Detoxify {model}", "release", checkpoint, *_build(checkpoint, patience))


def _from_the_hub(patience: Patience) -> _Built:
    path, weights = toxic_bert.read_weights(patience)
    checkpoint = _Checkpoint(path, weights, toxic_bert.ARCHITECTURE, toxic_bert.REPOSITORY, list(WIKIPEDIA_LABELS), [])
    model, tokenizer = _build(checkpoint, patience)
    toxic_bert.check_scores(model, tokenizer)
    return _Built(f"Detoxify original from the hub ({toxic_bert.REPOSITORY})", "hub", checkpoint, model, tokenizer)


def _cache() -> Path:
    return Path(torch.hub.get_dir()) / "checkpoints"


def _local(name: str) -> Path:
    if not (path := Path(name).expanduser()).is_file():
        cause = f"{name!r} is neither a checkpoint file nor a Detoxify model ({', '.join(MODEL_URLS)})."
        raise ModerationError(f"{cause} Correct the model's spec.")
    if _is_release(path) and not verify(path):
        cause = f"{path}: it has the name of a released checkpoint but not its hash, so it is cut or damaged."
        raise ModerationError(f"{cause} Fetch it again, or rename it if you changed it on purpose.")
    return path


def _is_release(path: Path) -> bool:
    return any(url.endswith(f"/{path.name}") for url in MODEL_URLS.values())


def _open(path: Path) -> _Checkpoint:
    """Read a checkpoint. The caller must have verified one that is named like a release, as it is fully unpickled."""
    try:
        stored = torch.load(path, map_location="cpu", weights_only=False) if _is_release(path) else load_as_data(path)
        architecture, dataset = dict(stored["config"]["arch"]["args"]), stored["config"]["dataset"]["args"]
        classes, identities = list(dataset["classes"]), list(dataset.get("identity_classes") or _IDENTITY_OUTPUTS)
        if len(classes) + len(identities) != architecture.get("num_classes"):
            identities = []
        weights = dict(stored["state_dict"])
        return _Checkpoint(path, weights, architecture, architecture["model_type"], classes, identities)
    except Exception as error:  # Unpickling can raise anything.
        raise ModerationError(
            f"{path}: not a whole Detoxify checkpoint. Fetch it again, or save it with torch.save as plain "
            "dictionaries under the keys state_dict and config."
        ) from error


def _build(checkpoint: _Checkpoint, patience: Patience) -> tuple[Any, Any]:
    path, backbone, weights = checkpoint.path, checkpoint.backbone, checkpoint.weights
    try:
        with hub.loading(backbone, with_weights=False, patience=patience):
            model, tokenizer = get_model_and_tokenizer(**checkpoint.architecture, state_dict=dict(weights))
    except OSError as error:
        remedy = f"They come from the Hugging Face hub, or its cache: check the network and any proxy. {OFFLINE_HINT}"
        raise ModerationError(
            f"Could not load the configuration and vocabulary of {backbone}, which {path.name} names. "
            + ("Restore that folder." if hub.is_folder(backbone) else remedy)
        ) from error
    except ModerationError:
        raise
    except Exception as error:  # The tokenizers library raises bare exceptions.
        cause = f"{path}: Detoxify cannot load it as {backbone} ({error})."
        raise ModerationError(f"{cause} Check the file, and install the versions in constraints.txt.") from error
    loaded = dict(model.named_parameters())
    missing = [name for name in loaded if name not in weights or not _same(loaded[name].detach(), weights[name])]
    refuse_missing_weights(missing, str(path))
    return model, tokenizer


def _same(loaded: torch.Tensor, stored: torch.Tensor) -> bool:
    return loaded.data_ptr() == stored.data_ptr() or torch.equal(loaded, stored.to(loaded.dtype))
