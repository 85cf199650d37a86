"""`tfidf:LABELLED_FILE`: logistic regressions on word and character n-grams, fitted on the spot."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sklearn
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_union

from moderation.formats.limits import check_limit
from moderation.formats.scores import SCORE_PREFIX
from moderation.reading import (
    TEXT_COLUMNS,
    Classes,
    Reading,
    labels_in,
    labels_of,
    read_texts,
    text_column,
)
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt, ModerationError
from moderation.scoring.coverage import notice_unknown, sample_for_coverage
from moderation.scoring.files import has_plain_labels, open_model_file, table_files
from moderation.scoring.heads import CHOOSE, choose_heads
from moderation.scoring.interface import Model, Request, Scored, Scorer

VERSION = 1
MAX_TRAINING_CHARACTERS = 200_000_000
_FEATURES = 100_000
_SHAPING = ("label", "violating", "unlabelled", "combine", "text", "id", "sheet", "encoding")
"""The options that change what is learnt from one file."""
_LAYOUT = "tfidf learns from a table with a column of texts, and one or more columns of labels."

local_files = table_files


def load(request: Request) -> Scorer:
    file = request.file or open_model_file(request.settings)
    table, path = file.table, file.table.path
    column, name = text_column(table, file.layout), f"TF-IDF fitted on {path.name}"
    texts = read_texts(table, column)
    check_limit(path, pc.sum(pc.utf8_length(texts)).as_py(), MAX_TRAINING_CHARACTERS, "characters of training text")
    labels = _usable(file, _labels(file, column, request.settings.named_heads, name))
    if seen := _overlap(request.texts, texts):
        warn(
            f"{seen:,} of the {len(request.texts):,} comments overlap the training texts in {path}. "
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

    def score(shard: list[str]) -> Scored:
        rows = vectorizer.transform(shard)
        return Scored({head: regression.predict_proba(rows)[:, 1] for head, regression in fitted.items()})

    known = set("".join(term for _, part in vectorizer.transformer_list for term in part.vocabulary_))
    sample = sample_for_coverage(request.texts)
    notice_unknown([not known.issuperset("".join(text.lower().split())) for text in sample], name)
    details: dict[str, object] = {"heads": list(fitted), "sklearn": sklearn.__version__}
    given = file.layout.given()
    if options := {key: given[key] for key in _SHAPING if key in given}:
        details["options"] = options
    files = {one.path.name: one.sha256 for one in (file.label_table, table)}
    return Scorer(Model(name, files, "float64", details), lambda shards: map(score, shards), VERSION)


def _labels(file: Reading, text: str, wanted: list[str] | None, model: str) -> dict[str, np.ndarray]:
    """Each column of plain labels gets a head. Labels that have to be named by their values make one head."""
    table, names = file.label_table, file.label_columns()
    of_raters = file.layout.combine and len(file.layout.label) > 1
    if names and (file.layout.violating or of_raters or not (wanted or has_plain_labels(file))):
        if (labels := labels_of(file)).doubt:
            raise labels.doubt
        heads = {names[0] if len(names) == 1 and "." not in names[0] else "label": labels.marks}
        return {head: heads[head] for head in choose_heads(list(heads), wanted, model)} if wanted else heads

    others = ("id", "views", text, *TEXT_COLUMNS)
    candidates = [name for name in table.names if name not in others and not name.startswith(SCORE_PREFIX)]
    candidates = names if file.layout.label else candidates
    columns = {name: one for name in candidates if (one := Classes(table, name, file.layout)).is_mostly_plain()}
    if not columns:
        raise Doubt(f"{file.no_label(others)} {_LAYOUT}")
    if unused := [name for name in candidates if name not in columns]:
        notice(f"{table.path}: not using the columns {', '.join(unused)}, which hold no labels.")
    chosen = choose_heads(list(columns), wanted, model)
    for name in chosen:
        if not columns[name].is_plain(alone=False):
            other = "" if names else f"\n{file.no_label(others)}"
            raise Doubt(f"{columns[name].odd_cell()} Mend it, or choose other columns by {CHOOSE}.{other}")
    found = labels_in(replace(file, layout=file.layout.but(violating=[], label=[])), [[name] for name in chosen])
    if doubts := [labels.doubt for labels in found if labels.doubt and labels.verdicts]:
        raise doubts[0]
    return {name: labels.marks for name, labels in zip(chosen, found, strict=True)}


def _usable(file: Reading, labels: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    path, usable = file.label_table.path, {}
    for name, marks in labels.items():
        if missing := np.count_nonzero(np.isnan(marks)):
            notice(f"{path}, column {name}: not learning from {missing:,} rows without a label.")
        if (marks == 0).any() and (marks == 1).any():
            usable[name] = marks
        else:
            warn(f"{path}, column {name}: all its labels are the same, so it gets no head.")
    if not usable:
        raise ModerationError(f"{path}: there is nothing to learn. Give both violating and other comments.")
    return usable


def _overlap(scored: pa.Array, training: pa.Array) -> int:
    """Count the scored texts that are training texts too. Case and spacing are ignored, as the model ignores them."""

    def plain(texts: pa.Array) -> pa.Array:
        return pc.utf8_trim_whitespace(pc.replace_substring_regex(pc.utf8_lower(texts), r"\s+", " "))

    known = plain(training)
    return pc.sum(pc.is_in(plain(scored), known.filter(pc.not_equal(known, "")))).as_py()
