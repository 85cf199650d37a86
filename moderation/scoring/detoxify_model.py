"""A Detoxify model, loaded and run by the `detoxify` package."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from detoxify.detoxify import MODEL_URLS, Detoxify

from moderation.errors import ModerationError
from moderation.files import sha256
from moderation.scoring.backbone import hub_only_if_needed
from moderation.scoring.checkpoints import released_checkpoint
from moderation.transfer import OFFLINE_HINT


@dataclass(frozen=True)
class DetoxifyScorer:
    name: str
    hashes: dict[str, str]
    model: Any

    @property
    def heads(self) -> list[str]:
        return list(self.model.class_names)

    def score(self, texts: list[str]) -> dict[str, np.ndarray]:
        try:
            predicted = self.model.predict(texts)
        except torch.OutOfMemoryError as error:
            raise ModerationError("The GPU ran out of memory. Set MODERATION_BATCH_SIZE to a lower number.") from error
        # For a list of one text, Detoxify returns numbers instead of lists.
        return {head: np.atleast_1d(np.asarray(scores, np.float32)) for head, scores in predicted.items()}


def load_detoxify(name_or_path: str, device: str) -> DetoxifyScorer:
    if name_or_path in MODEL_URLS:
        checkpoint = released_checkpoint(MODEL_URLS[name_or_path], Path(torch.hub.get_dir()) / "checkpoints")
        name = f"Detoxify {name_or_path}"
    else:
        checkpoint = Path(name_or_path).expanduser()
        name = f"Detoxify with the local checkpoint {checkpoint.name}"
        if not checkpoint.is_file():
            raise ModerationError(
                f"{name_or_path!r} is neither a checkpoint file nor a Detoxify model ({', '.join(MODEL_URLS)}). "
                "Correct the model's spec in params.yaml."
            )
    return DetoxifyScorer(name, {checkpoint.name: sha256(checkpoint)}, _load(checkpoint, device))


def _load(checkpoint: Path, device: str) -> Any:
    transformers.logging.disable_progress_bar()
    transformers.logging.set_verbosity_error()  # Its warnings about missing weights become our errors below.
    try:
        stored = torch.load(checkpoint, map_location="cpu", weights_only=False)
        weights, backbone = stored["state_dict"], stored["config"]["arch"]["args"]["model_type"]
    except Exception as error:  # Unpickling can raise anything.
        raise ModerationError(f"{checkpoint}: not a whole Detoxify checkpoint. Fetch or save it again.") from error
    try:
        with hub_only_if_needed(backbone):
            model = Detoxify(checkpoint=str(checkpoint), device=device)
    except OSError as error:
        raise ModerationError(
            f"Could not load the configuration and vocabulary of {backbone}, which {checkpoint.name} names. They come "
            f"from the Hugging Face hub, or its cache: check the network and any proxy. {OFFLINE_HINT}"
        ) from error
    except (RuntimeError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ModerationError(
            f"{checkpoint}: Detoxify cannot load it as {backbone} ({error}). Check the file, and install the versions "
            "in constraints.txt."
        ) from error
    _check_complete(model, weights, checkpoint)
    limit = model.model.config.max_position_embeddings
    if model.tokenizer.model_max_length > limit:  # Its tokenizer files give no limit, so a long text would crash.
        model.tokenizer.model_max_length = limit - 2  # RoBERTa reserves two positions.
    return model


def _check_complete(model: Any, weights: dict[str, Any], checkpoint: Path) -> None:
    """Without a weight or its vocabulary, Detoxify raises nothing and returns scores that mean nothing."""
    missing = [
        name
        for name, loaded in model.model.named_parameters()
        if name not in weights or not torch.equal(loaded.detach().cpu(), weights[name].to(loaded.dtype))
    ]
    if missing:
        raise ModerationError(
            f"{checkpoint}: {len(missing)} of the model's weights, such as {missing[0]}, were not loaded from it and "
            "would be random. Give a whole checkpoint, whose keys have no extra prefix."
        )
    words, expected = len(model.tokenizer), model.model.config.vocab_size
    if not expected / 2 < words <= expected:
        raise ModerationError(
            f"{checkpoint}: the tokenizer has {words:,} tokens and the model {expected:,}, so its vocabulary file is "
            f"missing or another model's. Restore the files of {model.tokenizer.name_or_path}."
        )
