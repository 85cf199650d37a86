"""`tfidf:LABELLED_FILE`: logistic regressions on word and character n-grams, fitted on the spot."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sklearn
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_union

from moderation.formats.limits import check_limit
from moderation.formats.scores import SCORE_PREFIX, Heads
from moderation.reading.comments import TEXT_COLUMNS, read_texts, text_column
from moderation.reading.labels import holds_labels, partial_labels
from moderation.reading.table import InputTable, read_table
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.heads import choose_heads
from moderation.scoring.interface import Model, Request, Scorer
from moderation.scoring.settings import ModelSettings

MAX_TRAINING_CHARACTERS = 200_000_000
_FEATURES = 100_000
_LAYOUT = "tfidf learns from a table with one column named text, and one or more columns of labels (1 = violating)."


def local_files(settings: ModelSettings) -> list[Path]:
    return [Path(settings.target).expanduser()]


def load(request: Request) -> Scorer:
    [path] = local_files(request.settings)
    table = read_table(path, *TEXT_COLUMNS, text_matters=True)
    texts, name = read_texts(table, text_column(table, TEXT_COLUMNS, _LAYOUT)), f"TF-IDF fitted on {path.name}"
    check_limit(path, pc.sum(pc.utf8_length(texts)).as_py(), MAX_TRAINING_CHARACTERS, "characters of training text")
    labels = _labels(table, request.settings.named_heads, name)
    if seen := _overlap(request.texts, texts):
        notice(
            f"Warning: {seen:,} of the {len(request.texts):,} comments overlap the training texts in {path}. "
            "Their scores will look better than those of new comments. Fit on other texts."
        )
        name += f", which has {seen:,} of these texts"

    vectorizer = make_union(
        TfidfVectorizer(token_pattern=r"\w+|[^\w\s]", ngram_range=(1, 2), sublinear_tf=True, max_features=_FEATURES),
        TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 4), sublinear_tf=True, max_features=_FEATURES),
    )
    try:
        features = vectorizer.fit_transform(texts.to_pylist())
    except ValueError as error:
        raise ModerationError(f"{path}: its texts have no words. {_LAYOUT}") from error
    fitted = {}
    for head, marks in labels.items():
        known = ~np.isnan(marks)
        fitted[head] = LogisticRegression(C=10, solver="liblinear", random_state=0).fit(features[known], marks[known])

    def score(shard: list[str]) -> Heads:
        rows = vectorizer.transform(shard)
        return {head: regression.predict_proba(rows)[:, 1] for head, regression in fitted.items()}

    model = Model(name, {path.name: table.sha256}, "float64", {"heads": list(fitted), "sklearn": sklearn.__version__})
    return Scorer(model, lambda shards: map(score, shards))


def _labels(table: InputTable, wanted: list[str] | None, model: str) -> dict[str, np.ndarray]:
    others = ("", "id", "views", *TEXT_COLUMNS)
    candidates = [name for name in table.names if name not in others and not name.startswith(SCORE_PREFIX)]
    columns = [name for name in candidates if holds_labels(table, name)]
    if not columns:
        raise table.lacks("of labels", _LAYOUT)
    if unused := [name for name in candidates if name not in columns]:
        notice(f"{table.path}: not using the columns {', '.join(unused)}, which hold no labels.")

    labels = {}
    for name in choose_heads(columns, wanted, model):
        marks = partial_labels(table, name)
        if missing := np.count_nonzero(np.isnan(marks)):
            notice(f"{table.path}, column {name}: not learning from {missing:,} rows without a label.")
        if (marks == 0).any() and (marks == 1).any():
            labels[name] = marks
        else:
            notice(f"Warning: {table.path}, column {name}: all its labels are the same, so it gets no head.")
    if not labels:
        raise ModerationError(f"{table.path}: there is nothing to learn. Give both violating and other comments.")
    return labels


def _overlap(scored: pa.Array, training: pa.Array) -> int:
    """Count the scored texts that are training texts too. Case and spacing are ignored, as the model ignores them."""

    def plain(texts: pa.Array) -> pa.Array:
        return pc.utf8_trim_whitespace(pc.replace_substring_regex(pc.utf8_lower(texts), r"\s+", " "))

    known = plain(training)
    return pc.sum(pc.is_in(plain(scored), known.filter(pc.not_equal(known, "")))).as_py()
