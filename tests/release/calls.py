"""Calls that between them give every option of every released command, and every argument of the library."""

import json

import pandas as pd

from tests.support import ROOT
from tests.support.streams import calibrated_table

_COLUMNS = "--label bad --score a=risk --views seen --id key --encoding cp1252"
_RUNNING = "--runs 2 --seed 1 --params small.yaml --workers 1 --online-name ours --offline-name theirs"
_REPLAYING = f"{_COLUMNS} {_RUNNING}"
_TABLES = "online.csv --offline offline.csv"
_READING = (
    "--label bad --violating Hate --labels verdicts.csv --score sure --scale 100 --predicted said --text words "
    "--views seen --id key --sheet march --encoding cp1252 --skip-incomplete --regardless"
)
_EXPORTS = f"online.json --offline offline.json --offline-labels offline-verdicts.csv {_READING} {_RUNNING}"
_FEW = f"online.csv {_COLUMNS} --labels few.csv --estimate --policy fixed-band --runs 2 --json"
_OURS = f"online.csv {_COLUMNS} --policy calibrated --review-ratio 0.1 --runs 2 --json"
_ERRING = "--miss-rate 0.2 --false-alarm-rate 0.05 --estimate-rates"
_CONDITIONS = f"--min-precision 0.6 {_ERRING}"
_CLOCK = (
    f"online.csv {_COLUMNS} --time at --timezone Europe/Berlin --date-order dmy --handle-seconds 600 "
    "--handling lognormal --handle-sd-seconds 60 --shrinkage 0.1 --expire-seconds 7200 --backlog 1 --runs 2 --json"
)
CALLS = {
    "score": "score online.csv --model python:shout:score --out s.parquet --text words --id key --label bad "
    "--views seen --encoding cp1252 --head loud --activation auto --precision float32 --max-drift 1 --file small.yaml "
    "--device cpu --batch-size 4 --shards shards --restart",
    "replay": f"replay {_TABLES} {_REPLAYING} --model-name m --policy all --review-ratio 0.1 --baseline colbacid "
    "--decisions d.csv --text words --json",
    "replay a schedule": f"replay online.csv {_COLUMNS} --capacity shifts.csv --policy mine:AboveHalf --runs 2 --json",
    "plan": f"plan {_TABLES} {_REPLAYING} --model-name m --target-pct 50 --policy colbacid --comments-per-day 100 "
    "--reviews-per-reviewer 5 --out out --json",
    "compare": f"compare {_TABLES} {_REPLAYING} --name m --policy colbacid --review-ratio 0.1 --out out --json",
    "check-policy": "check-policy mine:AboveHalf",
    "reproduce": f"reproduce {_EXPORTS} --model-name m --out out",
    "demo": "demo --out out --params small.yaml --workers 1",
    "theory": "theory exploration --out out --runs 2 --seed 1 --json --reduced --workers 1",
    "theory of a file": "theory coin.yaml --policy bacid --window 2 --runs 2 --json --out out",
    # Release 1dff664 added these.
    "inspect": f"inspect online.json {_READING} --json",
    "score an export": f"score online.json --model table:online.json --out s.parquet {_READING} --params small.yaml",
    "sample": f"sample online.json --size 5 --out sample.csv --seed 1 --comments online.csv {_READING}",
    "replay an export": f"replay {_EXPORTS} --policy colbacid(threshold=0.5) --review-ratio 0.1 --votes raters "
    "--group forum --groups forums.csv --resample --out out --json",
    "replay with a floor": f"replay {_OURS} --min-precision 0.6 --change-at 100",
    "replay with erring reviewers": f"replay {_OURS} {_ERRING}",
    "replay an estimate": f"replay {_FEW} --review-ratio 0.1",
    "replay by the clock": f"replay {_CLOCK} --policy fixed-band --reviewers 0.5 --decisions d.csv",
    "replay a roster": f"replay {_CLOCK} --policy fixed-band --roster roster.csv",
    "plan an export": f"plan {_EXPORTS} --policy fixed-band --target-pct 50 --votes raters --json",
    "plan an estimate": f"plan {_FEW} --target-pct 50 {_CONDITIONS} --change-at 100",
    "plan by the clock": f"plan {_CLOCK} --policy fixed-band --policy ai-only --target-pct 50 "
    "--target-wait-seconds 7000 --max-reviewers 2 --out out",
    "compare an export": f"compare {_EXPORTS} --policy fixed-band --review-ratio 0.1 --json",
    "compare an estimate": f"compare {_FEW} --offline offline.csv --review-ratio 0.1",
}
"""Each of these runs by itself, in a folder that `write_inputs` has filled."""
OTHER_CALLS = {
    "report": "report study",
    "serve": "serve --db reviews.db --port 0 --host 127.0.0.1 --policy calibrated --offline online.json --horizon 1000 "
    f"--head sure --model python:shout:sure --device cpu --batch-size 4 --params small.yaml {_READING} {_CONDITIONS} "
    "--lease-seconds 60 --expire-seconds 900 --keep-text-seconds 900 --audit-rate 1",
    "serve the demo": "serve --db reviews.db --demo --policy fixed-band",
    "export": "export --db reviews.db --out log.csv --last 2 --texts",
}
"""Each of these needs a stored study or a server, and so has a test of its own."""

