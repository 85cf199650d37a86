"""The result of a replay as people read it, in a terminal or on a page."""

import pandas as pd

from moderation.advice.clock.results import clock_blocks, waits_sentence
from moderation.advice.groups import groups_blocks
from moderation.advice.precision import best_of, named_with_floor, precision_columns, precision_note
from moderation.advice.replay import COUNTS, ESTIMATES, QUEUE
from moderation.advice.resampling import WIDE, WIDE_NOTE
from moderation.policies.registry import HINDSIGHT_NOTE
from moderation.presenting.text import Block, cells, opening, terminal_text
from moderation.runtime.console import counted
from moderation.simulation.setup import Setup


def replay_text(summary: pd.DataFrame, setup: Setup) -> str:
    return terminal_text([replay_answer(summary), *replay_blocks(summary, setup)])


def replay_answer(summary: pd.DataFrame) -> str:
    """Return two sentences on the feasible policy that does best with the most capacity."""
    most = summary[summary["review_ratio"] == summary["review_ratio"].max()]
    row, rivals = best_of(most, "misclassified_pct"), most["misclassified_pct"][most["feasible"]]
    estimated = "an estimated " * (row.get("labels_from", "all") != "all")
    result = f"{named_with_floor(row)} leaves {estimated}{row['misclassified_pct']:.2f}% of the comments misclassified"
    if len(rivals) > 1:
        least = row["misclassified_pct"] == rivals.min()
        result += f", the least of the {len(rivals)} policies" if least else ", the least of those that keep the floor"
    if "reviewers" in row:
        staff = counted(row["reviewers"], "reviewer", ",.3g" if row["reviewers"] < 100 else ",.0f")
        return f"With {staff} on duty on average, {result}. {waits_sentence(row)}"
    used, waiting = counted(round(row["reviews_used"]), "review"), counted(round(row["backlog"]), "comment")
    start = f"With {counted(100 * row['review_ratio'], 'review', '.4g')} for each 100 comments"
    return f"{start}, {result}. It uses {used}, and ends with {waiting} still waiting."


def replay_blocks(summary: pd.DataFrame, setup: Setup) -> list[Block]:
    """The loss is shown only with views or another value of a comment. Otherwise it just counts the mistakes."""
    study, timed = setup.study, setup.work is not None
    capacity = (
        {"reviewers": summary["reviewers"].round(2).map("{:g}".format)}
        if timed
        else {"review ratio": summary["review_ratio"]}
    )
    settings = summary[["policy"]].assign(**capacity)
    measures = {"misclassified %": ("misclassified_pct", ".2f")}
    if setup.online.scores.views is not None or setup.policy.legitimate_value != 1:
        measures["loss"] = "loss", ",.1f"
    if summary["policy"].nunique() > 1:
        measures[f"paired gap to {summary['baseline'].iloc[0]}"] = "gap", "+.2f"
    results = {label: cells(summary, *measure) for label, measure in measures.items()}
    shown = COUNTS | ({} if timed else QUEUE)
    shown |= {"second_opinions": "second opinions"} if summary["second_opinions"].any() else {}
    counts = {label: summary[name].map("{:,.0f}".format).replace("nan", "") for name, label in shown.items()}
    queue = " The backlog still waits at the end. A wait is the number of comments that arrived before the review."
    blocks: list[Block] = [
        opening(study) + " They cover the missing labels too." * bool(study.basis and study.runs > 1),
        settings.assign(**results, **precision_columns(summary)),
        precision_note(summary),
        "These are the counts of an average run." + queue * (not timed),
        settings.assign(**counts),
        *(clock_blocks(summary, settings) if timed else ()),
    ]
    if "wide_ci_low" in summary:
        wide = {label: cells(summary, *measure, kind=WIDE) for label, measure in measures.items()}
        blocks += [WIDE_NOTE, settings.assign(**wide)]
    if "estimated_miss_rate" in summary:
        rates = {label: cells(summary, name, ".3f") for name, label in ESTIMATES.items()}
        estimates = settings.assign(**rates)[summary["estimated_miss_rate"].notna()]
        blocks += ["The reviewers' error rates, as estimated from double reviews by the end.", estimates]
    if "groups" in summary:
        blocks += groups_blocks(summary, settings)
    return blocks + [HINDSIGHT_NOTE] * (not summary["feasible"].all())
