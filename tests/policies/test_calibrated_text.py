"""`calibrated-text`: its principal components, what it gains and loses, and that it never looks ahead."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import subspace_angles
from sklearn.decomposition import PCA

from benchmarks.streams import civil_with_vectors
from moderation import learnt, replay, trace
from moderation.formats.features import Features
from moderation.policies.context import Context
from moderation.policies.parts.learning.components import COUNT, ROUNDS, PrincipalComponents
from moderation.policies.parts.learning.posterior import Posterior, packed
from moderation.policies.settings import PolicySettings
from moderation.reading import Layout, read_scores
from tests.support.streams import play, table_with_vectors

TEXT = "calibrated-text"
DECIDED = ["risk", "lower", "upper", "remove", "queued"]


def components_of(vectors, scores=None):
    """Each label is equally in doubt."""
    inputs = np.ones((len(vectors), 1)) if scores is None else np.column_stack([np.ones(len(vectors)), scores])
    components, table = PrincipalComponents.none_yet(np.zeros(inputs.shape[1])), np.pad(inputs, [(0, 0), (0, COUNT)])
    components.arrive(table, vectors)
    return components, table[:, inputs.shape[1] :]


def percents(table, policies=("calibrated", TEXT), offline=None, **options):
    rows = replay(table, offline, policies=list(policies), **{"review_ratios": [0.05], "runs": 10} | options)
    return rows["misclassified_pct"].tolist()


def test_the_components_are_those_of_scikit_learn_and_are_zero_until_their_round():
    vectors = 3 + np.random.default_rng(0).normal(size=(1100, 60)) * 0.9 ** np.arange(60)
    components, table = components_of(vectors)
    theirs = PCA(COUNT // 2).fit(vectors[: ROUNDS[0]]).components_.T
    assert subspace_angles(components.loadings[1:61, : COUNT // 2], theirs).max() < 1e-6
    assert (table != 0).any(axis=0).all() and not table[: ROUNDS[0]].any() and not table[: ROUNDS[1], -1].any()
    assert np.linalg.matrix_rank(components.loadings[1:]) == COUNT and components.moments.size == 0


def test_what_the_scores_predict_is_left_out_and_the_scale_does_not_matter():
    random = np.random.default_rng(0)
    scores, rest = random.normal(size=2000), random.normal(size=(2000, 5))
    vectors = rest + np.outer(scores, [3, 0, 0, 0, 0])
    table = components_of(vectors, scores)[1][ROUNDS[1] :, :5]
    assert np.abs(np.corrcoef(scores[ROUNDS[1] :], table.T)[0, 1:]).max() < 0.2
    np.testing.assert_allclose(
        np.abs(components_of(1e4 * vectors, scores)[1][ROUNDS[1] :, :5]), np.abs(table), atol=1e-5
    )


def test_a_stream_that_opens_with_one_text_gets_its_components_later():
    vectors = np.random.default_rng(0).normal(size=(ROUNDS[2] + 1, 8))
    vectors[: ROUNDS[1]] = 0.1
    table = components_of(vectors)[1]
    assert not table[:-1].any() and np.count_nonzero(table[-1]) == 8


def test_the_variance_and_its_bound_agree_with_numpy_for_many_inputs():
    random = np.random.default_rng(0)
    root, inputs, units = random.normal(size=(63, 63)), random.normal(size=63), random.uniform(0.5, 2, 63)
    covariance = root @ root.T
    posterior = Posterior(np.zeros(63), packed(covariance), np.zeros(63))
    assert posterior.variance(inputs) == pytest.approx(inputs @ covariance @ inputs)
    posterior.work_out_gain(inputs[:20])
    np.testing.assert_allclose(posterior.scratch, covariance[:, :20] @ inputs[:20])
    scaled = covariance / np.sqrt(np.outer(units, units))
    assert np.linalg.eigvalsh(scaled)[-1] <= posterior.most_variance(units) < scaled.trace()


@pytest.mark.parametrize("known", [ROUNDS[0] - 50, ROUNDS[1] - 50, ROUNDS[1] + 50])
def test_no_decision_depends_on_a_later_comment(known):
    table, other = table_with_vectors(0, 1200, 60), table_with_vectors(1, 1200, 60, worth=-3)
    changed = pd.concat([table[:known], other[known:]])
    first, second = (trace(one, policy=TEXT, review_ratio=0.03)[DECIDED] for one in (table, changed))
    assert first[:known].equals(second[:known]) and not first[known:].equals(second[known:])


def test_it_learns_what_the_scores_miss_and_beats_hindsight_on_them():
    plain, text, foreseen, best = percents(
        table_with_vectors(0, 8000), ["calibrated", TEXT, "hindsight", "hindsight-text"]
    )
    assert best < text < min(plain, foreseen) - 1.5


def test_the_verdicts_say_how_far_to_trust_the_vectors():
    """The mixture's first component gives the vector no weight. It wins if that is noise, and loses if not."""
    doubt = []
    for worth in (0, 1.5):
        online = Features(read_scores(table_with_vectors(0, 8000, 60, worth), Layout(vector="vector")), 5)
        context = Context(None, 8000, PolicySettings(calibrated_without=["change-detection"]), ("a",), 5)
        mixture = play(TEXT, online, context, np.arange(8000) % 2 == 0)[1].learner.mixture
        doubt.append(mixture.shares[0])
    assert doubt[0] > 0.8 and doubt[1] < 0.01
    plain, text = percents(table_with_vectors(0, 8000, 60, worth=0))
    assert text < plain + 0.1


def test_offline_vectors_help_from_the_first_comment_unless_they_are_another_models(capsys):
    online, options = table_with_vectors(0, 2000), {"review_ratios": [0], "runs": 1}
    plain, text = percents(online, offline=table_with_vectors(1, 2000), **options)
    assert text < plain - 1
    other = table_with_vectors(1, 2000, length=13)
    assert percents(online, offline=other, **options) == percents(
        online, offline=other.drop(columns="vector"), **options
    )
    assert "from another model than the stream's" in capsys.readouterr().err


def test_an_announced_change_leaves_nothing_of_the_old_models_vectors():
    """The new model's vectors point the other way."""
    table = table_with_vectors(0, 6000)
    table["vector"] = [one if row < 1000 else -one for row, one in enumerate(table["vector"])]
    slopes = learnt(table[:1001], policy=TEXT, review_ratio=0.05, change_at=[1001], periods=[1000, 1001])
    before, after = slopes[slopes["input"].str.startswith("principal")].groupby("period")["slope"].agg(np.linalg.norm)
    assert before > 0.5 and after == 0
    plain, text = percents(table, change_at=[1001])
    assert text < plain - 1.5


def test_it_keeps_a_floor_and_gains_with_erring_reviewers():
    table = table_with_vectors(0, 8000)
    floored = replay(table, policies=[TEXT], review_ratios=[0.1], runs=10, min_precision=0.8).iloc[0]
    assert floored["removal_precision"] > 0.8 and floored["removals"] > 100
    plain, text = percents(table, review_ratios=[0.1], miss_rate=0.15, false_alarm_rate=0.05)
    assert text < plain - 1


def test_on_real_comments_it_beats_every_rule_that_sees_only_the_scores(real_data):
    online, offline = civil_with_vectors(real_data), real_data / "wikipedia_scores.parquet"
    hindsight, text = percents(online, ["hindsight", TEXT], offline, vector="vector")
    assert text < hindsight - 0.1
