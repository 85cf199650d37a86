"""A linear layer's matrix product, at a chosen precision, by the quickest kernel that torch has."""

import os
from collections.abc import Callable

import torch
from torch.nn import functional
from transformers.activations import ACT2FN

from moderation.scoring.transformer.int8 import Int8Product
from moderation.scoring.transformer.processor import has_avx512

# Nearly every batch has its own number of rows, and oneDNN and torch would each keep 1,024 kernels: half a gigabyte.
os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "32")
os.environ.setdefault("LRU_CACHE_CAPACITY", "16")

Product = Callable[[torch.Tensor], torch.Tensor]
_FUSED = {None: ("none", ""), "gelu": ("gelu", "none"), "gelu_new": ("gelu", "tanh"), "relu": ("relu", "")}


class Products:
    """Makes the products of one network."""

    def __init__(self, precision: str) -> None:
        self.precision, self.to_calibrate = precision, list[Int8Product]()

    def __call__(self, layers: list[torch.nn.Linear], activation: str | None = None) -> Product:
        """Return a function that applies the layers side by side, and then the activation."""
        weight = torch.cat([layer.weight.detach() for layer in layers])
        bias = torch.cat(
            [
                layer.weight.new_zeros(layer.out_features) if layer.bias is None else layer.bias.detach()
                for layer in layers
            ]
        )
        if self.precision != "int8":
            dtype = getattr(torch, self.precision)
            return _float_product(weight.to(dtype), bias.to(dtype), activation)
        self.to_calibrate.append(Int8Product(weight, bias, activation))
        return self.to_calibrate[-1]


def _float_product(weight: torch.Tensor, bias: torch.Tensor, activation: str | None) -> Product:
    """With AVX-512 it calls oneDNN, with the weights laid out beforehand, as torch's own compiler does.

    torch would use MKL for float32, which is a quarter slower there on AMD processors. With only AVX2, MKL is the
    quicker one, and oneDNN's fused GELU is very slow.
    """
    dtype, onednn = weight.dtype, weight.is_cpu and has_avx512() and hasattr(torch.ops.mkldnn, "_linear_pointwise")
    if onednn and activation in _FUSED:
        packed, (operation, variant) = torch.ops.mkldnn._reorder_linear_weight(weight, None), _FUSED[activation]
        return lambda rows: torch.ops.mkldnn._linear_pointwise(rows.to(dtype), packed, bias, operation, [], variant)
    activate = torch.ops.aten.gelu_ if activation == "gelu" else ACT2FN[activation or "linear"]
    return lambda rows: activate(functional.linear(rows.to(dtype), weight, bias))
