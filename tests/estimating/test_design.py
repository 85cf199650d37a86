"""The rows that a sample takes, and the chances that it states."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import moderation
from moderation.estimating.design import design_for
from moderation.estimating.weights import weights_for
from moderation.formats.scores import FewLabels
from tests.support.few_labels import drawn_with, estimated, filled, hidden, logged, sampled
from tests.support.streams import calibrated_table, features


def design_of(scores, size, earlier=None, views=None):
    chances = np.full(len(scores), np.nan) if earlier is None else earlier
    return design_for(features(scores, [0] * len(scores), views=views).scores, FewLabels(chances > 0, chances), size)


@given(st.lists(st.sampled_from([0, 1e-9, 0.01, 0.2, 0.5, 0.99, 1]), min_size=1, max_size=150), st.data())
def test_any_size_gives_that_many_rows_and_every_row_a_chance(scores, data):
    size = data.draw(st.integers(1, len(scores)))
    views = data.draw(st.none() | st.lists(st.sampled_from([0, 1, 1e15]), min_size=len(scores), max_size=len(scores)))
    design = design_of(scores, size, views=views)
    rows, chances = design.draw(size, 0), design.probabilities(size)
    assert len(set(rows)) == size and chances.min() > 0 and chances.max() <= 1
    assert chances.sum() == pytest.approx(size) and (1 / chances[rows]).sum() == pytest.approx(len(scores))


def test_the_labels_of_a_sample_stand_for_each_unlabelled_row_once():
    scores = calibrated_table(5, 400)["score_a"].to_numpy()
    design, chances = design_of(scores, 150), np.full(400, np.nan)
    chances[rows] = design.probabilities(150)[rows := design.draw(150, 0)]
    weights = weights_for(FewLabels(chances > 0, chances), {"score": scores})
    assert weights.from_sample and weights.unlabelled_per_label.sum() == pytest.approx(400 - 150)


def test_the_stated_chances_are_how_often_rows_are_drawn_also_after_a_second_round():
    scores, counts = calibrated_table(0, 400)["score_a"], np.zeros((2, 400))
    for seed in range(400):
        first = design_of(scores, 80)
        earlier = np.full(400, np.nan)
        earlier[rows] = first.probabilities(80)[rows := first.draw(80, seed)]
        second = design_of(scores, 60, earlier)
        counts[:, rows] += 1
        counts[1, second.draw(60, seed)] += 1
    for count, chances in zip(counts, [first.probabilities(80), second.probabilities(60)], strict=True):
        deviations = (count - 400 * chances) / np.sqrt(400 * chances * (1 - chances))
        assert deviations.std() == pytest.approx(1, abs=0.12) and abs(deviations).max() < 4.5
    assert second.probabilities(60) == pytest.approx(design_of(scores, 140).probabilities(140))


def test_doubtful_and_much_viewed_comments_are_likelier_but_none_is_starved():
    scores = np.sort(calibrated_table(1, 20_000, shift=-2)["score_a"])
    chances = design_of(scores, 1000).probabilities(1000)
    assert chances[np.searchsorted(scores, 0.5)] > 5 * chances[0] and chances.min() > 0.2 * 1000 / 20_000
    by_views = design_of(scores, 1000, views=np.tile([1] * 99 + [1000], 200)).probabilities(1000)
    assert by_views[99::100].mean() > 10 * by_views.mean()


def test_a_second_round_keeps_the_first_and_narrows_the_interval():
    table = calibrated_table(2, 10_000)
    first = sampled(table, 40)
    first.loc[0, "label"] = np.nan
    both = moderation.sample(hidden(table), size=600, labels=first)
    assert both["label"][:600].isna().all() and both["row"].is_unique
    assert both[600:].set_index("row")["label"].astype(float).equals(first.set_index("row")["label"].sort_index())
    assert (1 / both["sampling_probability"]).sum() == pytest.approx(10_000) and both["sampling_probability"].max() < 1
    before, after = (estimated(table, one).iloc[0] for one in (first, filled(both, table)))
    assert after["labels"] == 640 and after["ci_high"] - after["ci_low"] < (before["ci_high"] - before["ci_low"]) / 2


@pytest.mark.parametrize("earlier", ["other chances", "a shorter table", "a log"])
def test_earlier_labels_that_cannot_be_topped_up_stand_for_themselves(earlier, capsys):
    table = calibrated_table(3, 4000)
    labels = {
        "other chances": lambda: drawn_with(np.tile([0.02, 0.1], 2000), table),
        "a shorter table": lambda: drawn_with(0.2, table[:2000]),
        "a log": lambda: logged(0.05, table).assign(row=np.arange(1, 4001))[["row", "label"]].dropna(),
    }[earlier]()
    both = moderation.sample(hidden(table), size=200, labels=labels)
    assert set(both["sampling_probability"][200:]) == {1} and len(both) == 200 + len(labels)
    assert (1 / both["sampling_probability"]).sum() == pytest.approx(4000)
    assert ("only for its own comment" in capsys.readouterr().err) == (earlier != "a log")


def test_a_table_with_all_its_labels_is_sampled_as_if_it_had_none():
    table = calibrated_table(4, 1000)
    pd.testing.assert_frame_equal(moderation.sample(table, size=100), moderation.sample(hidden(table), size=100))
    assert estimated(table, sampled(table, 100))["labels"].item() == 100
    assert moderation.replay(table, labels=sampled(table, 100), estimate=True, policies="ai-only")["labels"][0] == 100
