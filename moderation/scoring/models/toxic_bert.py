"""The copy of Detoxify's `original` that its makers keep on the Hugging Face hub.

Its revision and its files' hashes are unconfirmed, so none is pinned. A copy is known by its scores instead. Only
safetensors are read, which run no code when they are opened.
"""

from pathlib import Path
from typing import Any

import torch
from transformers import BertForSequenceClassification

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError, first_line
from moderation.runtime.transfer import Patience
from moderation.scoring.models import hub

REPOSITORY = "unitary/toxic-bert"
ARCHITECTURE = {
    "model_type": REPOSITORY,
    "model_name": "BertForSequenceClassification",
    "tokenizer_name": "BertTokenizer",
    "num_classes": 6,
}
"""This is what Detoxify builds the model from. A released checkpoint has the same keys."""
_WEIGHTS = "model.safetensors"
_KNOWN_LOGITS = {
    "Thank you for the new map of the harbour.": [-7.541, -8.911, -8.629, -8.889, -8.643, -8.810],
    "What a STUPID plan, and only a naïve clown would print it.": [2.633, -5.532, -1.461, -6.721, 0.188, -5.522],
    "Come to the meeting again and I will break your legs.": [0.833, -3.538, -3.961, 0.786, -3.479, -3.772],
    "People of your religion are vermin, so get the hell out.": [3.646, -3.354, -1.463, -2.490, 0.276, -0.376],
    "That referee is a damn joke.": [1.830, -4.709, 0.933, -6.825, -1.529, -5.923],
}
"""These are from a copy that gives Detoxify's published scores. They tell each head from the others."""
_TOLERANCE = 0.005


def is_cached() -> bool:
    return any(path.name == _WEIGHTS for path in hub.files_of(REPOSITORY, with_weights=True))


def read_weights(patience: Patience) -> tuple[Path, dict[str, torch.Tensor]]:
    """Return the file in the hub's cache and its tensors, after fetching it if it is missing."""
    try:
        with hub.loading(REPOSITORY, with_weights=True, patience=patience):
            if not is_cached():
                notice(f"Fetching {REPOSITORY} (438 MB) from the Hugging Face hub.")
            model = BertForSequenceClassification.from_pretrained(REPOSITORY, use_safetensors=True, dtype=torch.float32)
        [path] = (path for path in hub.files_of(REPOSITORY, with_weights=True) if path.name == _WEIGHTS)
    except ModerationError:
        raise
    except Exception as error:  # Each of the libraries beneath raises its own kinds.
        remedy = _fetch_again() if is_cached() else "Check the network and any proxy, and that HF_HUB_OFFLINE is unset."
        raise ModerationError(f"Could not load {REPOSITORY}: {first_line(error)}. {remedy}") from error
    return path, model.state_dict()


def check_scores(model: Any, tokenizer: Any) -> None:
    """Refuse a copy that does not score our sentences as Detoxify's `original` does."""
    with torch.inference_mode():
        logits = model.eval()(**tokenizer(list(_KNOWN_LOGITS), padding=True, return_tensors="pt")).logits
    if not (gap := float((logits - torch.tensor(list(_KNOWN_LOGITS.values()))).abs().max())) <= _TOLERANCE:
        raise ModerationError(
            f"This copy of {REPOSITORY} is not Detoxify's original: on our test sentences, its log-odds are off by up "
            f"to {gap:.2g}. {_fetch_again()} To use it as the model that it is, name it as hf:{REPOSITORY}."
        )


def _fetch_again() -> str:
    """A file lies in a snapshot, which lies in the folder `snapshots` of the repository's own."""
    return f"Delete {hub.files_of(REPOSITORY, with_weights=True)[0].parents[2]} to have it fetched again."
