"""Jigsaw's and Detoxify's names for a head match, wherever two sides must have the same heads."""

import pytest

import moderation
from moderation.scoring.heads import choose_heads
from tests.support.streams import calibrated_table

JIGSAW, DETOXIFY = ["toxic", "insult", "identity_hate"], ["toxicity", "insult", "identity_attack"]


def table(seed, heads, prefix="score_"):
    drawn = calibrated_table(seed, 400)
    return drawn[["label"]].assign(**{prefix + head: drawn["score_a"] ** power for power, head in enumerate(heads, 1)})


def replayed(online, offline):
    return moderation.replay(online, offline, policies="bacid-offline", runs=2)["misclassified_pct"].tolist()


@pytest.mark.parametrize("prefix", ["score_", ""])
@pytest.mark.parametrize(("online", "offline"), [(JIGSAW, DETOXIFY), (DETOXIFY, JIGSAW)])
def test_an_offline_table_serves_under_the_other_names_with_a_notice(online, offline, prefix, capsys):
    expected = replayed(table(0, online), table(1, online))
    assert "taking" not in capsys.readouterr().err
    assert replayed(table(0, online), table(1, offline, prefix).iloc[:, ::-1]) == expected
    assert capsys.readouterr().err.count(f"{offline[0]} as {online[0]}") == 1


def test_a_heads_own_name_wins_and_one_column_never_serves_two_heads(capsys):
    both = table(1, ["toxic", "toxicity"])
    assert replayed(table(0, ["toxic"]), both) == replayed(table(0, ["toxic"]), both.drop(columns="score_toxicity"))
    assert "taking" not in capsys.readouterr().err
    with pytest.raises(moderation.ModerationError, match="no column score_toxic,"):
        replayed(both, table(0, ["toxicity"]))


def test_named_columns_match_too(cli, here):
    table(0, JIGSAW).to_csv("online.csv", index=False)
    table(1, DETOXIFY).to_csv("offline.csv", index=False)
    named = "--score", "score_toxic", "--score", "score_insult", "--policy", "colbacid", "--runs", 2
    assert cli("replay", "online.csv", "--offline", "offline.csv", *named).status == 0


def test_a_models_head_can_be_chosen_by_either_name():
    assert choose_heads(JIGSAW, ["identity_attack", "toxic"], "m") == ["identity_hate", "toxic"]
    assert choose_heads(DETOXIFY, ["toxic"], "m") == ["toxicity"]
