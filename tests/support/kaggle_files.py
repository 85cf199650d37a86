"""Made-up comments in the formats of Kaggle's files and of the mirror's."""

import io
import zipfile

import numpy as np
import pandas as pd

WIKIPEDIA_LABELS = ["toxic", "severe_toxic", "obscene", "threat", "insult", "identity_hate"]
CIVIL_LABELS = ["toxicity", "severe_toxicity", "obscene", "sexual_explicit", "identity_attack", "insult", "threat"]
CIVIL_HEADER = (
    "id,comment_text,created_date,publication_id,parent_id,article_id,rating,funny,wow,sad,likes,disagree,"
    + ",".join(CIVIL_LABELS)
    + ",identity_annotator_count,toxicity_annotator_count,male,female,transgender,other_gender,heterosexual,"
    "homosexual_gay_or_lesbian,bisexual,other_sexual_orientation,christian,jewish,muslim,hindu,buddhist,atheist,"
    "other_religion,black,white,asian,latino,other_race_or_ethnicity,physical_disability,"
    "intellectual_or_learning_disability,psychiatric_or_mental_illness,other_disability"
).split(",")
WORDS = ["you", "are", "a", "kind", "awful", "page", "thanks", "fool", "edit", "the"]
AWKWARD_TEXTS = ['She said "no",\nthen left.', "NA", "", "🙂", "fool " * 900]
HARD_TEXTS = [*AWKWARD_TEXTS, " ", "null", "<pad> </s> [SEP]", "you fool " * 11_112, "x" * 100_000, "NA"]


def texts(rows, seed=0):
    random = np.random.default_rng(seed)
    plain = [" ".join(random.choice(WORDS, random.integers(1, 30))) for _ in range(rows - len(AWKWARD_TEXTS))]
    return AWKWARD_TEXTS + plain


def wikipedia(rows):
    """test.csv and test_labels.csv. Every third comment is unlabelled."""
    ids = [f"{index:016x}" for index in range(rows)]
    labels = (np.random.default_rng(1).random((rows, 6)) < 0.05).astype(int)
    labels[2::3] = -1
    marks = pd.DataFrame(labels, columns=WIKIPEDIA_LABELS)
    marks.insert(0, "id", ids)
    return pd.DataFrame({"id": ids, "comment_text": texts(rows)}), marks


def civil(comments, toxicity=None):
    """test_private_expanded.csv."""
    rows = len(comments)
    shares = np.round(np.random.default_rng(2).random((rows, 7)) ** 20, 1) * (toxicity is None)
    table = pd.DataFrame(shares, columns=CIVIL_LABELS).reindex(columns=CIVIL_HEADER)
    known = {"id": range(7097320, 7097320 + rows), "comment_text": comments, "rating": "approved"}
    return table.assign(**known, **({} if toxicity is None else {"toxicity": toxicity}))


def as_csv(table):
    return table.to_csv(index=False).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def as_served_by_kaggle(tables):
    return {f"{name}.zip": zipped({name: as_csv(table)}) for name, table in tables.items()}


def as_mirror_parquet(table):
    columns = table[CIVIL_LABELS].astype("float32")
    columns.insert(0, "text", table["comment_text"])
    return columns.to_parquet(index=False)
