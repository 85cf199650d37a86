"""Review logs, gaps in the labels, and samples that come back incomplete."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import moderation
from moderation import ModerationError
from moderation.estimating.weights import CoverageGap, coverage_gaps
from tests.support.few_labels import covers, drawn_with, estimated, filled, hidden, logged, sampled
from tests.support.streams import calibrated_table

TABLE = calibrated_table(0, 20_000, shift=1.0)
SCORES, VIOLATING_PCT = TABLE["score_a"], 100 * TABLE["label"].mean()
BAND = SCORES.between(0.2, 0.8)


def test_gaps_worked_by_hand():
    scores, labelled = {"s": np.arange(10_000) / 10_000}, np.arange(10_000) % 5 == 0
    assert coverage_gaps(scores, labelled) == []
    labelled[4001:4300] = labelled[9901:] = False
    assert coverage_gaps(scores, labelled) == [
        CoverageGap("s", 0.4001, 0.4299, 299),
        CoverageGap("s", 0.9901, 0.9999, 99),
    ]
    audited = np.arange(10_000) < 9000
    audited[[9150, 9300, 9450]] = True  # The last 549 rows are no surprise after those three.
    assert coverage_gaps(scores, audited) == []
    sparse_below = (np.arange(10_000) % 200 == 0) | (np.arange(10_000) > 5000)
    assert (
        coverage_gaps(scores, sparse_below & (np.arange(10_000) < 9900)) == []
    )  # Runs of 199 are usual in this table.
    assert coverage_gaps(scores, sparse_below & (np.arange(10_000) < 9700)) == [CoverageGap("s", 0.97, 0.9999, 300)]
    coarse = {"s": np.repeat([0.0, 0.5, 1.0], [9000, 500, 500])}
    assert coverage_gaps(coarse, np.arange(10_000) % 500 == 0) == []
    assert coverage_gaps(coarse, np.arange(10_000) < 9100) == [CoverageGap("s", 1, 1, 500)]


def test_labels_at_random_and_rare_audits_leave_no_gaps():
    for seed in range(50):
        luck = np.random.default_rng([seed, 1]).random(len(TABLE))
        for chances in (0.01, 0.5, np.where(BAND, 1, 0.01), 0.01 + SCORES**2):
            assert coverage_gaps({"s": SCORES.to_numpy()}, np.array(luck < chances), 0.1) == []


@pytest.mark.parametrize(
    "chances",
    [BAND, np.where(BAND, 1, 0.0002), np.where(SCORES < 0.9, 0.1, 0), np.where(SCORES.between(0.4, 0.5), 0, 0.1)],
    ids=["only a band", "a band and strays", "none at the top", "none in the middle"],
)
def test_a_log_with_a_hole_gives_no_headcount(chances):
    with pytest.raises(ModerationError, match=r"(?s)no comment whose score of a is from .*moderation\.sample\("):
        moderation.plan(logged(chances, TABLE), estimate=True, target_pct=10, policies="fixed-band")


def test_a_hole_in_any_head_counts():
    table = TABLE.assign(score_b=np.random.default_rng(0).random(len(TABLE)) * SCORES.min())
    with pytest.raises(ModerationError, match="whose score of b is from"):
        estimated(logged(0.2 * (table["score_b"] < 0.7 * SCORES.min()), table))


def test_the_printed_command_fills_the_hole_and_the_logs_labels_still_count(cli, here):
    log = logged(BAND, TABLE).rename(columns={"score_a": "my risk"})
    log.to_csv("my log.csv", index=False)
    (here / "sample.csv").write_text("someone's work")
    replay = "replay", "my log.csv", "--score", "my risk", "--policy", "ai-only", "--review-ratio", 0, "--json"
    assert "give --estimate" in cli(*replay).err
    stopped = cli(*replay, "--estimate")
    assert (stopped.status, stopped.out) == (1, "") and f"{(~BAND).sum():,} of the 20,000" in stopped.err
    drawn = cli(*shlex.split(re.search("  moderation (sample .*)", stopped.err)[1]))
    then = *shlex.split(re.search("  moderation (replay .*)", drawn.out)[1]), *replay[4:]
    assert "The sample has 1,000 rows without a label" in cli(*then).err

    sample = pd.read_csv("sample-2.csv")
    assert len(sample) == 1000 and not BAND[sample["row"] - 1].any()
    filled(sample, TABLE).to_csv("sample-2.csv", index=False)
    finished = cli(*then)
    [row] = json.loads(finished.out)
    assert (row["labels"], row["labels_from"]) == (1000 + BAND.sum(), "sample")
    assert covers(row, "violating_pct", VIOLATING_PCT) and "not using" not in finished.err


def test_the_file_wins_over_the_tables_own_label(capsys):
    table = pd.DataFrame({"score_a": [0.1, 0.2, 0.8, 0.9], "label": [0, 1, 1, None]})
    row = moderation.replay(
        table, labels=pd.DataFrame({"row": [2, 4], "label": [0, 1]}), estimate=True, policies="ai-only"
    )
    assert row["violating_pct"][0] == 50 and "another label for 1 row" in capsys.readouterr().err


def test_a_log_with_audits_is_weighted_and_states_its_assumption(capsys):
    log = logged(np.where(BAND, 0.5, 0.03), TABLE)
    row = estimated(log).iloc[0]
    assert covers(row, "violating_pct", VIOLATING_PCT) and not covers(row, "violating_pct", 100 * log["label"].mean())
    assert (row["labels"], row["labels_from"]) == (log["label"].count(), "log")
    assumption = "only the table's scores chose what was reviewed"
    assert assumption in row["source"] and assumption in capsys.readouterr().err
    few_audits = estimated(logged(np.where(BAND, 0.5, 0.006), TABLE)).iloc[0]  # It has nearly as many labels.
    assert few_audits["ci_high"] - few_audits["ci_low"] > 1.5 * (row["ci_high"] - row["ci_low"])


def test_probabilities_may_stand_in_the_table_itself(capsys):
    labels = sampled(TABLE, 300)
    in_place = hidden(TABLE).join(labels.set_index(labels["row"] - 1)[["sampling_probability", "label"]])
    pd.testing.assert_frame_equal(estimated(in_place), estimated(TABLE, labels))
    pd.testing.assert_frame_equal(estimated(in_place.fillna({"sampling_probability": 0})), estimated(in_place))
    estimated(TABLE, labels.assign(sampling_probability=labels["sampling_probability"][1:]))
    assert "no sampling_probability beside 1 label" in capsys.readouterr().err
    everywhere = estimated(logged(0.02, TABLE).assign(sampling_probability=0.02)).iloc[0]
    assert (everywhere["labels_from"], everywhere["sampled_unlabelled"]) == ("sample", 0)


def test_a_sample_of_only_some_scores_is_taken_as_part_of_the_log():
    log = logged(np.where(SCORES > 0.5, 0.2, 0.05), TABLE)
    audited = log.assign(sampling_probability=np.where((SCORES > 0.5) & log["label"].notna(), 0.2, np.nan))
    pd.testing.assert_frame_equal(estimated(audited), estimated(log))


def test_rows_that_come_back_unlabelled_are_counted_and_the_rest_stand_in_for_them(capsys):
    labels = sampled(TABLE, 1000)
    lost = (SCORES[labels["row"] - 1].to_numpy() < 0.3) & (np.arange(1000) % 4 > 0)
    whole, partial = (
        estimated(TABLE, one).iloc[0] for one in (labels, labels.assign(label=labels["label"].mask(lost)))
    )
    assert (partial["sampled_unlabelled"], partial["labels"]) == (lost.sum(), 1000 - lost.sum())
    assert f"Warning: {lost.sum()} sampled rows came back without a label" in capsys.readouterr().err
    assert partial["ci_high"] - partial["ci_low"] > 1.3 * (whole["ci_high"] - whole["ci_low"])
    assert covers(partial, "violating_pct", VIOLATING_PCT) and "without a label" in partial["source"]

    assert estimated(TABLE, labels[~lost])["ci_high"].item() == partial["ci_high"]
    assert "Rows were deleted from it" in capsys.readouterr().err
    estimated(TABLE, drawn_with(0.01, TABLE))
    assert "Warning" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda one: one.assign(label=one["label"].where(one["label"] == 1)), "Write 0 for each comment"),
        (lambda one: one.loc[one["label"] == 1, ["row", "label"]], "Write 0 for each comment"),
        (lambda one: one.assign(label=np.nan), "needs 10 labels or more.*Write 1 or 0"),
        (lambda one: one.round({"sampling_probability": 1}), "row 1, column sampling_probability.*more digits"),
        (lambda one: one.assign(sampling_probability=1e-300), "row 1, column sampling_probability.*Below 1e-09"),
        (lambda one: one.assign(row=one["row"] + 20_000), "column row.*are 1 to 20,000"),
        (lambda one: pd.concat([one, one[:1].assign(label=1 - one["label"][0])]), "disagree.*in row 201"),
        (lambda one: one.assign(label=1 - one["label"]), "the labels are inverted"),
    ],
)
def test_a_sample_that_was_filled_in_wrongly_is_refused(change, message):
    with pytest.raises(ModerationError, match=message):
        estimated(TABLE, change(sampled(TABLE, 200)))


def test_too_many_heads_are_refused():
    wide = TABLE[:300].assign(**{f"score_{number}": SCORES[:300] for number in range(90)})
    wide = wide.join(wide.filter(like="score_").add_suffix("b")).join(wide.filter(like="score_").add_suffix("c"))
    with pytest.raises(ModerationError, match="at most 200 heads, not 273"):
        estimated(logged(0.5, wide))


def test_rows_without_a_score_are_left_out_only_on_request_and_unlabelled_ones_stay():
    table = TABLE.assign(score_a=SCORES.mask(np.arange(len(TABLE)) < 500))
    with pytest.raises(ModerationError, match="500 of 20,000 rows have no score"):
        moderation.sample(hidden(table), size=300)
    labels = filled(moderation.sample(hidden(table), size=300, skip_incomplete=True), table)
    row = estimated(table, labels, skip_incomplete=True).iloc[0]
    assert (row["skipped_rows"], row["labels"]) == (500, 300) and covers(row, "violating_pct", VIOLATING_PCT)
