"""The options of a toxicity model, which are also its keys in params.yaml, and those of the device that runs it."""

from typing import Annotated, Literal

from moderation.options import MACHINE, Limits, Option, Options, flag

Precision = Literal["float32", "reduced", "bfloat16", "float16", "int8", "screened"]
Activation = Literal["auto", "sigmoid", "softmax", "none"]
_SOURCE = (
    "Where detoxify:original comes from: release, which is Detoxify's checkpoint, or hub, which is its copy on the "
    "Hugging Face hub. With auto, a cached one is taken, or else the release, or else the hub's."
)
_ACTIVATION = "What turns an hf model's outputs into scores: sigmoid, softmax or none. With auto, its config decides."
_PRECISION = (
    "float32, or a quicker one. reduced is bfloat16 on a CPU and float16 on a GPU, and can be spelled so. int8 uses "
    "8-bit integers. screened uses them for clearly harmless texts, and float32 for the others."
)
_DRIFT = "A run is refused if reduced precision moves a score's log-odds by more than this."
_FILE = "A file or folder that a python model reads. If it changes, the texts are scored again."
_VECTORS = "Keep a transformer's vector of each text too, from which the policy calibrated-text learns."
_DEVICE = "The device that scores: cpu, cuda, cuda:N or mps. With auto, a GPU is taken if torch finds one that works."
_BATCH_SIZE = Option(
    "N",
    "The most texts that are scored at a time.",
    "a budget of tokens, or 16 for a Python function",
    MACHINE,
    parsing={"min": 1, "envvar": "MODERATION_BATCH_SIZE"},
)


class SourceOptions(Options):
    source: Annotated[Literal["auto", "release", "hub"], Option("NAME", _SOURCE)] = "auto"


class ModelOptions(SourceOptions):
    activation: Annotated[Activation, Option("NAME", _ACTIVATION)] = "auto"
    precision: Annotated[Precision, Option("NAME", _PRECISION)] = "float32"
    max_drift: Annotated[float, Limits(ge=0), Option("X", _DRIFT)] = 0.1
    files: Annotated[list[str], Option("PATH", _FILE, name="--file")] = []
    vectors: Annotated[bool, flag(_VECTORS)] = False


class DeviceOptions(Options):
    device: Annotated[str, Option("NAME", _DEVICE, topic=MACHINE, parsing={"envvar": "MODERATION_DEVICE"})] = "auto"
    batch_size: Annotated[int | None, _BATCH_SIZE] = None
