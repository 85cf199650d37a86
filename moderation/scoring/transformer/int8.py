"""A linear layer's product in int8, with a scale for each output channel and a grid for each token.

A few input channels of a trained transformer are far larger than the rest, and would use up a token's grid. So each
channel is first scaled until its inputs and its weights are equally large (Xiao et al., SmoothQuant, 2023). The sizes
come from the fixed texts below, so a text's score never depends on the other texts.
"""

import torch
from torch.nn import functional
from transformers.activations import ACT2FN

from moderation.scoring.transformer.kernels.quantizing import fit_gelu, quantize, restore, restore_gelu
from moderation.scoring.transformer.processor import integer_product, weight_codes

CALIBRATION_TEXTS = [
    "Thanks for the edit, you are right. I have added a source and moved the second paragraph to the talk page.",
    "You are a stupid idiot, and nobody wants to read this garbage. Shut up and go away!",
    "The council voted 7 to 2 on Tuesday to raise taxes by 3.5%, which will cost each family about $400 a year.",
    "WHAT THE HELL IS WRONG WITH YOU?!! Stop deleting my damn page, you pathetic loser.",
    "I don't think that's fair. People of any religion, race or sex should be treated alike, shouldn't they?",
    "If you do that again, I will find you and hurt you. I hate you and all of your kind.",
    "lol ok :) see http://example.org/news?id=42 for the whole story",
    "The president is a liar and his party is a joke, but the other side is hardly better. We have heard the same "
    "promises for twenty years, and the schools, the roads and the hospitals get worse every year. When will voters "
    "learn?",
    "No.",
]
_SMALLEST = 1e-8


class Int8Product:
    """Until `freeze` is called, it computes in float32 and notes how large each input channel gets."""

    def __init__(self, weight: torch.Tensor, bias: torch.Tensor, activation: str | None) -> None:
        self._weight: torch.Tensor | None = weight
        self._bias, self._largest = bias, torch.zeros(weight.shape[1])
        self._activate = ACT2FN[activation or "linear"]
        is_gelu = activation in ("gelu", "gelu_new")
        self._gelu = fit_gelu(lambda x: self._activate(torch.from_numpy(x)).numpy()) if is_gelu else None

    def freeze(self) -> None:
        assert self._weight is not None
        inputs = self._largest.clamp(min=self._largest.median())  # A channel that was quiet here may not always be.
        factors = (self._weight.abs().amax(0).clamp(min=_SMALLEST) / inputs.clamp(min=_SMALLEST)).sqrt()
        weight, self._weight = self._weight / factors, None
        codes, scales = weight_codes(weight)
        self._multiply = integer_product(codes, scales)
        self._factors, self._weight_sums = factors.numpy(), (codes.sum(1) * scales).numpy()

    def __call__(self, rows: torch.Tensor) -> torch.Tensor:
        flat = rows.reshape(-1, rows.shape[-1]).contiguous()
        if self._weight is not None:
            self._largest = self._largest.maximum(flat.abs().amax(0))
            return self._activate(functional.linear(rows, self._weight, self._bias))
        codes, grids = quantize(flat.numpy(), self._factors)
        sums = self._multiply(torch.from_numpy(codes))
        if self._gelu:
            restore_gelu(sums.numpy(), grids, self._weight_sums, self._bias.numpy(), self._gelu)
        else:
            restore(sums.numpy(), grids, self._weight_sums, self._bias.numpy())
            sums = self._activate(sums)
        return sums.unflatten(0, rows.shape[:-1])
