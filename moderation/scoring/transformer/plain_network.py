"""Any classifier, through its own forward pass.

A batch holds texts of one length. That wastes no work on padding, which also changes the scores of some models.
"""

from collections.abc import Callable
from contextlib import ExitStack
from copy import deepcopy
from typing import Any

import torch

from moderation.runtime.errors import ModerationError
from moderation.scoring.transformer.engine import Outputs
from moderation.scoring.transformer.products import Products
from moderation.scoring.transformer.tokenizing import Tokens


class PlainNetwork:
    same_length = True
    reentrant = False

    def __init__(self, model: Any, products: Products, single_texts: bool = False) -> None:
        # These look for each text's last token in a way that fails on a batch.
        unbatched = model.config.is_encoder_decoder or getattr(model.config, "pad_token_id", None) is None
        self.single_texts, self._model, self._dtype = single_texts or unbatched, model, torch.float32
        if products.precision != "float32":
            self._model = model = deepcopy(model, {id(weight): weight for weight in model.parameters()})
        outside = [part for part in model.children() if part is not model.base_model]
        head = [part for part in [*outside, getattr(model.base_model, "pooler", None)] if part is not None]
        self._head_layers = _linear_layers(head) or _linear_layers([model])[-1:]
        if products.precision == "int8":
            _in_int8(model, head, products)
        elif products.precision != "float32":
            self._dtype = getattr(torch, products.precision)
            for part in head:
                part.forward = _in_float32(part.forward, model.device.type)

    @torch.inference_mode()
    def __call__(self, batch: list[Tokens]) -> Outputs:
        """The states are what the head's first layer is given. Of a decoder's tokens, only the last counts."""
        device, given = self._model.device, list[torch.Tensor]()
        inputs = {name: torch.tensor([tokens[name] for tokens in batch], device=device) for name in batch[0]}
        with torch.autocast(device.type, self._dtype, enabled=self._dtype != torch.float32), ExitStack() as hooks:
            for layer in self._head_layers:
                hooks.enter_context(layer.register_forward_pre_hook(lambda _, arguments: given.append(arguments[0])))
            logits = self._model(**inputs, return_dict=True).logits
        states = [*given, logits][0]
        return Outputs(logits, states.reshape(len(batch), -1, states.shape[-1])[:, -1].clone())


def _linear_layers(parts: list[torch.nn.Module]) -> list[torch.nn.Module]:
    return [layer for part in parts for layer in part.modules() if isinstance(layer, torch.nn.Linear)]


def _in_int8(model: Any, head: list[torch.nn.Module], products: Products) -> None:
    exact = set(_linear_layers(head))
    layers = [layer for layer in _linear_layers([model]) if layer not in exact]
    if not layers:
        raise ModerationError(f"A {model.config.model_type} model has no layers that we can run in int8. Use float32.")
    for layer in layers:
        layer.forward = products([layer])


def _in_float32(forward: Callable[..., Any], device: str) -> Callable[..., Any]:
    def exact(hidden: torch.Tensor, *others: object, **named: object) -> Any:
        with torch.autocast(device, enabled=False):
            return forward(hidden.float() if hidden.is_floating_point() else hidden, *others, **named)

    return exact
