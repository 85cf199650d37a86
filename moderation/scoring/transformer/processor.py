"""What the CPU has instructions for, and exact products of 8-bit integers on it, through oneDNN."""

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


def is_x86() -> bool:
    return torch.backends.cpu.get_cpu_capability().startswith("AVX")


def has_avx512() -> bool:
    return torch.backends.cpu.get_cpu_capability() == "AVX512"


def has_bfloat16() -> bool:
    """Return whether the CPU has bfloat16 instructions. On x86, oneDNN says yes even where it would emulate them."""
    if not torch.backends.mkldnn.is_available() or not torch.ops.mkldnn._is_mkldnn_bf16_supported():
        return False
    return not is_x86() or torch.cpu._is_avx512_bf16_supported()


def has_int8() -> bool:
    """Return whether int8 products are exact on this CPU.

    This tries the largest inputs, on weights that would overflow if they were added in other pairs than we expect.
    """
    if not (torch.backends.mkldnn.is_available() and is_x86()):
        return False
    codes, _ = weight_codes(torch.tensor([[1.0, 0, 1, 0], [0, 1, 1, 0], [1, 0, 0, 1], [1, 1, 1, 1]]).repeat(16, 16))
    sums = integer_product(codes, torch.ones(len(codes)))(torch.full(codes.shape, 255, dtype=torch.uint8))
    return bool((sums == 255 * codes.sum(1)).all())
