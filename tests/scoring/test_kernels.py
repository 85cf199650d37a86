"""Our compiled loops and the int8 product, against torch and against exact arithmetic."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import ROOT

torch = pytest.importorskip("torch", reason="the paper extra is not installed")
from moderation.scoring.transformer.kernels.attention import attend  # noqa: E402
from moderation.scoring.transformer.kernels.instructions import LANES  # noqa: E402
from moderation.scoring.transformer.kernels.quantizing import quantize  # noqa: E402
from moderation.scoring.transformer.processor import integer_product, weight_codes  # noqa: E402


def normal(*shape, seed=0):
    return torch.randn(shape, generator=torch.Generator().manual_seed(seed))


def int8_layer(weight, bias, activation, rows):
    from moderation.scoring.transformer.int8 import Int8Product

    layer = Int8Product(weight, bias, activation)
    layer(rows)
    layer.freeze()
    return layer


@given(
    st.lists(st.integers(1, 70), min_size=1, max_size=4),
    st.integers(1, 3),
    st.sampled_from([1, 8, 16, 26, 64]),
    st.sampled_from([0.0, 1.0, 6.0]),
)
def test_attention_agrees_with_torch(lengths, heads, width, spread):
    tokens = normal(sum(lengths), 3, heads, width) * torch.tensor([spread, spread, 1])[:, None, None]
    texts = (text.permute(1, 2, 0, 3) for text in tokens.double().split(lengths))
    expected = torch.cat([torch.nn.functional.scaled_dot_product_attention(*text) for text in texts], dim=1)
    tolerance = 2e-6 * (1 + spread**2)
    np.testing.assert_allclose(attend(tokens.numpy(), np.array(lengths)), expected.transpose(0, 1), atol=tolerance)


def test_attention_is_also_right_in_the_blocks_of_the_other_kind_of_cpu():
    """LLVM obeys the last word on a feature, so these give the blocks of AVX-512 without its instructions."""
    features, lanes = ("+avx512f,-avx512f", 32) if LANES == 16 else ("", 16)
    program = "import tests.conftest, tests.scoring.test_kernels as k; k.test_attention_agrees_with_torch()"
    program += "; print(k.LANES)"
    environment = os.environ | {"NUMBA_CPU_FEATURES": features, "NUMBA_CPU_NAME": "generic"}
    run = subprocess.run([sys.executable, "-c", program], env=environment, cwd=ROOT, capture_output=True, text=True)
    assert run.stdout == f"{lanes}\n", run.stderr


@given(st.integers(1, 70), st.sampled_from([0.0, 1e-6, 1.0, 1e6]), st.sampled_from([-5, 0, 5]))
def test_each_token_has_its_own_grid_and_is_rounded_to_the_nearest_code(width, size, shift):
    rows = ((normal(3, width) + shift) * torch.tensor([[size], [1], [100]])).numpy()
    factors = normal(width, seed=1).exp().numpy()
    codes, grids = quantize(rows, factors)
    scaled, (low, step) = rows * factors, grids.T[:, :, None]
    assert (np.abs(low + step * codes - scaled) <= 0.501 * step).all()
    np.testing.assert_allclose(step[:, 0], (scaled.max(1).clip(0) - scaled.min(1).clip(max=0)) / 255, 1e-5, 1e-29)


@pytest.mark.parametrize("shape", [(1, 5, 3), (7, 33, 17), (64, 384, 48), (3, 511, 130)])
def test_the_integer_product_never_overflows(needs, shape):
    """These weights are nearly all as large as the largest, which is the worst case."""
    needs("int8")
    count, width, outputs = shape
    weight = normal(outputs, width).mul(5).tanh() * normal(outputs, 1, seed=1).exp()
    codes, scales = weight_codes(weight)
    assert ((codes * scales[:, None] - weight).abs() <= 0.501 * scales[:, None]).all()
    rows = (255 - normal(count, width).abs()).to(torch.uint8)
    assert integer_product(codes, torch.ones(outputs))(rows).long().equal(rows.long() @ codes.long().T)


@pytest.mark.parametrize("activation", ["gelu", "gelu_new", "relu", None])
def test_the_activations_agree_with_those_of_transformers(needs, activation):
    """With rows of zeros, the layer's output is the activation of its bias."""
    needs("int8")
    from transformers.activations import ACT2FN

    bias = torch.linspace(-12, 12, 2001)
    layer = int8_layer(normal(len(bias), 4), bias, activation, normal(5, 4))
    np.testing.assert_allclose(layer(torch.zeros(1, 4))[0], ACT2FN[activation or "linear"](bias), atol=1e-4)


@pytest.mark.parametrize("loud", ["channel", "token", "output"])
def test_one_loud_part_leaves_the_others_nearly_exact(needs, loud):
    """Trained transformers have all three. With one scale for a whole tensor, the rest would round to nothing."""
    needs("int8")
    rows, weight, bias = normal(50, 256), normal(40, 256, seed=1), normal(40, seed=2)
    if loud == "channel":
        rows[:, 0] *= 300
        weight[:, 0] /= 300
    if loud == "output":
        weight[0] *= 300
    layer = int8_layer(weight, bias, None, rows)
    if loud == "token":
        rows[0] *= 300
    expected = (rows @ weight.T + bias)[1:, 1:]
    assert (layer(rows)[1:, 1:] - expected).norm() < 0.06 * expected.norm()
