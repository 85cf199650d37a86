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
_OFFLINE = option("FILE", "Once for each ONLINE, in order.", "the first fifth of each")


def compare(
    shared: options.Estimating,
    online: Annotated[list[Path], Argument(metavar="ONLINE...", help="Each model's scores for the same comments.")],
    offline: Annotated[list[Path] | None, _OFFLINE] = None,
    out: options.OptionalOut = None,
    name: Annotated[list[str] | None, option("TEXT", "Once for each ONLINE: its model's name.")] = None,
    policy: Annotated[list[str] | None, option("NAME", "Repeatable.", "the paper's")] = None,
    review_ratio: Annotated[list[float] | None, option("R", "Repeatable.", "0 to 0.05")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Put models side by side: AUC, calibration, misclassifications, and what each is worth in reviewers."""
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
