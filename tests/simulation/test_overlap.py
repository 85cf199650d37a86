"""An offline table that has some of the stream's comments gives their labels away. Synthetic tables, unless named."""

import json

import numpy as np
import pandas as pd
import pytest

from moderation import replay
from tests.support.project import BRIEF_EXPERIMENTS
from tests.support.streams import calibrated_table


def warned(online, offline, capsys):
    source = replay(online, offline, policies="ai-only", review_ratios=0, runs=1)["source"][0]
    assert ("leak" in capsys.readouterr().err) == ("leak" in source)
    return source.partition("Warning: about ")[2].partition(" ")[0]


def table(seed, rows=2000, digits=None, ids=None):
    made = calibrated_table(seed, rows)
    made = made if digits is None else made.round(digits)
    return made if ids is None else made.assign(id=range(ids, ids + rows))


@pytest.mark.parametrize(("digits", "ids"), [(None, None), (None, 0), (2, 0), (0, 0)])
def test_shared_rows_are_counted_in_any_order(digits, ids, capsys):
    online, other = table(0, digits=digits, ids=ids), table(1, digits=digits, ids=None if ids is None else 5000)
    offline = pd.concat([online.sample(300, random_state=0), other]).sample(frac=1, random_state=0)
    assert warned(online, offline, capsys) == "300"


def test_ids_tell_when_the_scores_differ_and_scores_tell_when_the_ids_do(capsys):
    online = table(0, ids=0)
    assert warned(online, online[:500].assign(score_a=lambda rows: rows["score_a"] ** 0.5), capsys) == "500"
    assert warned(online, online[500:900].assign(id=range(400))[::-1], capsys) == "400"


@pytest.mark.parametrize("digits", [0, 2])
def test_a_slice_is_found_even_with_coarse_scores_and_no_ids(digits, capsys):
    online = table(0, digits=digits)
    assert warned(online, online[700:1200], capsys) == warned(online[700:1200], online, capsys) == "500"


@pytest.mark.parametrize("digits", [0, 1, 2, 3, 4, 5, 6, None])
@pytest.mark.parametrize("ids", [None, 0])
def test_equal_scores_and_row_numbers_of_other_comments_are_no_leak(digits, ids, capsys):
    for seed, sizes in enumerate([(30, 30), (300, 20_000), (2000, 2000), (20_000, 20_000)]):
        online, offline = (table(2 * seed + index, rows, digits, ids) for index, rows in enumerate(sizes))
        assert not warned(online, offline.assign(label=offline["label"] | (np.arange(len(offline)) == 0)), capsys)


def test_the_stand_in_shares_scores_with_wikipedia_but_no_labels(real_data, capsys):
    names = "civil_standin_scores.parquet", "wikipedia_scores.parquet", "civil_identity_scores.parquet"
    stand_in, wikipedia, identities = (pd.read_parquet(real_data / name) for name in names)
    assert not warned(stand_in, wikipedia, capsys) and not warned(identities, wikipedia, capsys)
    assert warned(wikipedia, wikipedia.sample(1000, random_state=0), capsys) == "1,000"


def test_the_report_warns_too_and_again_when_it_is_redrawn(cli, here, unrendered):
    table(0, 400).to_csv("online.csv", index=False)
    table(0, 400)[:100].to_csv("offline.csv", index=False)
    (here / "p.yaml").write_text(json.dumps({"experiments": BRIEF_EXPERIMENTS}))
    options = "--offline", "offline.csv", "--out", "out", "--runs", 2, "--params", "p.yaml"
    err = cli("reproduce", "online.csv", *options).err
    assert err.count("leak") == 1 and err.index("leak") < err.index("Simulating")
    assert "about 100 " in cli("report", "out").out
    assert '<p class="warning"><b>Leaked labels.</b>' in (here / "out/report.html").read_text()
