"""Several models on one stream under the same luck, and the numbers that put them beside the first, the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from moderation.advice.compare.score_quality import auc, calibration, roc
from moderation.advice.compare.stored import LARGEST, Comparison
from moderation.advice.inputs import ReplayConfig, checked_ratios
from moderation.estimating.setup import EstimatedSetup
from moderation.formats.origin import REMARKS, Origin
from moderation.formats.runs import Study
from moderation.formats.scores import Scores, largest
from moderation.policies.choice import Choice, appearances_of
from moderation.presenting.statistics import gaps_to, ratio_that_reaches, summarise
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder
from moderation.simulation.setup import Setup

_LADDER = [0, *(round(0.005 * 1.25**step, 4) for step in range(24)), 1]
"""Every model also runs at these ratios, to tell how many reviewers it needs to reach a result."""
_SLACK = 0.01
"""A flat baseline is matched within this many points, or one stray comment would decide where it is reached."""


def compare_models(
    config: ReplayConfig,
    online: list[Path],
    offline: list[Path],
    names: list[str] | None,
    wanted: Sequence[Choice] | None = None,
    given_ratios: Sequence[float] | None = None,
    out: Path | None = None,
) -> Comparison:
    """The default policies and ratios are those of the study's main figure. `out` is made before the long work."""
    experiments, has_offline = config.params.experiments, bool(offline) or not config.estimates
    policies = config.policies(wanted or (experiments.review_ratio.policies if has_offline else None), has_offline)
    ratios = checked_ratios(given_ratios or experiments.review_ratio.ratios(experiments.service_rate))
    adding = "all" in (wanted or ())
    setups = named(config.serving(policies, adding).setups(online, offline), online, names)
    policies = config.with_text(policies, list(setups.values()), adding)
    if out:
        make_folder(out)
    return ModelComparison(setups, simulate_models(setups, policies, ratios), ratios).findings(policies)


def named(setups: list[Setup], files: list[Path], given: list[str] | None) -> dict[str, Setup]:
    """Name each setup by the given name, or else by the model that its table records, or else by its file."""
    recorded = [setup.online.scores.origin.model for setup in setups]
    unique = {model for model in recorded if model != Origin.model and recorded.count(model) == 1}
    names_differ = len({file.name for file in files}) == len(files)
    paths = [file.name if names_differ else str(file) for file in files]
    found = [model if model in unique else path for model, path in zip(recorded, paths, strict=True)]
    names = [" ".join(name.split()) for name in given or found]
    if "" in names or len(set(names)) < len(names):
        raise ModerationError(f"The models are named {names}. Give each a --name of its own.")
    return dict(zip(names, setups, strict=True))


def simulate_models(setups: dict[str, Setup], policies: Sequence[Choice], ratios: Sequence[float]) -> pd.DataFrame:
    ratios, runs = sorted({*ratios, *_LADDER}), []
    for number, (name, setup) in enumerate(setups.items(), 1):
        runs.append(setup.at_ratios(policies, ratios, f"model {number} of {len(setups)}").assign(model=name))
    return pd.concat(runs, ignore_index=True)