READING = {"label": "bad", "violating": "Hate", "labels": "verdicts.csv", "score": "sure", "scale": 100}
READING |= {"predicted": "said", "text": "words", "views": "seen", "id": "key", "sheet": "march"}
READING |= {"encoding": "cp1252", "skip_incomplete": True, "regardless": True}
CONDITIONS = {"min_precision": 0.6, "miss_rate": 0.2, "false_alarm_rate": 0.05, "estimate_rates": True}
_PLAIN = {"online": "online.csv", "label": "bad", "score": "a=risk", "id": "key", "encoding": "cp1252"}
_PLAIN |= {"policies": "fixed-band", "runs": 2}
_OF_EXPORTS = READING | {"online": "online.json", "offline": "offline.json", "offline_labels": "offline-verdicts.csv"}
_OF_EXPORTS |= {"policies": "colbacid(threshold=0.5)", "votes": "raters", "runs": 2, "seed": 1, "params": "small.yaml"}
_OF_FEW = _PLAIN | {"labels": "few.csv", "estimate": True}
_TIMED = _PLAIN | {"time": "at", "timezone": "Europe/Berlin", "date_order": "dmy", "handle_seconds": 600}
_TIMED |= {"handling": "lognormal", "handle_sd_seconds": 60, "shrinkage": 0.1, "expire_seconds": 7200, "backlog": 1}
_GROUPS = {"group": "forum", "groups": "forums.csv"}
_HEADCOUNT = {"comments_per_day": 100, "reviews_per_reviewer": 5}
_CHANGING = CONDITIONS | {"change_at": 100}
LIBRARY_CALLS = {
    "sample": READING | {"scores": "online.json", "size": 5, "seed": 1, "comments": "online.csv"},
    "replay a schedule": _PLAIN | {"capacity": "shifts.csv", "baseline": "fixed-band"},
    "replay an export": _OF_EXPORTS | _GROUPS | {"review_ratios": 0.1, "resample": True},
    "replay with conditions": _PLAIN | _CHANGING | {"review_ratios": 0.1},
    "replay an estimate": _OF_FEW | {"review_ratios": 0.1},
    "replay by the clock": _TIMED | {"reviewers": 0.5},
    "replay a roster": _TIMED | {"roster": "roster.csv"},
    "plan an export": _OF_EXPORTS | _HEADCOUNT | {"target_pct": 50},
    "plan an estimate": _OF_FEW | _CHANGING | {"target_pct": 50},
    "plan by the clock": _TIMED | {"target_pct": 50, "target_wait_seconds": 7000, "max_reviewers": 2},
}
"""The first word of each name is the function."""

