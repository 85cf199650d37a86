"""Choosing between CPU and GPU, and the precision that suits it."""

import re
from contextlib import suppress
from typing import NamedTuple

import torch

from moderation.options.scoring import Precision
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError, first_line
from moderation.scoring.transformer.processor import has_bfloat16, has_int8

_OUT_OF_MEMORY = re.compile(r"out of memory|_STATUS_ALLOC_FAILED|can't allocate memory|not enough memory")
_SET = "MODERATION_DEVICE"


class Placement(NamedTuple):
    device: str
    precision: str


def choose_placement(device: str, precision: Precision) -> Placement:
    """Return the device and the precision to use.

    Both are checked before a model is fetched or loaded, since torch would fail much later and less clearly.
    """
    if device == "auto" and precision in ("int8", "screened") and (gpu := _first_gpu()):
        notice(f"int8 runs on the CPU, so {gpu} stays unused. It may well be quicker, in float32 or reduced precision.")
        device = "cpu"
    device = choose_device(device)
    return Placement(device, choose_precision(precision, device))


def choose_device(wanted: str) -> str:
    device = (_first_gpu() or "cpu") if wanted == "auto" else _existing(wanted)
    if device == "cpu":
        return device
    try:  # torch lists a GPU even if it was built without kernels for it.
        ones = torch.ones(8, 8, device=device)
        (ones @ ones).softmax(0).cpu()
    except Exception as error:  # Each back end raises its own kinds.
        return leave(device, wanted, fault_of(error))
    return device


def leave(device: str, wanted: str, fault: str) -> str:
    """Give up a device that does not work: return the CPU for `auto`, and refuse a device that was asked for."""
    if wanted != "auto":
        raise ModerationError(f"{device} {fault} Or set {_SET} to cpu, which keeps the finished float32 shards.")
    warn(f"scoring on the CPU, which is far slower, because {device} {fault}")
    return "cpu"


def fault_of(error: BaseException) -> str:
    """Return what is wrong with a device that raised the error, and the remedy."""
    if is_out_of_memory(error):
        return "is out of memory. Close other programs that use it."
    return (
        f"cannot run torch {torch.__version__} ({first_line(error)}). Install a build of torch that supports your GPU "
        "and its driver, from https://pytorch.org. The builds for CUDA 13 leave out the V100, the P100 and the GTX 10 "
        "series."
    )


def is_out_of_memory(error: BaseException) -> bool:
    """Return whether memory ran out. For cuBLAS and cuDNN, torch raises a plain error, so its text is read too."""
    return isinstance(error, torch.OutOfMemoryError | MemoryError) or bool(_OUT_OF_MEMORY.search(str(error)))


def free_memory(device: str) -> None:
    if device == "mps":
        torch.mps.empty_cache()
    elif device != "cpu":
        torch.cuda.empty_cache()


def choose_precision(wanted: Precision, device: str) -> str:
    if wanted == "float32":
        return wanted
    if wanted in ("int8", "screened"):
        if device != "cpu":
            raise ModerationError(f"int8 runs on a CPU, not on {device}. Ask for `reduced`, or set {_SET} to cpu.")
        if not has_int8():
            raise ModerationError("int8 needs an x86 CPU with AVX2 or later, which this is not. Use float32.")
        return "int8"
    reduced = "bfloat16" if device == "cpu" else "float16"
    if wanted not in ("reduced", reduced):
        raise ModerationError(f"Reduced precision on {device} is {reduced}, not {wanted}. Ask for `reduced`.")
    if device == "cpu" and not has_bfloat16():
        raise ModerationError("This CPU has no bfloat16 instructions, so that would be slower. Use float32.")
    return reduced


def quicker_precision(device: str) -> str | None:
    """Return the reduced precision to try on the device, or None if it has instructions for none."""
    for wanted in ("reduced", "int8"):
        with suppress(ModerationError):
            return choose_precision(wanted, device)
    return None


def _gpus() -> int:
    return torch.cuda.device_count() if torch.cuda.is_available() else 0


def _first_gpu() -> str | None:
    return "cuda" if _gpus() else "mps" if torch.backends.mps.is_available() else None


def _existing(device: str) -> str:
    cuda = re.fullmatch(r"cuda(?::(\d+))?", device)
    if not cuda and device not in ("cpu", "mps"):
        raise ModerationError(f"There is no device {device!r}. Set {_SET} to auto, cpu, cuda, cuda:N or mps.")
    if (cuda and int(cuda[1] or 0) >= _gpus()) or (device == "mps" and not torch.backends.mps.is_available()):
        raise ModerationError(f"torch finds no device {device} here. Set {_SET} to cpu or auto.")
    return device
