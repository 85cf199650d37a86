"""Any classifier, through its own forward pass.

A batch holds texts of one length. That wastes no work on padding, which also changes the scores of some models.
"""

from collections.abc import Callable
from typing import Any

import torch

from moderation.scoring.transformer.tokenizing import Tokens


class PlainNetwork:
    same_length = True
    reentrant = False

    def __init__(self, model: Any, dtype: torch.dtype) -> None:
        self._model, self._dtype = model, dtype
        # These look for each text's last token in a way that fails on a batch.
        self.single_texts = model.config.is_encoder_decoder or getattr(model.config, "pad_token_id", None) is None
        if dtype != torch.float32:
            outside = [part for part in model.children() if part is not model.base_model]
            for part in [*outside, getattr(model.base_model, "pooler", None)]:
                if part is not None:
                    part.forward = _in_float32(part.forward, model.device.type)

    @torch.inference_mode()
    def __call__(self, batch: list[Tokens]) -> torch.Tensor:
        """Return the logits."""
        device = self._model.device
        inputs = {name: torch.tensor([tokens[name] for tokens in batch], device=device) for name in batch[0]}
        with torch.autocast(device.type, self._dtype, enabled=self._dtype != torch.float32):
            return self._model(**inputs, return_dict=True).logits


def _in_float32(forward: Callable[..., Any], device: str) -> Callable[..., Any]:
    def exact(hidden: torch.Tensor, *others: object, **named: object) -> Any:
        with torch.autocast(device, enabled=False):
            return forward(hidden.float() if hidden.is_floating_point() else hidden, *others, **named)

    return exact
