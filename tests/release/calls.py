"""Calls that between them give every option of every command of release 67a2872."""

import pandas as pd

from tests.support.streams import calibrated_table

_COLUMNS = "--label bad --score a=risk --views seen --id key --encoding cp1252"
_REPLAYING = f"{_COLUMNS} --runs 2 --seed 1 --params small.yaml --workers 1 --online-name ours --offline-name theirs"
_TABLES = "online.csv --offline offline.csv"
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
    "reproduce": f"reproduce {_TABLES} {_REPLAYING} --model-name m --out out",
    "demo": "demo --out out --params small.yaml --workers 1",
    "report": "report study",
    "theory": "theory exploration --out out --runs 2 --seed 1 --json --reduced --workers 1",
    "theory of a file": "theory coin.yaml --policy bacid --window 2 --runs 2 --json --out out",
}
_FILES = {
    "small.yaml": "synthetic: {offline_rows: 1000, online_rows: 1000}\n"
    "studies: {demo: {offline: '', online: '', runs: 2}}\n"
    "experiments: {views: {most_views: 2}, thresholds: {reviewers: [4]}, ablation: {parts: [learning]},\n"
    "  nonstationary: {points: 4}, baselines: {policies: [colbacid]}}",
    "shifts.csv": "period,reviewers\n1,4\n50,0\n",
    "shout.py": "def score(texts):\n    return {'loud': [0.5] * len(texts)}\n",
    "coin.yaml": "horizon: 50\ntypes: {a: {arrival_rate: 0.5, service_rate: 0.5, cost: {values: [1]}}}",
}


def write_inputs(folder, own_policy):
    for name, text in (_FILES | {"mine.py": own_policy}).items():
        (folder / name).write_text(text)
    for seed, name in enumerate(["online", "offline"]):
        table = calibrated_table(seed, 200)
        columns = {"bad": table["label"], "risk": table["score_a"], "seen": 2, "key": table.index, "words": "café"}
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False, encoding="cp1252")
