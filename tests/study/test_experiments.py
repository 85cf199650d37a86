from dataclasses import replace

import pandas as pd
import pytest

from moderation.policies.registry import POLICIES
from moderation.policies.settings import PolicySettings
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup
from moderation.study.experiments import ExperimentSettings
from moderation.study.registry import FIGURES
from tests.support.streams import features, random_features

SETUP = Setup(random_features(1, 2001), random_features(2), PolicySettings(), Repetition(runs=3, seed=5))


def experiment(name, setup=SETUP, **settings):
    return ExperimentSettings.model_validate({name: settings}).simulate(name, setup)


def percents(runs):
    return runs.set_index(["policy", "review_ratio", "run"])["misclassified_pct"]


@pytest.mark.parametrize("name", FIGURES)
def test_results_do_not_depend_on_the_number_of_workers(name):
    one, many = (experiment(name, replace(SETUP, repetition=Repetition(3, 5, workers))) for workers in (1, 4))
    pd.testing.assert_frame_equal(one, many, check_exact=True)


def test_a_result_depends_on_the_seed_but_not_on_what_else_is_run():
    together = percents(replace(SETUP, repetition=Repetition(5, 5)).at_ratios(list(POLICIES), [0.01, 0.05], ""))
    alone = percents(SETUP.at_ratios(["colbacid"], [0.05], ""))
    assert alone.equals(together[alone.index])
    assert alone.nunique() > 1
    assert not alone.equals(percents(replace(SETUP, repetition=Repetition(3, 6)).at_ratios(["colbacid"], [0.05], "")))


def test_a_saturated_queue_corrects_the_review_ratio_of_all_comments():
    online = features([0.5] * 20_000, [1] * 20_000)
    setup = Setup(online, features([0.9], [1]), PolicySettings(), Repetition(20, 0))
    mean = setup.at_ratios(["static-threshold"], [0.3], "")["misclassified_pct"].mean()
    assert mean == pytest.approx(70, abs=4 * 100 * (0.3 * 0.7 / 400_000) ** 0.5)


def test_the_experiments_agree_where_their_settings_meet():
    base = percents(experiment("review-ratio", reviewers=[10]))
    assert base.equals(percents(experiment("thresholds", reviewers=[10], percentiles=[80]))[base.index])
    one_view = percents(experiment("views", most_views=1))
    assert one_view.equals(base[one_view.index])
    last = experiment("nonstationary", shifts=[{"start": 0, "reviewers": 10}], points=1)
    assert (100 * last["misclassified"] / 2001).tolist() == pytest.approx(base.tolist())


def test_the_threshold_percentile_reaches_the_policy():
    runs = experiment("thresholds", reviewers=[0], percentiles=[0, 100], policies=["static-threshold"])
    largest, labels = SETUP.online.values.max(axis=1), SETUP.online.scores.violating
    known = SETUP.offline.values.max(axis=1)[SETUP.offline.scores.violating]
    expected = [100 * ((largest > threshold) != labels).mean() for threshold in (known.min(), known.max())]
    assert runs.groupby("threshold_percentile")["misclassified_pct"].mean().tolist() == pytest.approx(expected)


def test_views_starve_the_static_threshold_of_violating_comments():
    runs = experiment("views", step=60)
    assert runs["legitimate_views"].unique().tolist() == [1, 61, 100]
    reviewed = runs.groupby(["policy", "legitimate_views"])["violating_reviewed"].mean()
    assert reviewed["static-threshold", 100] < 0.05 * reviewed["static-threshold", 1]
    assert reviewed["colbacid", 100] > 0.25 * reviewed["colbacid", 1]


def test_nonstationary_records_the_last_period_of_each_shift():
    ratios = experiment("nonstationary", points=3).groupby("period")["review_ratio"].first()
    assert ratios.to_dict() == {667: 0.1, 1000: 0.1, 1334: 0.02, 2001: 0.02}


def test_a_figure_without_a_caption_is_an_error_before_anything_is_simulated(cli, here, monkeypatch):
    monkeypatch.delattr("moderation.study.figures.views.CAPTION")
    status, _, err = cli("demo", "--out", "out")
    assert status == 1 and "The figure views has no caption" in err and "Simulating" not in err