_HELD = {"id": "c", "reviewer": "ana"}
REQUESTS = [
    ("POST /v1/model", {"model": "m"}),
    ("POST /v1/risk", {"scores": {"sure": 0.9}}),
    ("POST /v1/risk", {"text": "café"}),
    ("POST /v1/comments", {"id": "c", "scores": {"sure": 0.9}, "text": "café", "views": 2}),
    ("POST /v1/reviews/claim", {"reviewer": "ben"}),
    ("POST /v1/reviews/skip", _HELD | {"reviewer": "ben"}),
    ("POST /v1/reviews/claim", {"reviewer": "ana"}),
    ("POST /v1/reviews/hand-back", _HELD),
    ("POST /v1/views", {"id": "c", "views": 5}),
    ("POST /v1/reviews/claim", {"reviewer": "ana"}),
    ("POST /v1/reviews", _HELD | {"violating": True}),
    ("POST /v1/appeals", {"id": "c", "violating": True}),
    ("POST /v1/appeals", {"id": "c", "violating": False}),
    ("POST /v1/comments", [{"id": 7, "text": "café"}, {"id": 8, "scores": {"sure": 0.1}}]),
    ("GET /v1/comments/{id}", None),
    ("DELETE /v1/comments/{id}", None),
    ("GET /v1/overturns?after=0&limit=100", None),
    ("GET /v1/stats", None),
    ("GET /metrics", None),
    ("GET /healthz", None),
    ("GET /", None),
]
"""These go to the server of the call `serve` in this order, with "c" for the id."""

_FILES = {
    "small.yaml": "synthetic: {offline_rows: 1000, online_rows: 1000}\n"
    "studies: {demo: {offline: '', online: '', runs: 2}}\n"
    "experiments: {views: {most_views: 2}, thresholds: {reviewers: [4], percentiles: [40]},\n"
    "  ablation: {parts: [learning]}, nonstationary: {points: 4}, baselines: {policies: [colbacid]},\n"
    "  precision-floor: {floors: [0.6]}, reviewer-error: {miss_rates: [0.2]}, model-change: {points: 4}}",
    "shifts.csv": "period,reviewers\n1,4\n50,0\n",
    "roster.csv": "start,end,reviewers\n09:00,17:00,1\n",
    "shout.py": "def score(texts):\n    return {'loud': [0.5] * len(texts)}\n"
    "def sure(texts):\n    return {'sure': [0.9] * len(texts)}\n",
    "coin.yaml": "horizon: 50\ntypes: {a: {arrival_rate: 0.5, service_rate: 0.5, cost: {values: [1]}}}",
}


def write_inputs(folder):
    own_policy = (ROOT / "experiments/examples/above_half.py").read_text()
    for name, text in (_FILES | {"mine.py": own_policy}).items():
        (folder / name).write_text(text)
    for seed, name in enumerate(["online", "offline"]):
        table = calibrated_table(seed, 200)
        columns = {"bad": table["label"], "risk": table["score_a"], "seen": 2, "key": table.index, "words": "café"}
        times = pd.date_range("2025-03-03", periods=200, freq="432s").strftime("%d/%m/%y %H:%M:%S")
        table = pd.DataFrame(columns).assign(at=times)
        table.to_csv(folder / f"{name}.csv", index=False, encoding="cp1252")
        _write_export(table, folder / f"{name}.json", folder / ("offline-verdicts.csv" if seed else "verdicts.csv"))
        if name == "online":
            table[["key", "bad"]][::2].assign(sampling_probability=0.5).to_csv(folder / "few.csv", index=False)
            table[["key"]].assign(forum=["news", "sport"] * 100).to_csv(folder / "forums.csv", index=False)


def _write_export(table, scores, verdicts):
    """Write the table so that it takes every option of reading. Its last ten rows have no label."""
    high = table["risk"] > 0.5
    export = table[["key", "seen", "words"]].assign(
        sure=100 * table["risk"].where(high, 1 - table["risk"]),
        said=high.map({True: "toxic", False: "non-toxic"}),
        raters=table["bad"].map({1: "Hate,Hate,Fine", 0: "Fine,Fine,Fine"}),
    )
    rows = export.to_dict("records")
    scores.write_text(json.dumps({"february": rows[:2], "march": rows}, ensure_ascii=False), encoding="cp1252")
    table[["key"]].assign(bad=table["bad"].map({1: "Hate", 0: "Fine"}))[:-10].to_csv(verdicts, index=False)
