"""The wrong-sign figure and the loss table."""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure

from moderation import published
from moderation.report.statistics import paired_gap
from moderation.report.style import curves, with_thousands
from moderation.report.text import cells
from moderation.report.theory.summary import Summary, ends
from moderation.report.verdicts import CLAIMED, Claim, judge_above, judge_below, judge_within

_PUBLISHED = published.EXPLORATION_LOSS


def with_published(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(half_of_mean_loss=table["mean_loss"] / 2, published_loss=table["policy"].map(_PUBLISHED))


def brief(summary: Summary) -> pd.DataFrame:
    table = with_published(summary.table)
    return pd.DataFrame(
        {
            "policy": table["policy"],
            "loss": cells(table, "mean_loss", ",.0f"),
            "half of it": table["half_of_mean_loss"].map("{:,.0f}".format),
            "published": table["published_loss"].map("{:,}".format),
            "runs ending with the wrong sign (%)": cells(table, "wrong_sign_pct", ".1f"),
        }
    )


def draw(figure: Figure, summary: Summary) -> str:
    figure.set_size_inches(5.5, 4)
    axes = figure.subplots()
    curves(axes, summary.curves, "period", "wrong_sign_pct", "wrong_sign_pct_")
    axes.set(xlabel="Period", ylabel="Runs that would accept a type-2 job (%)")
    with_thousands(axes.xaxis)
    axes.legend()
    return "How often the estimate has the wrong sign"


def findings(summary: Summary) -> Iterator[Claim]:
    fluid, best = summary.table["fluid_loss"].iloc[0], min(_PUBLISHED.values())
    yield (
        "The published losses are possible",
        f"from {best:,}",
        f"none can be below the fluid benchmark, {fluid:,.0f}",
        ("holds" if best >= fluid else "fails"),
    )
    for policy, loss in _PUBLISHED.items():
        row = summary.rows(policy=policy)
        ours = f"{cells(row, 'mean_loss', ',.0f')[0]}, {row['mean_loss'].iloc[0] / (2 * loss) - 1:+.1%}"
        verdict = judge_within(row, 0.98 * 2 * loss, 1.02 * 2 * loss)
        yield f"{policy} is within 2% of twice its published loss", f"2 × {loss:,}", ours, verdict
    order = sorted(_PUBLISHED, key=_PUBLISHED.__getitem__)
    gaps = pd.concat([paired_gap(summary.runs.table, ["horizon"], "loss", *pair) for pair in pairwise(order)])
    ours = " < ".join(summary.table.sort_values("mean_loss")["policy"])
    yield "The losses are in the published order", CLAIMED, ours, judge_below(gaps)
    for policy in _PUBLISHED:
        rows = summary.curves[summary.curves["policy"] == policy]
        if policy.startswith("bacid-ucb"):
            ours, verdict = (
                f"at least {rows['wrong_sign_pct'].min():.1f}%",
                judge_above(ends(rows, "wrong_sign_pct"), 20),
            )
            yield f"{policy} has the wrong sign in 20% of runs or more, throughout", CLAIMED, ours, verdict
        else:
            ours, verdict = (
                f"{rows['wrong_sign_pct'].iloc[-1]:.1f}%",
                judge_below(ends(rows[-1:], "wrong_sign_pct"), 20),
            )
            yield f"{policy} learns the sign (wrong in under 20% of runs at the end)", CLAIMED, ours, verdict
