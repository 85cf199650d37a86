"""Shards outlive edits to our code, so an edit that changes a scorer's numbers must raise its version.

If a test here fails and the new scores are meant, raise the version that it names. Then store the new scores in
tests/fixtures/pinned-scores, under the name that the test asks for.
"""

import shutil
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT

PINNED = ROOT / "tests/fixtures/pinned-scores"


def pinned(name, module, *constants):
    versions = "-".join(str(getattr(import_module(f"moderation.scoring.{module}"), one)) for one in constants)
    return pd.read_csv(PINNED / f"{name}-{versions}.csv").to_numpy(), f"Raise {constants[-1]} in {module}."


@pytest.mark.parametrize(
    ("spec", "module", "tolerance"),
    [
        ("hf:model", "transformer.scorer", 2e-6),
        ("detoxify:tiny.ckpt", "transformer.scorer", 2e-6),
        ("tfidf:training.csv", "models.tfidf", 1e-5),
        ("python:scorer:score", "models.python", 1e-9),
    ],
)
def test_the_scores_are_those_of_the_version(score, as_released, spec, module, tolerance):
    shutil.copy(PINNED / "scorer.py", ".")
    expected, remedy = pinned(spec.partition(":")[0], module, "VERSION")
    np.testing.assert_allclose(score(spec).scores, expected, rtol=0, atol=tolerance, err_msg=remedy)


def test_the_int8_scores_are_those_of_their_version(score, as_released, needs):
    """Another CPU rounds a few inputs to the next code, so only most texts must agree."""
    needs("int8")
    expected, remedy = pinned("int8", "transformer.scorer", "VERSION", "INT8_VERSION")
    scores = score("hf:model", "--precision", "int8", "--max-drift", 9).scores
    assert np.median(np.abs(scores - expected)) < 2e-6, remedy
