"""From a command's arguments to the setup of a replay."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from moderation.experiments.setup import Setup
from moderation.params import Params
from moderation.simulation.repetition import Repetition
from moderation.tables.features import Features
from moderation.tables.scores_reader import read_pair, read_split


class Names(NamedTuple):
    online: str | None = None
    offline: str | None = None
    model: str | None = None


def load_setup(
    online_file: Path, offline_file: Path | None, params: Params, repetition: Repetition, names: Names
) -> Setup:
    """Without an offline file, the start of the online file serves as one."""
    tables = read_split(online_file) if offline_file is None else read_pair(online_file, offline_file)
    online, offline = (
        Features(replace(scores, origin=scores.origin.renamed(name, names.model)), params.features.bins)
        for scores, name in zip(tables, (names.online, names.offline), strict=True)
    )
    return Setup(online, offline, params.policy, repetition)
