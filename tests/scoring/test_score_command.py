"""`moderation score`: what it reads, what it writes, and a user's own function."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.kaggle_files import HARD_TEXTS, WIKIPEDIA_LABELS

SPEC = "python:mine:score"


def write_scorer(result):
    Path("mine.py").write_text(f"import numpy as np, pandas as pd\n\ndef score(texts):\n    return {result}\n")


@pytest.fixture(autouse=True)
def scorer_of_lengths(here):
    write_scorer("{'length': [len(text) / 1e6 for text in texts]}")


def lengths(scored):
    return (scored.scores[:, 0] * 1e6).round().astype(int).tolist()


def test_every_row_stays_in_order_with_its_id_label_and_views(score):
    rows = len(HARD_TEXTS) + 1
    columns = {"id": [f"00{row % 5}" for row in range(rows)], "label": np.arange(rows) % 2, "views": np.arange(rows)}
    comments = pd.DataFrame({"Comment Text": [*HARD_TEXTS, None], "author": "x", **columns})
    comments.to_csv("comments.csv", index=False)
    comments.to_parquet("comments.parquet")
    for name in ("comments.csv", "comments.parquet"):
        scored = score(SPEC, comments=name)
        assert lengths(scored) == [*map(len, HARD_TEXTS), 0]
        assert scored.table.drop(columns="score_length").to_dict("list") == pd.DataFrame(columns).to_dict("list")
        assert scored.record["origin"]["data"] == name and len(scored.record["model"]["sha256"]) == 64
    assert sorted(path.name for path in Path().iterdir()) == [
        *("comments.csv", "comments.parquet", "mine.py", "scores.parquet")
    ]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('text\na, b\n""\n\n"c\nd"\n \n\n\n', [4, 0, 0, 3, 1]),
        ("My export\n\nText\nNA\nwords, text\n", [2, 11]),
        ("Comment\nid;comment\n1;a, b\n;\n2;\n", [4, 0]),
    ],
    ids=["one column", "a title, and a row like a header", "a title like a header"],
)
def test_rows_are_told_from_titles_and_blank_lines(score, content, expected):
    Path("comments.csv").write_text(content)
    assert lengths(score(SPEC)) == expected


def test_columns_and_the_code_page_can_be_named(score):
    Path("comments.csv").write_bytes("Nr;Beitrag;A;B\n07;schön;0,6;no\n08;x;0,4;no\n09;y;0;TRUE\n".encode("cp1252"))
    assert "There is no encoding" in score(SPEC, "--encoding", "windows").error
    assert "--text" in score(SPEC, "--encoding", "cp1252").error
    scored = score(SPEC, "--encoding", "cp1252", "--text", "Beitrag", "--id", "Nr", "--label", "A", "--label", "B")
    assert (lengths(scored), scored.table["id"].tolist()) == ([5, 1, 1], ["07", "08", "09"])
    assert scored.table["label"].tolist() == [1, 0, 1]


def test_jigsaws_labels_are_recognised_and_a_missing_label_stays_missing(score, cli):
    marks = pd.DataFrame([[0, 0, 0, 0, 1, 0], [0] * 6, [-1] * 6], columns=WIKIPEDIA_LABELS)
    marks.assign(comment_text=list("abc")).to_csv("comments.csv", index=False)
    scored = score(SPEC)
    np.testing.assert_array_equal(scored.table["label"], [1, 0, np.nan])
    assert "1 of 3 rows have no label" in scored.err
    assert "row 3, column label" in cli("replay", "scores.parquet", "--offline", "scores.parquet").err


def test_a_faulty_label_does_not_stop_the_scoring_but_stops_the_replay(score, cli):
    Path("comments.csv").write_text("text,label\na,1\nb,maybe\n")
    scored = score(SPEC)
    assert "row 2 (line 3), column label: found 'maybe'" in scored.err and "label" not in scored.table
    assert "row 2, column label_value: found 'maybe'" in cli("replay", "scores.parquet").err


def test_a_column_that_could_be_scores_is_not_taken_for_labels(score):
    Path("comments.csv").write_text("text,toxicity\na,0.9\n")
    scored = score(SPEC)
    assert list(scored.table) == ["score_length"] and "--label" in scored.err


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("text,label\na,1\n", [SPEC, "--scale", "7"], "scale applies only to table models"),
        ("text,body\na,b\n", [SPEC], "could be in the column text or body"),
        ("text\n" + "x" * 1_000_001, [SPEC], "row 1 (line 2), column text"),
        ("text\na\n", [SPEC, "--label", "verdict"], "no column verdict"),
        ("text\na\n", [SPEC, "--out", "comments.csv"], "would overwrite it"),
        ("text\na\n", [SPEC, "--out", "scores.csv"], "is a Parquet file"),
        ("text\na\n", [SPEC, "--precision", "reduced"], "precision applies only to detoxify and hf"),
        ("text\na\n", [SPEC, "--file", "weights.bin"], "weights.bin: no such file"),
        ("text\na\n", ["original"], "names no model. Write one of detoxify:"),
        ("text\na\n", ["python:mine"], "names no function"),
        ("text\na\n", ["python:yours:score"], "no module yours"),
        ("text\na\n", ["python:mine:scor"], "has no attribute 'scor'"),
        ("text\na\n", ["python:mine:np"], "np is not a function"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_input_is_named_and_an_earlier_table_stays(score, content, arguments, message):
    Path("comments.csv").write_text(content)
    Path("scores.parquet").write_text("earlier")
    assert message in score(*arguments).error
    assert (Path("scores.parquet").read_text(), Path("comments.csv").read_text()) == ("earlier", content)


@pytest.mark.parametrize(
    "result",
    [
        "{'A': np.array([len(text) / 10 for text in texts]), 'not toxic': np.ones(len(texts))}",
        "pd.DataFrame({'a': [len(text) / 10 for text in texts]})",
        "[{'a': len(text) / 10} for text in texts]",
        "({'a': len(text) / 10} for text in texts)",
        "{'a': np.array([len(text) / 10 for text in texts]).squeeze().tolist()}",
        "{'a': [len(texts.pop(0)) / 10 for _ in range(len(texts))]}",
    ],
)
def test_the_usual_shapes_of_a_result_work_with_a_last_batch_of_one(score, result):
    write_scorer(result)
    scored = score(SPEC, "--batch-size", 2, texts=["a", "bbb", "cc"])
    assert scored.table.drop(columns="id").to_dict("list") == {"score_a": [0.1, 0.3, 0.2]}


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("{'a': [np.nan if text == 'cc' else 0 for text in texts]}", "row 3 (line 4): the Python function mine:score"),
        ("{'a': [None if text == 'cc' else 0 for text in texts]}", "gave NaN or no number for the head a"),
        ("{'a': [1 + 1e-9 if text == 'bbb' else 0 for text in texts]}", "row 2 (line 3)"),
        ("{'a': [-len(text) for text in texts]}", "row 1 (line 2): the Python function mine:score gave -1.0"),
        ("{'a': [0.5]}", "gave 1 scores of a for 2 texts"),
        ("{'a': 0.5}", "gave 1 scores of a for 2 texts"),
        ("{texts[0]: [0] * len(texts)}", "for some texts only"),
        ("np.zeros(len(texts))", "returned a ndarray without named scores"),
        ("{}", "without named scores"),
        ("1 / 0", "mine.py, line 4: division by zero"),
        ("exit(0)", "raised SystemExit"),
    ],
)
def test_a_faulty_function_is_refused(score, result, message):
    write_scorer(result)
    assert message in score(SPEC, "--batch-size", 2, texts=["a", "bbb", "cc", "cc"]).error
    assert not Path("scores.parquet").exists()


def test_a_listed_file_that_is_named_from_the_home_folder_is_not_overwritten(score, here, monkeypatch):
    monkeypatch.setenv("HOME", str(here))
    Path("scores.parquet").write_text("the model's data")
    assert "would overwrite it" in score(SPEC, "--file", "~/scores.parquet", texts=["a"]).error
    assert Path("scores.parquet").read_text() == "the model's data"


def test_a_head_that_falls_with_the_labels_is_warned_of(score):
    comments = pd.DataFrame({"text": ["x" * size for size in range(1, 41)], "label": [1] * 20 + [0] * 20})
    comments.to_csv("comments.csv", index=False)
    assert "gives violating comments a lower length" in score(SPEC).err
    comments.assign(label=1 - comments["label"]).to_csv("comments.csv", index=False)
    assert "Warning" not in score(SPEC).err


def test_a_scorer_is_known_by_all_its_own_code_and_its_listed_data(score):
    Path("models/words").mkdir(parents=True)
    sources = {
        "models/__init__.py": "",
        "models/main.py": "import numpy\ndef score(texts):\n    from .words import lazy\n    return lazy.run(texts)",
        "models/words/lazy.py": "import helper\nrun = lambda texts: {'a': [helper.RISK] * len(texts)}",
        "helper.py": "RISK = 0.25",
        "words.txt": "",
    }
    for name, source in sources.items():
        Path(name).write_text(source)
    scored = score("python:models.main:score", "--file", "words.txt", texts=["a"])
    assert set(scored.record["model"]["files"]) == {Path(name).name for name in sources}
    Path("mine.py").rename("models/by_path.py")
    assert lengths(score("python:models/by_path.py:score")) == [1]


@pytest.mark.parametrize("heads", [1, 40])
def test_any_number_of_heads_reaches_the_figures(score, cli, heads, unrendered):
    write_scorer(f"{{f'h{{head}}': [len(text) / (50 + head) for text in texts] for head in range({heads})}}")
    pd.DataFrame({"text": ["x" * size for size in range(50)], "label": np.arange(50) > 40}).to_csv("comments.csv")
    assert len(score(SPEC).heads) == heads
    brief = {"views": {"step": 99}, "thresholds": {"percentiles": [20]}, "ablation": {"parts": ["learning"]}}
    Path("p.json").write_text(json.dumps({"experiments": brief}))
    tables = "scores.parquet", "--offline", "scores.parquet"
    assert "mine:score" in cli("reproduce", *tables, "--out", "study", "--runs", 2, "--params", "p.json").out
    assert pd.read_csv("study/comparison.csv").set_index("statement").loc["Features", "ours"] == str(5 * heads)
