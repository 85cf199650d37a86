"""OpenVINO and ONNX Runtime as scorers, each in all the set-ups that might be its quickest. Their telemetry is off."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.special import expit

from moderation.scoring.distinct import under_budget

# They read these when they are imported, which is why only the functions below import them.
os.environ.update(OPENVINO_TELEMETRY_OPTOUT="1", NNCF_CI="1", ORT_DISABLE_TELEMETRY="1")

BATCH_TOKENS = (1, 256, 512)
"""Texts of like length are padded into batches of about this size. 1 gives each text its own, without padding."""
_INPUTS = ["input_ids", "attention_mask"]
Inputs = dict[str, np.ndarray]
Run = Callable[[Inputs], np.ndarray]


class Racer(NamedTuple):
    name: str
    precision: str
    setup: str
    score: Callable[[list[str]], np.ndarray]


def export(model: Any, tokenizer: Any, folder: Path) -> Path:
    """Write the model as ONNX, which both read."""
    model.set_attn_implementation("eager")
    example = tokenizer(["A first text.", "And a second one, which is longer."], padding=True, return_tensors="pt")
    axes = {name: {0: "texts", 1: "tokens"} for name in _INPUTS} | {"logits": {0: "texts"}}
    with warnings.catch_warnings(action="ignore"):
        arguments = tuple(example[name] for name in _INPUTS)
        names = {"input_names": _INPUTS, "output_names": ["logits"], "dynamic_axes": axes}
        torch.onnx.export(model, arguments, folder / "model.onnx", opset_version=17, dynamo=False, **names)
    model.set_attn_implementation("sdpa")
    return folder / "model.onnx"


def openvino(onnx: Path, tokenizer: Any, precisions: list[str], calibration: list[str]) -> Iterator[Racer]:
    """Its int8 has fixed scales for whole tensors, from NNCF. What stays outside int8 may run in either float type."""
    import nncf
    import openvino as ov

    core = ov.Core()
    floats = {name: hint for name, hint in [("float32", "f32"), ("bfloat16", "bf16")] if name in precisions}
    variants = [(name, core.read_model(onnx), hint) for name, hint in floats.items()]
    if "int8" in precisions:
        examples = nncf.Dataset([inputs for _, inputs in _batches(tokenizer, calibration, 1)])
        with redirect_stdout(None):
            settings = {"model_type": nncf.ModelType.TRANSFORMER, "subset_size": len(calibration)}
            quantized = nncf.quantize(core.read_model(onnx), examples, **settings)
        variants += [("int8", quantized, hint) for hint in floats.values()]
    for (precision, model, hint), streams in product(variants, _stream_counts()):
        settings = {"INFERENCE_PRECISION_HINT": hint, "NUM_STREAMS": streams}
        compiled = core.compile_model(model, "CPU", settings | {"INFERENCE_NUM_THREADS": torch.get_num_threads()})
        requests = [compiled.create_infer_request() for _ in range(streams)]
        runs: list[Run] = [lambda inputs, one=one: one.infer(inputs)[0] for one in requests]  # type: ignore[misc]
        yield from _in_each_batch_size("OpenVINO", precision, f"floats in {hint}", runs, tokenizer)


def onnx_runtime(onnx: Path, tokenizer: Any, precisions: list[str], config: Any) -> Iterator[Racer]:
    """Its int8 scales each tensor as it comes. It has no bfloat16 on x86."""
    import onnxruntime as ort
    from onnx import TensorProto
    from onnxruntime.quantization import quantize_dynamic
    from onnxruntime.transformers.optimizer import optimize_model

    files = {"float32": onnx.with_stem("fused"), "int8": onnx.with_stem("quantized")}
    fused = optimize_model(str(onnx), "bert", config.num_attention_heads, config.hidden_size)
    fused.save_model_to_file(str(files["float32"]))
    quantize_dynamic(*files.values(), per_channel=True, extra_options={"DefaultTensorType": TensorProto.FLOAT})
    for precision, streams in product([name for name in files if name in precisions], _stream_counts()):
        options = ort.SessionOptions()
        options.intra_op_num_threads = torch.get_num_threads() // streams
        session = ort.InferenceSession(files[precision], options, ["CPUExecutionProvider"])
        runs: list[Run] = [lambda inputs, one=session: one.run(None, inputs)[0]] * streams  # type: ignore[misc]
        yield from _in_each_batch_size("ONNX Runtime", precision, "fused", runs, tokenizer)


def _stream_counts() -> list[int]:
    """All cores work on one batch, or each on its own."""
    return sorted({1, torch.get_num_threads()})


def _in_each_batch_size(name: str, precision: str, setup: str, runs: list[Run], tokenizer: Any) -> Iterator[Racer]:
    idle = SimpleQueue[Run]()
    for run in runs:
        idle.put(run)

    def logits(inputs: Inputs) -> np.ndarray:
        result = (run := idle.get())(inputs)
        idle.put(run)
        return result

    def scorer(budget: int) -> Callable[[list[str]], np.ndarray]:
        def score(texts: list[str]) -> np.ndarray:
            rows, batches = zip(*_batches(tokenizer, texts, budget), strict=True)
            with ThreadPoolExecutor(len(runs)) as pool:
                return expit(np.concatenate(list(pool.map(logits, batches))))[np.argsort(np.concatenate(rows))]

        return score

    for budget in BATCH_TOKENS:
        batches = f"batches of {budget} tokens" if budget > 1 else "single texts"
        yield Racer(name, precision, f"{setup}, {batches}, {len(runs)} at a time", scorer(budget))


def _batches(tokenizer: Any, texts: list[str], budget: int) -> Iterator[tuple[np.ndarray, Inputs]]:
    tokens = tokenizer(texts, truncation=True)["input_ids"]
    for rows in under_budget(np.array(list(map(len, tokens))), budget, None):
        padded = tokenizer.pad({"input_ids": [tokens[row] for row in rows]}, return_tensors="np")
        yield rows, {name: padded[name] for name in _INPUTS}
