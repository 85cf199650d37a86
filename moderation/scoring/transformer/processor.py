"""What the CPU has instructions for."""

from collections.abc import Callable

import torch


def is_x86() -> bool:
    return torch.backends.cpu.get_cpu_capability().startswith("AVX")


def has_bfloat16() -> bool:
    """On x86, oneDNN says yes even where it would emulate the instructions."""
    if not torch.backends.mkldnn.is_available() or not torch.ops.mkldnn._is_mkldnn_bf16_supported():
        return False
    return not is_x86() or torch.cpu._is_avx512_bf16_supported()


def has_int8() -> bool:
    """Without VNNI instructions, oneDNN adds pairs of products in 16 bits, which overflow. So we try the largest."""
    if not (torch.backends.mkldnn.is_available() and is_x86()):
        return False
    weights, rows = torch.full([64, 64], 127, dtype=torch.int8), torch.full([64, 64], 255, dtype=torch.uint8)
    return bool((integer_product(weights, torch.ones(64))(rows) == 64 * 127 * 255).all())


def integer_product(weights: torch.Tensor, scales: torch.Tensor) -> Callable[[torch.Tensor], torch.Tensor]:
    """Return a function from rows of uint8 to their products with each row of the int8 weights, times its scale."""
    packed, zeros = torch.ops.onednn.qlinear_prepack(weights, None), torch.zeros(len(weights), dtype=torch.int64)
    multiply = torch.ops.onednn.qlinear_pointwise.default
    return lambda rows: multiply(rows, 1.0, 0, packed, scales, zeros, None, 1.0, 0, torch.float32, "none", [], "")
