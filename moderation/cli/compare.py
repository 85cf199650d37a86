"""`moderation compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from moderation.cli import options
from moderation.cli.options import option
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, refuse_overwriting

MAX_MODELS = 20
_ONLINE = f"Up to {MAX_MODELS} scores tables of the same comments in the same order. The first is the baseline."
_OFFLINE = "Each model's scores of other comments, which were labelled beforehand. Give one for each ONLINE, in order."
_SPLIT = "the first fifth of each ONLINE, which then leaves the stream"
_NAME = "What a model is called. Give one for each ONLINE, in order."
_POLICY = f"A policy to run, as in replay. {options.PARAMETERS_NOTE}"
_RATIO = "The reviews that are finished for each arriving comment, from 0 to 1."
_AS_THE_FIGURE = "those of the review-ratio experiment"


def compare(
    shared: options.Estimating,
    online: Annotated[list[Path], Argument(metavar="ONLINE...", help=_ONLINE)],
    offline: Annotated[list[Path] | None, option("FILE", _OFFLINE, _SPLIT)] = None,
    out: options.OptionalOut = None,
    name: Annotated[list[str] | None, option("TEXT", _NAME, "what the file records, or its name")] = None,
    policy: Annotated[list[str] | None, option("NAME", _POLICY, _AS_THE_FIGURE)] = None,
    review_ratio: Annotated[list[float] | None, option("R", _RATIO, _AS_THE_FIGURE)] = None,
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
    for flag, values in [("--offline", offline), ("--name", name)]:
        if values and len(values) != len(online):
            raise ModerationError(f"Give {flag} once for each of the {len(online)} tables, in order, or not at all.")

    from moderation.advice.compare.numbers import ModelComparison
    from moderation.advice.compare.pages import csv_files, summary, with_sources, write_comparison
    from moderation.advice.compare.score_quality import LARGEST
    from moderation.advice.compare.simulate import named, simulate_models
    from moderation.advice.inputs import checked_ratios
    from moderation.presenting.text import json_list

    inputs = shared.inputs()
    experiments = inputs.params.experiments
    has_offline = bool(offline) or not inputs.estimates
    policies = inputs.policies(policy or (experiments.review_ratio.policies if has_offline else None), has_offline)
    ratios = checked_ratios(review_ratio or experiments.review_ratio.ratios(experiments.service_rate))
    if out:
        refuse_overwriting([*online, *(offline or []), *shared.label_files], csv_files(out))
    setups = named(inputs.setups(online, offline or []), online, name)
    if out:
        make_folder(out)

    comparison = ModelComparison(setups, simulate_models(setups, policies, ratios), ratios)
    if out:
        write_comparison(comparison, out)
    if as_json:
        ranking = comparison.ranking[comparison.ranking["head"] == LARGEST].drop(columns="head")
        results = comparison.misclassified.merge(ranking).assign(**comparison.study.result_columns)
        print(json_list(with_sources(results, comparison)))
    else:
        print(summary(comparison))
    notice(
        f"\nFigures: {out / 'calibration.png'}, {out / 'misclassified.png'}" if out else "\nFor figures, give --out."
    )
