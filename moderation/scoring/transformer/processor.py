"""What the CPU has instructions for."""

import torch

from moderation.scoring.transformer.integer_product import integer_product, weight_codes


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
