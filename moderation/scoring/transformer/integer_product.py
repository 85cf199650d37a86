"""Exact products of 8-bit integers, through oneDNN."""

from collections.abc import Callable

import torch
from torch.nn import functional

_LARGEST_CODE = 127


def weight_codes(weight: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the weights as int8, and each row's scale.

    A CPU without VNNI instructions adds the products of two neighbouring weights in 16 bits. So the scale also keeps
    each such pair's sum in range, and then nothing overflows. Every CPU gets the same codes.
    """
    pairs = functional.pad(weight, (0, weight.shape[1] % 2)).unflatten(1, (-1, 2)).sum(2)
    scales = weight.abs().amax(1).maximum(pairs.abs().amax(1)).clamp(min=1e-8) / _LARGEST_CODE
    return (weight / scales[:, None]).round().to(torch.int8), scales


def integer_product(codes: torch.Tensor, scales: torch.Tensor) -> Callable[[torch.Tensor], torch.Tensor]:
    """Return a function from rows of uint8 to their products with each row of the codes, times its scale."""
    packed, zeros = torch.ops.onednn.qlinear_prepack(codes, None), torch.zeros(len(codes), dtype=torch.int64)
    multiply = torch.ops.onednn.qlinear_pointwise.default
    return lambda rows: multiply(rows, 1.0, 0, packed, scales, zeros, None, 1.0, 0, torch.float32, "none", [], "")
