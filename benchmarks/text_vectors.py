"""What `calibrated-text` gains on real comments, what it loses on noise, and what the vectors cost.

python -m benchmarks.text_vectors DATA

DATA is a folder with the real files that data/README.md describes. Each table is printed as Markdown.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import typer

from benchmarks.measuring import run_command, timed
from benchmarks.printing import print_tables
from benchmarks.streams import Rows, Tables, civil_with_vectors, noise_vectors
from moderation import replay
from moderation.formats.scores import table_of
from moderation.formats.vectors import compact
from moderation.presenting.statistics import student_radius

PLAIN, TEXT = "calibrated", "calibrated-text"
RATIOS, RUNS_IN_AN_ORDER = [0.01, 0.03, 0.05], 3
_SHORT, _LONG = 2000, 1_000_000


def main(data: Path, orders: int = 60, only: str = "") -> None:
    tables = {"civil": civil_with_vectors(data), "Wikipedia": pd.read_parquet(data / "wikipedia_scores.parquet")}
    sample, identities = (
        pd.read_csv(data / "civil_comments_5k.csv"),
        pd.read_parquet(data / "civil_identity_groups.parquet"),
    )
    tables["identities"] = sample.astype({"id": str}).merge(identities)
    note = f"Real Civil Comments, scored by unitary/toxic-bert; {orders} orders of {RUNS_IN_AN_ORDER} runs."
    print_tables([mistakes, leads, groups], tables, orders, only, note)
    print_tables([memory, scoring], tables, orders, only)


def mistakes(tables: Tables, orders: int) -> Rows:
    """This is the percent misclassified at each review ratio."""
    policies = ["colbacid", PLAIN, "hindsight", TEXT, "hindsight-text"]
    percents = _in_orders(tables["civil"], tables["Wikipedia"], policies, orders)["misclassified_pct"]
    for policy in policies:
        yield {"policy": policy} | _by_ratio(percents[policy])


def leads(tables: Tables, orders: int) -> Rows:
    """This is the lead of calibrated-text over calibrated at each review ratio, in points."""
    civil, known, half = tables["civil"], tables["Wikipedia"], len(tables["civil"]) // 2
    noise = civil.assign(vector=list(noise_vectors(len(civil))))
    cases: dict[str, tuple[pd.DataFrame, pd.DataFrame | None, dict[str, Any]]] = {
        "all 19,722 comments": (civil, known, {}),
        "the first half, on which the constants were chosen": (civil[:half], known, {}),
        "the second half": (civil[half:], known, {}),
        f"{_SHORT:,} of them": (civil, known, {"rows": _SHORT}),
        "noise for vectors": (noise, known, {}),
        f"noise, and {_SHORT:,} comments": (noise, known, {"rows": _SHORT}),
        "no offline table": (civil, None, {}),
        "the second half, with the first and its vectors as the offline table": (civil[half:], civil[:half], {}),
        "reviewers who miss 20% and flag 5%": (civil, known, {"miss_rate": 0.2, "false_alarm_rate": 0.05}),
        "a floor of 0.8": (civil, known, {"min_precision": 0.8}),
    }
    for name, (online, offline, options) in cases.items():
        percents = _in_orders(online, offline, [PLAIN, TEXT], orders, **options)["misclassified_pct"]
        yield {"stream": name} | _by_ratio(percents[PLAIN] - percents[TEXT])


def groups(tables: Tables, orders: int) -> Rows:
    """These are the mistakes by group at review ratio 0.03, in percent of its legitimate or its violating comments.

    The intervals are those of --group, and cover the choice of the group's comments.
    """
    annotated = tables["identities"].set_index("comment_text").select_dtypes(bool).any(axis=1).groupby(level=0).any()
    group = tables["civil"]["text"].map(annotated.map({True: "mentions an identity", False: "mentions none"}))
    online, policies = tables["civil"].assign(group=group.fillna("not annotated")), ["colbacid", PLAIN, TEXT]
    results = _in_orders(online, tables["Wikipedia"], policies, orders, review_ratios=[0.03], group=["group"])
    listed = results.reset_index()[["policy", "groups"]].to_numpy()
    rows = pd.DataFrame(one | {"policy": policy} for policy, own in listed for one in own)
    for _, row in rows.groupby(["value", "policy"], as_index=False).mean(numeric_only=True).iterrows():
        counts = {name: f"{row[name]:,.0f}" for name in ("comments", "violating")}
        ends = {kind: row.filter(like=f"wrongly_{kind}_pct") for kind in ("removed", "kept")}
        shares = {f"wrongly {kind} %": "{:.1f} [{:.1f}, {:.1f}]".format(*one) for kind, one in ends.items()}
        yield {"group": row["value"], **counts, "policy": row["policy"], **shares}


def memory(tables: Tables, _: int) -> Rows:
    """This is `moderation replay` on a million comments, which are resampled from the real ones."""
    civil = tables["civil"].drop(columns=["text", "split"])
    rows = np.random.default_rng(0).integers(len(civil), size=_LONG)
    columns: Any = {name: np.stack(civil[name].tolist())[rows] for name in civil}
    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(table_of(columns), Path(folder, "long.parquet"), row_group_size=20_000)
        for policy, options in {PLAIN: [], TEXT: ["--vector", "vector"]}.items():
            arguments = "replay", "long.parquet", "--policy", policy, *options
            seconds, peak = timed(partial(run_command, Path(folder), *arguments))
            yield {"policy": policy, "peak memory": f"{peak:.2f} GB", "seconds for 250 runs": f"{seconds:.0f}"}


def scoring(tables: Tables, _: int) -> Rows:
    """This is what the vectors add to scoring 1,000 real comments with Detoxify original from the hub.

    The model works out the states anyway. So they add only their sketch, and their writing to a shard and to the table.
    """
    from benchmarks.materials import MODEL
    from moderation.formats.stored import write_stored
    from moderation.scoring.interface import Hardware, Request
    from moderation.scoring.models import detoxify
    from moderation.scoring.settings import ModelSettings

    texts = tables["civil"]["text"][:1000].tolist()
    scorer = detoxify.load(Request(ModelSettings(**MODEL), Hardware("cpu"), pa.array(texts)))
    whole, [(_heads, vectors)] = timed(lambda: list(scorer.score([texts])))
    states = np.random.default_rng(0).normal(size=(len(texts), 768)).astype(np.float32)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "vectors.parquet")
        write = partial(write_stored, path, "shard", table_of({"vector": vectors}), {})
        parts = {"sketching": timed(partial(compact, states))[0], "writing": 2 * timed(write)[0]}
        for name, seconds in parts.items():
            yield {"part": name, "added": f"{seconds / whole:.3%} of {whole:.0f} s"}
        yield {"part": "the table's size", "added": f"{path.stat().st_size / len(texts):.0f} bytes a comment"}


def _in_orders(
    online: pd.DataFrame,
    offline: pd.DataFrame | None,
    policies: list[str],
    orders: int,
    rows: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Return the results of each policy, ratio and seeded order of the comments, or of so many `rows` of them."""
    options = {"review_ratios": RATIOS, "runs": RUNS_IN_AN_ORDER, "vector": "vector", **options}
    shuffled = (online.sample(rows or len(online), random_state=order) for order in range(orders))
    each = [replay(one, offline, policies=policies, seed=order, **options) for order, one in enumerate(shuffled)]
    return pd.concat(one.assign(order=order) for order, one in enumerate(each)).set_index(
        ["policy", "review_ratio", "order"]
    )


def _by_ratio(values: pd.Series) -> dict[str, str]:
    """Return the mean over the orders for each ratio, with its 95% interval."""
    by_ratio = values.groupby("review_ratio")
    return {f"{ratio}": f"{one.mean():.3f} ± {student_radius(one.std(), len(one)):.3f}" for ratio, one in by_ratio}


if __name__ == "__main__":
    typer.run(main)
