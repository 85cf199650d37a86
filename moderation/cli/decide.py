"""The commands that answer a team's questions: `replay`, `plan`, `sweep`, `compare` and `check-policy`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter

from moderation.cli import options
from moderation.options import CLOCK, OUTPUT, Option, flag
from moderation.options.replay import TargetOptions
from moderation.policies.registry import PARAMETERS_NOTE
from moderation.published import REVIEW_RATIOS
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import check_table_name, make_folder, refuse_overwriting

_PAGE = "replay.html"
_RATIO = "The review capacity: how many reviews are finished for each arriving comment, from 0 to 1."
_SCHEDULE = "In place of --review-ratio, a table of the ratio over time. The results carry its mean."
_BASELINE = "The policy that gaps are measured from."
_REVIEWERS = "The capacity by the clock: so many reviewers are on duty at all hours. N may be a fraction."
_ROSTER = "In place of --reviewers, a table of who is on duty when."
_OUT = f"The folder for {_PAGE}, a page with the answer, a figure and the tables."
_DECISIONS = "Write the first run's decision on each comment, as .csv or .parquet."
_RESAMPLE = "Add wider intervals, which also cover the choice of comments. This more than doubles the time."
_GRID = "A parameter of the policy with the values to try, as in width=0.5,1,2."
_UNTUNED = "the policy with its own values"
Ratios = Annotated[list[float] | None, Option("R", _RATIO, "0.01, 0.02, 0.03, 0.04 and 0.05")]

MAX_MODELS = 20
_ONLINE = f"Up to {MAX_MODELS} scores tables of the same comments in the same order. The first is the baseline."
_OFFLINE = "Each model's scores of other comments, which were labelled beforehand. Give one for each ONLINE, in order."
_SPLIT = "the first fifth of each ONLINE, which then leaves the stream"
_NAME = "What a model is called. Give one for each ONLINE, in order."
_POLICY = f"A policy to run, as in replay. {PARAMETERS_NOTE}"
_COMPARED_RATIO = "The reviews that are finished for each arriving comment, from 0 to 1."
_AS_THE_FIGURE = "those of the review-ratio experiment"


def replay(
    online: options.Online,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    review_ratio: Ratios = None,
    capacity: Annotated[Path | None, Option("FILE", _SCHEDULE)] = None,
    reviewers: Annotated[list[float] | None, Option("N", _REVIEWERS, topic=CLOCK)] = None,
    roster: Annotated[Path | None, Option("FILE", _ROSTER, topic=CLOCK)] = None,
    out: Annotated[Path | None, Option("DIR", _OUT, topic=OUTPUT)] = None,
    baseline: Annotated[str | None, Option("NAME", _BASELINE, "the first", topic=OUTPUT)] = None,
    decisions: Annotated[Path | None, Option("FILE", _DECISIONS, topic=OUTPUT)] = None,
    resample: Annotated[bool, flag(_RESAMPLE, OUTPUT)] = False,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
    *,
    shared: options.Replaying,
) -> None:
    """Find out which policy makes the fewest mistakes on your comments.

    Each policy meets the comments in their order, with simulated reviewers. The answer comes first, and then each
    policy's mistakes and its queue.

    Example:
        moderation replay online.parquet --offline offline.parquet --review-ratio 0.02
    """
    if decisions and shared.estimate:
        raise ModerationError("With --estimate, most labels are drawn at random, so it writes no --decisions.")
    outputs = [path for path in (decisions, out and out / _PAGE) if path]
    refuse_overwriting([online, offline, capacity, roster, shared.params, shared.groups, *shared.label_files], outputs)
    if decisions:
        check_table_name(decisions, "--decisions")

    from moderation.advice.decisions import decisions_table, write_decisions
    from moderation.advice.replay import replay_table, replay_text
    from moderation.presenting.text import json_list
    from moderation.reading import ClockLayout

    config = shared.config(ClockLayout, model_name, online=online, reviewers=reviewers or None, roster=roster)
    setup, policies = config.with_policies(online, offline, policy)
    capacities = config.capacities(setup, review_ratio, capacity, reviewers or (), roster)
    for path in outputs:
        make_folder(path.parent)
    if decisions:
        table = decisions_table(setup, policies, capacities)
    summary = replay_table(setup, policies, capacities, baseline, resample)
    if decisions:
        write_decisions(table, setup.study, decisions)
        notice(f"{decisions}: {len(table):,} rows, one for each policy, review ratio and comment.")
    if out:
        from moderation.advice.page import write_replay_page  # It loads matplotlib.

        write_replay_page(out / _PAGE, summary, setup, policies, capacities)
        notice(f"Page: {out / _PAGE}")
    if capacity:
        notice(f"The review ratio is the mean of the schedule in {capacity}.")
    if as_json and shared.runs == 1:
        notice("One run has no interval, so ci_low and ci_high are null.")
    print(json_list(summary) if as_json else replay_text(summary, setup))


def plan(
    online: options.Online,
    targets: TargetOptions,
    offline: options.OptionalOffline = None,
    policy: options.Policies = None,
    out: options.OptionalOut = None,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
    *,
    shared: options.Planning,
) -> None:
    """Find out how many reviewers it takes to meet a target.

    For each policy, it searches for the smallest review ratio, which is the number of reviews for each arriving
    comment. By the clock, it finds the reviewers for each hour instead.

    Example:
        moderation plan online.parquet --target-pct 5 --comments-per-day 1000000 --reviews-per-reviewer 800
    """
    if targets.target_pct is None and targets.target_wait_seconds is None:
        raise BadParameter("Give --target-pct, or with --time give --target-wait-seconds.")

    from moderation.advice.plan.request import Request
    from moderation.advice.plan.result import PAGE, csv_files
    from moderation.advice.plan.roster_result import roster_files
    from moderation.presenting.text import json_list
    from moderation.reading import PlanLayout

    request = Request.take_from(vars(targets))
    config = shared.config(PlanLayout, model_name, online=online, **request.needing_a_clock)
    setup, policies = config.with_policies(online, offline, policy)
    if out:
        rosters = roster_files(out, policies) if setup.work else []
        refuse_overwriting([online, offline, *shared.label_files], [*csv_files(out), *rosters, out / PAGE])
        make_folder(out)
    found = request.answered(setup, policies)
    if out:
        found.write(out)
    print(json_list(found.table) if as_json else found.text())
    if setup.work:
        notice(f"\nPage: {out / PAGE}" if out else "\nFor the roster as a file, and the page, give --out.")
    else:
        notice(f"\nFigure: {out / 'plan.png'}\nPage: {out / PAGE}" if out else "\nFor the figure, give --out.")


def sweep(
    shared: options.Sweeping,
    online: options.Online,
    policy: Annotated[str, Option("NAME", "The policy to tune: a built-in one, or your own MODULE:CLASS.")],
    grid: Annotated[list[str], Option("NAME=VALUES", _GRID)],
    offline: options.OptionalOffline = None,
    review_ratio: Ratios = None,
    baseline: Annotated[str | None, Option("NAME", _BASELINE, _UNTUNED, topic=OUTPUT)] = None,
    out: options.OptionalOut = None,
    as_json: options.AsJson = False,
    model_name: options.ModelName = None,
) -> None:
    """Find out how a policy's results depend on its parameters.

    It replays the policy at every combination of the values, with the same luck for each.

    Example:
        moderation sweep online.parquet --offline offline.parquet --policy colbacid --grid width=0.5,1,2
    """
    from moderation.advice.inputs import checked_ratios
    from moderation.advice.sweep.numbers import run_sweep
    from moderation.advice.sweep.pages import SweepReport
    from moderation.advice.sweep.stored import store_sweep
    from moderation.formats.runs import SWEEP, runs_file
    from moderation.policies.grid import Grid, parse_grid
    from moderation.presenting.heat_map import check_size
    from moderation.presenting.saving import write_anew
    from moderation.presenting.text import json_list
    from moderation.reading import ReplayLayout

    config, settings = shared.config(ReplayLayout, model_name), Grid(policy, parse_grid(grid))
    ratios = checked_ratios(review_ratio or REVIEW_RATIOS)
    if out:
        check_size([*map(len, settings.values.values()), len(ratios)])
        refuse_overwriting([online, offline, *shared.label_files], [out / f"{SWEEP}.csv", runs_file(out, SWEEP)])
        config.params.figures.checked()
        make_folder(out)
    report = SweepReport(run_sweep(config, (online, offline), settings, ratios, baseline))
    if out:
        store_sweep(report.sweep, runs_file(out, SWEEP))
        write_anew(report, out, config.params.figures)
    print(json_list(report.sweep.table) if as_json else report.text())
    notice(f"\nHeat map: {out / SWEEP}.png" if out else "\nFor the heat map, give --out.")


def compare(
    shared: options.Comparing,
    online: Annotated[list[Path], Argument(metavar="ONLINE...", help=_ONLINE)],
    offline: Annotated[list[Path] | None, Option("FILE", _OFFLINE, _SPLIT)] = None,
    out: options.OptionalOut = None,
    name: Annotated[list[str] | None, Option("TEXT", _NAME, "what the file records, or its name")] = None,
    policy: Annotated[list[str] | None, Option("NAME", _POLICY, _AS_THE_FIGURE)] = None,
    review_ratio: Annotated[list[float] | None, Option("R", _COMPARED_RATIO, _AS_THE_FIGURE)] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find out what a better toxicity model is worth in reviewers.

    It puts the models side by side: how well their scores rank and are calibrated, the mistakes that remain with each,
    and the review ratio at which each does as well as the first.

    Example:
        moderation compare online.parquet other-model.parquet --review-ratio 0.02
    """
    if not 1 <= len(online) <= MAX_MODELS:
        raise ModerationError(f"Compare from 1 to {MAX_MODELS} models, not {len(online)}.")
    for option, values in [("--offline", offline), ("--name", name)]:
        if values and len(values) != len(online):
            raise ModerationError(f"Give {option} once for each of the {len(online)} tables, in order, or not at all.")

    from moderation.advice.compare.numbers import compare_models
    from moderation.advice.compare.pages import ComparisonReport, csv_files, summary
    from moderation.advice.compare.stored import LARGEST, store_comparison
    from moderation.formats.runs import COMPARISON, runs_file
    from moderation.presenting.saving import write_anew
    from moderation.presenting.text import json_list
    from moderation.reading import ReplayLayout

    config = shared.config(ReplayLayout)
    if out:
        refuse_overwriting([*online, *(offline or []), *shared.label_files], csv_files(out))
        config.params.figures.checked()
    comparison = compare_models(config, online, offline or [], name, policy, review_ratio, out)
    if out:
        store_comparison(comparison, runs_file(out, COMPARISON))
        write_anew(ComparisonReport(comparison), out, config.params.figures)
    if as_json:
        ranking = comparison.ranking[comparison.ranking["head"] == LARGEST].drop(columns="head")
        results = comparison.misclassified.merge(ranking).assign(**comparison.study.result_columns)
        print(json_list(comparison.with_sources(results)))
    else:
        print(summary(comparison))
    notice(
        f"\nFigures: {out / 'calibration.png'}, {out / 'misclassified.png'}" if out else "\nFor figures, give --out."
    )


def check_policy(policy: Annotated[str, Argument(metavar="MODULE:CLASS", help="The class of your policy.")]) -> None:
    """Check that a policy of your own keeps the rules, on made-up comments.

    Example:
        moderation check-policy above_half:AboveHalf
    """
    from moderation.advice.check_policy import broken_rules

    faults = broken_rules(policy)
    for rule, case in faults.items():
        print(f"FAILS  {rule}, with {case}." if case else f"holds  {rule}.")
    if any(faults.values()):
        raise ModerationError(f"{policy} breaks the contract. docs/reference/policies.md has the rules.")
