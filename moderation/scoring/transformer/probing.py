"""Finding the quickest forward pass that is right on a device.

Ours relies on the insides of two libraries, and a device's kernels can be silently wrong for some shapes. So each
run holds it against the model's own forward pass on the CPU, one text at a time.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any

import torch

from moderation.runtime.console import warn
from moderation.runtime.errors import ModerationError
from moderation.scoring.transformer.device import fault_of, is_out_of_memory
from moderation.scoring.transformer.engine import Engine, Network
from moderation.scoring.transformer.int8 import CALIBRATION_TEXTS
from moderation.scoring.transformer.packed_network import PackedNetwork, can_pack
from moderation.scoring.transformer.plain_network import PlainNetwork
from moderation.scoring.transformer.products import Products
from moderation.scoring.transformer.tokenizing import Tokenizer

_SENTENCES = ["Thanks for the kind edit, you are right. ", "You fool, what an awful page! ", "A page is not the edit. "]
_LENGTHS = [5, 5, 5, 8, 8, 11, 37, 37, 512]
"""The probes' lengths in tokens. Attention on MPS has been wrong only for equally long texts of at most 8 tokens."""
_TOLERANCE = 1e-3


class DeviceFault(Exception):
    """A device does not work. The message is meant to follow the device's name, and ends with a remedy."""


class Probes:
    def __init__(self, model: Any, tokenizer: Tokenizer) -> None:
        """The model must still be on the CPU."""
        self._model, self._tokenizer = model, tokenizer
        texts = [_SENTENCES[index % len(_SENTENCES)] * length for index, length in enumerate(_LENGTHS)]
        self._tokens = [tokenizer([text], length)[0] for text, length in zip(texts, _LENGTHS, strict=True)]
        self._expected = self._logits(PlainNetwork(model, Products("float32"), single_texts=True), "cpu")

    def networks(self, device: str, precision: str) -> dict[str, Network]:
        """Return the network on the device, in float32 and in the precision. The model itself stays on the CPU."""
        try:
            model = self._model if device == "cpu" else deepcopy(self._model).to(device)
            self._make, exact = self._right_one(model, device)
            return {"float32": exact, precision: exact if precision == "float32" else self.reduced(precision)}
        except (RuntimeError, MemoryError, ModerationError) as error:
            if device == "cpu" and not is_out_of_memory(error):
                raise
            raise DeviceFault(fault_of(error.__cause__ or error)) from error

    def _right_one(self, model: Any, device: str) -> tuple[Callable[[Products], Network], Network]:
        if can_pack(model):
            with suppress(AttributeError, TypeError, RuntimeError, LookupError, ModerationError):
                if self._agrees(network := PackedNetwork(model, Products("float32")), device):
                    return partial(PackedNetwork, model), network
            warn(f"the fast forward pass does not fit this model on {device}. Using the model's own.")
        for single_texts in (False, True):
            make = partial(PlainNetwork, model, single_texts=single_texts)
            if self._agrees(plain := make(Products("float32")), device):
                if single_texts:
                    warn(f"on {device}, texts in one batch disturb each other. Scoring one at a time.")
                return make, plain
        raise DeviceFault("gives wrong scores on our probes. Install the version of torch that constraints.txt names.")

    def reduced(self, precision: str) -> Network:
        """Return the network that `networks` has found, in another precision."""
        network = self._make(products := Products(precision))
        if products.to_calibrate:
            for text in self._tokenizer(CALIBRATION_TEXTS):
                network([text])
            for product in products.to_calibrate:
                product.freeze()
        return network

    def _agrees(self, network: Network, device: str) -> bool:
        return torch.allclose(self._logits(network, device), self._expected, atol=_TOLERANCE, equal_nan=True)

    def _logits(self, network: Network, device: str) -> torch.Tensor:
        [outputs] = Engine(network, lambda _: self._tokens, device, None).outputs([[]])
        return outputs.logits