@dataclass(frozen=True)
class ModelComparison:
    setups: dict[str, Setup]
    runs: pd.DataFrame
    ratios: Sequence[float]
    """The review ratios that were asked for. There are runs at others too."""

    def findings(self, policies: Sequence[Choice]) -> Comparison:
        models = [(name, len(setup.online.scores.heads), setup.study.source) for name, setup in self.setups.items()]
        violating = self.scores[self.baseline].violating
        return Comparison(
            study=replace(self.study, appearances=appearances_of(policies)),
            models=pd.DataFrame(models, columns=["model", "heads", "source"]),
            ranking=self.ranking,
            roc=_stacked({name: roc(violating, top, self.weights) for name, top in self.largest.items()}),
            calibration=_stacked(
                {name: calibration(violating, top, self.weights) for name, top in self.largest.items()}
            ),
            misclassified=self.misclassified,
        )

    @cached_property
    def scores(self) -> dict[str, Scores]:
        return {name: setup.online.scores for name, setup in self.setups.items()}

    @property
    def baseline(self) -> str:
        return next(iter(self.scores))

    @property
    def weights(self) -> np.ndarray:
        return self.setups[self.baseline].label_weights

    @cached_property
    def study(self) -> Study:
        """A study that names all the data and models, for captions."""

        def joined(origins: list[Origin]) -> Origin:
            data = " or ".join(dict.fromkeys(origin.data for origin in origins))
            named = zip(self.scores, origins, strict=True)
            recorded = (name if origin.model == Origin.model else origin.model for name, origin in named)
            models = "; ".join(f"{number}. {model}" for number, model in enumerate(recorded, 1))
            remarks = ("synthetic", *REMARKS)
            return Origin(data, models, **{name: max(getattr(origin, name) for origin in origins) for name in remarks})

        studies = [setup.study for setup in self.setups.values()]
        online, offline = joined([one.online for one in studies]), joined([one.offline for one in studies])
        warnings = {name: max(getattr(one, name) for one in studies) for name in ("shared_rows", "repeated_rows")}
        return replace(studies[0], online=online, offline=offline, **warnings)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        first, rows = self.setups[self.baseline], []
        estimate = first.estimate if isinstance(first, EstimatedSetup) else None
        labels = estimate.mean_labels(len(first.online)) if estimate else first.online.scores.violating
        for name, scores in self.scores.items():
            for head, values in ({LARGEST: self.largest[name]} | scores.heads).items():
                row: dict[str, object] = {"model": name, "head": head}
                for key, over in [("auc", None), ("auc_gain", self.largest[self.baseline])]:
                    row[key], row[f"{key}_ci_low"], row[f"{key}_ci_high"] = auc(labels, values, over, estimate)
                errors = (values.astype(np.float64) - scores.violating) ** 2
                rows.append(row | {"brier": np.average(errors, weights=self.weights)})
        return pd.DataFrame(rows)

    @cached_property
    def misclassified(self) -> pd.DataFrame:
        """Each model's result, its paired gap to the baseline, and the least ratio at which it does as well as that."""
        by_model, parts = {str(name): runs for name, runs in self.runs.groupby("model", sort=False)}, {}
        keys, widening = ["policy", "review_ratio"], self.setups[self.baseline].widening
        for name, runs in by_model.items():
            summary = summarise(runs, ["review_ratio"], "misclassified_pct")
            asked = runs[runs["review_ratio"].isin(self.ratios)]
            gaps = gaps_to(asked, by_model[self.baseline], keys, keys, "misclassified_pct", widening=widening)
            parts[name] = summarise(asked, ["review_ratio"], "misclassified_pct", widening=widening).merge(gaps)
            curves = dict(list(summary.groupby("policy")))
            points = zip(parts[name]["policy"], parts[name]["review_ratio"], strict=True)
            parts[name]["flat"] = [is_flat(curves[policy], ratio) for policy, ratio in points]
            first = parts[self.baseline]
            aims = zip(first["policy"], first["misclassified_pct"] + _SLACK * first["flat"], strict=True)
            parts[name]["matching_ratio"] = [ratio_that_reaches(curves[policy], aim) for policy, aim in aims]
        return _stacked(parts)

    @cached_property
    def largest(self) -> dict[str, np.ndarray]:
        return {name: largest(scores.heads) for name, scores in self.scores.items()}


def is_flat(curve: pd.DataFrame, ratio: float) -> bool:
    """Return whether the last fifth of this capacity corrects fewer mistakes than one in a hundred of its reviews."""
    before, at = np.interp([0.8 * ratio, ratio], curve["review_ratio"], curve["misclassified_pct"])
    return bool(ratio > 0 and before - at < 0.2 * ratio)


def _stacked(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)
