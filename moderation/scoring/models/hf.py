"""`hf:REPO_OR_FOLDER`: any sequence classifier of the transformers library."""

from pathlib import Path
from typing import Any

import torch
from transformers import AutoModelForSequenceClassification, AutoTokenizer

from moderation.options.scoring import Activation
from moderation.runtime.errors import ModerationError, first_line
from moderation.runtime.files import sha256
from moderation.runtime.transfer import Patience
from moderation.scoring.heads import choose_classes, choose_heads, head_names
from moderation.scoring.interface import Request, Scorer
from moderation.scoring.models import hub
from moderation.scoring.settings import ModelSettings
from moderation.scoring.transformer.device import choose_placement
from moderation.scoring.transformer.scorer import Classifier, refuse_missing_weights, transformer_scorer


def local_files(settings: ModelSettings) -> list[Path]:
    source = _source(settings)
    return [Path(source)] if hub.is_folder(source) else []


def load(request: Request) -> Scorer:
    settings, source = request.settings, _source(request.settings)
    placement = choose_placement(request.hardware.device, settings.precision)
    name = f"the transformer in {Path(source).resolve().name}" if hub.is_folder(source) else source
    model, tokenizer = _build(source, request.hardware.patience)
    outputs = head_names((model.config.id2label[index] for index in range(model.config.num_labels)), name)
    activation = _activation(model.config, settings.activation, name)
    if activation == "softmax":
        several = " If a comment can have several at once, set the activation to sigmoid."
        heads = choose_classes(outputs, settings.named_heads, name, several)
    else:
        heads = choose_heads(outputs, settings.named_heads, name)
    files = {path.name: sha256(path) for path in hub.files_of(source, with_weights=True)}
    classifier = Classifier(name, files, model, tokenizer, outputs, activation, heads)
    return transformer_scorer(classifier, request, placement)


def _source(settings: ModelSettings) -> str:
    source = str(settings.target_path) if settings.target.startswith("~") else settings.target
    if (hub.is_folder(source) or Path(source).exists()) and not (Path(source) / "config.json").is_file():
        raise ModerationError(f"{source}: not a folder with a config.json. Give the one that save_pretrained wrote.")
    return source


def _build(source: str, patience: Patience) -> tuple[Any, Any]:
    try:
        with hub.loading(source, with_weights=True, patience=patience):
            tokenizer = AutoTokenizer.from_pretrained(source, trust_remote_code=False)
            model, report = AutoModelForSequenceClassification.from_pretrained(
                source,
                dtype=torch.float32,
                trust_remote_code=False,
                ignore_mismatched_sizes=True,
                output_loading_info=True,
            )
    except ModerationError:
        raise
    except Exception as error:  # Each of the libraries beneath raises its own kinds.
        remedy = (
            "Check that its weights, configuration and vocabulary are all there, and whole."
            if hub.is_folder(source)
            else "It is no folder here, so it was taken for a repository: check its name, your access and the network."
        )
        raise ModerationError(f"Could not load {source}: {first_line(error)}. {remedy}") from error
    refuse_missing_weights(sorted([*report["missing_keys"], *(key for key, *_ in report["mismatched_keys"])]), source)
    return model, tokenizer


def _activation(config: Any, wanted: Activation, model: str) -> str:
    """Follow the rule of transformers' own pipeline, except that a regression's scale is not guessed."""
    if wanted == "softmax" and config.num_labels == 1:
        raise ModerationError(f"{model} has one output, whose softmax is always 1. Set the activation to sigmoid.")
    if wanted != "auto":
        return wanted
    if config.problem_type == "regression":
        raise ModerationError(
            f"{model} is a regression. Set the activation (--activation, or in params.yaml) to none if it gives "
            "scores from 0 to 1, or to sigmoid if it gives logits."
        )
    return "sigmoid" if config.problem_type == "multi_label_classification" or config.num_labels == 1 else "softmax"
