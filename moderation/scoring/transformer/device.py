"""Choosing between CPU and GPU, and the precision that suits it."""

import re

import torch

from moderation.runtime.errors import ModerationError
from moderation.scoring.settings import Precision


def choose_device(wanted: str) -> str:
    """Check the device before a model is fetched or loaded, since torch would fail much later and less clearly."""
    gpus = torch.cuda.device_count() if torch.cuda.is_available() else 0
    if wanted == "auto":
        return "cuda" if gpus else "mps" if torch.backends.mps.is_available() else "cpu"
    cuda = re.fullmatch(r"cuda(?::(\d+))?", wanted)
    if not cuda and wanted not in ("cpu", "mps"):
        cause = f"There is no device {wanted!r}."
        raise ModerationError(f"{cause} Set MODERATION_DEVICE to auto, cpu, cuda, cuda:N or mps.")
    if (cuda and int(cuda[1] or 0) >= gpus) or (wanted == "mps" and not torch.backends.mps.is_available()):
        raise ModerationError(f"torch finds no device {wanted} here. Set MODERATION_DEVICE to cpu or auto.")
    return wanted


def choose_precision(wanted: Precision, device: str) -> str:
    if wanted == "float32":
        return wanted
    reduced = "bfloat16" if device == "cpu" else "float16"
    if wanted not in ("reduced", reduced):
        raise ModerationError(f"Reduced precision on {device} is {reduced}, not {wanted}. Ask for `reduced`.")
    if device == "cpu" and not cpu_has_bfloat16():
        raise ModerationError("This CPU has no bfloat16 instructions, so that would be slower. Use float32.")
    return reduced


def cpu_has_bfloat16() -> bool:
    """Return whether the CPU has bfloat16 instructions. On x86, oneDNN says yes even where it would emulate them."""
    if not torch.backends.mkldnn.is_available() or not torch.ops.mkldnn._is_mkldnn_bf16_supported():
        return False
    return not is_x86() or torch.cpu._is_avx512_bf16_supported()


def is_x86() -> bool:
    return torch.backends.cpu.get_cpu_capability().startswith("AVX")
