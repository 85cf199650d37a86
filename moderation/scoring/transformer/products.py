"""A linear layer's matrix product, at a chosen precision, by the quickest kernel that torch has."""

import os
from collections.abc import Callable

import torch
from torch.nn import functional
from transformers.activations import ACT2FN

from moderation.scoring.transformer.device import is_x86

# Nearly every batch has its own number of rows, and oneDNN and torch would each keep 1,024 kernels: half a gigabyte.
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "32")
os.environ.setdefault("LRU_CACHE_CAPACITY", "16")

Product = Callable[[torch.Tensor], torch.Tensor]
_FUSED = {None: ("none", ""), "gelu": ("gelu", "none"), "gelu_new": ("gelu", "tanh"), "relu": ("relu", "")}


def product(layers: list[torch.nn.Linear], dtype: torch.dtype, activation: str | None = None) -> Product:
    """Return a function that applies the layers side by side, and then the activation.

    On x86 it calls oneDNN, with the weights laid out beforehand, as torch's own compiler does. torch would use MKL
    for float32, which is a quarter slower on AMD processors.
    """
    weight = torch.cat([layer.weight.detach() for layer in layers]).to(dtype)
    bias = torch.cat([layer.bias.detach() for layer in layers]).to(dtype)
    onednn = weight.is_cpu and is_x86() and hasattr(torch.ops.mkldnn, "_linear_pointwise")
    if onednn and activation in _FUSED:
        packed, (operation, variant) = torch.ops.mkldnn._reorder_linear_weight(weight, None), _FUSED[activation]
        return lambda rows: torch.ops.mkldnn._linear_pointwise(rows.to(dtype), packed, bias, operation, [], variant)
    activate = ACT2FN[activation or "linear"]
    return lambda rows: activate(functional.linear(rows.to(dtype), weight, bias))
