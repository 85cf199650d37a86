"""Choosing between CPU and GPU."""

import re

from moderation.errors import ModerationError


def choose_device(wanted: str) -> str:
    """Checked before a model is fetched or loaded, since torch would fail much later and less clearly."""
    import torch

    gpus = torch.cuda.device_count() if torch.cuda.is_available() else 0
    if wanted == "auto":
        return "cuda" if gpus else "mps" if torch.backends.mps.is_available() else "cpu"
    cuda = re.fullmatch(r"cuda(?::(\d+))?", wanted)
    if not cuda and wanted not in ("cpu", "mps"):
        raise ModerationError(
            f"There is no device {wanted!r}. Set MODERATION_DEVICE to auto, cpu, cuda, cuda:N or mps."
        )
    if (cuda and int(cuda[1] or 0) >= gpus) or (wanted == "mps" and not torch.backends.mps.is_available()):
        raise ModerationError(f"torch finds no device {wanted} here. Set MODERATION_DEVICE to cpu or auto.")
    return wanted
