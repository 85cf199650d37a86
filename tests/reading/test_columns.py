"""Which column is the label and which are scores, and which code page a text is in."""

import pytest

from moderation.reading.comments import read_comments
from moderation.reading.layout import Layout
from moderation.reading.scores import read_pair, read_scores
from moderation.runtime.errors import ModerationError
from tests.reading.test_scores_reader import workbook


@pytest.fixture
def save(tmp_path):
    def write(content, name="t.csv"):
        (tmp_path / name).write_bytes(content.replace(" / ", "\n").encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("content", "options", "heads"),
    [
        ("label,toxicity,obscene / 1,.9,.2 / 0,.1,.3", {}, ["toxicity", "obscene"]),
        ("label,toxic,obscene / 1,.9,.2 / 0,.1,.1", {}, ["toxic", "obscene"]),
        ("label,score_a,score_hidden,score_edited / 1,.9,0,true / 0,.1,1,false", {}, ["a"]),
        ("label,score,hate_prob,upvote_ratio / 1,12,.9,.5 / 0,3,.1,.7", {}, ["hate_prob"]),
        ("label,true_label,probability / 0,1,.9 / 0,0,.1", {}, ["probability"]),
        ("toxic,insult,score_a / 0,1,.9 / 0,0,.1", {}, ["a"]),
        ("Toxic,Toxicity / yes,.9 / no,.1", {}, ["toxicity"]),
        ("target,score / 0.6,.9 / 0.2,.1", {}, ["score"]),
        ("toxicity,obscene,p / .5,0,.9 / 0,.4,.1", {"label": ["toxicity", "obscene"], "score": ["mine=P"]}, ["mine"]),
        ("My export / Is Bad;Model A / 1;0,9 / 0;0,1", {"label": ["is bad"], "score": ["Model A"]}, ["model_a"]),
        ("label,score_a,score_b / 1,.9,x / 0,.1,y", {"score": ["score_a"]}, ["a"]),
    ],
)
def test_names_are_recognised_or_mapped(save, content, options, heads):
    scores = read_scores(save(content), Layout(**options))
    assert (scores.violating.tolist(), list(scores.heads)) == ([True, False], heads)
    assert scores.heads[heads[0]].tolist() == [0.9, 0.1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("toxicity,obscene,insult / .9,.2,.3 / .1,.1,.1", "no column is plainly the label.*--labels FILE"),
        ("toxicity,score_toxicity / .6,.9 / 0,.1", "no column is plainly the label.*toxicity: shares.*--label COLUMN"),
        ("toxic,obscene,toxicity / 1,1,.9 / 0,0,.1", "could be labels or scores.*--score"),
        ("label,toxicity / 1,.6 / 0,0", "could be labels or scores.*--score"),
        ("label,obscene / 1,1 / 0,1", "could be labels or scores.*--score"),
        ("label,toxicity,insult / 1,.9,.6 / 0,.1,0", "could be labels or scores.*--score"),
        ("label,score / 1,27 / 0,-3", "score holds whole numbers, as a platform's votes do"),
        ("label,score,subreddit / 1,1,a / 0,0,a", "score holds whole numbers, as a platform's votes do"),
        ("label,score_hidden,upvote_ratio / 1,1,.9 / 0,0,.1", "none that is plainly a model's score"),
        ("label,label_text / 1,toxic / 0,not toxic", "none that is plainly a model's score"),
        ("flagged,score_a / true,.9 / false,.1", "no column is plainly the label"),
    ],
)
def test_where_labels_and_scores_could_be_confused_it_asks(save, content, message):
    with pytest.raises(ModerationError, match=f"(?s){message}"):
        read_scores(save(content))


def test_options_serve_the_offline_table_as_far_as_it_has_the_columns(save):
    layout = Layout(id="nr", label=["bad"], score=["toxicity=p"], views="seen")
    online = save("nr,bad,p,seen / 01,1,.5,7")
    for offline in ("bad,p / 1,.25", "label,score_other,score_toxicity / 1,.9,.25"):
        scores, known = read_pair(online, save(offline, "offline.csv"), layout)
        assert (scores.ids.to_pylist(), scores.views.tolist(), known.heads["toxicity"].tolist()) == (
            ["01"],
            [7],
            [0.25],
        )
    with pytest.raises(ModerationError, match="both a label and a score"):
        read_scores(online, Layout(label=["p"], score=["p"]))


def test_a_row_whose_values_are_named_like_texts_is_not_the_header(save):
    assert read_comments(save("text,kind,under / a,comment,post / b,post,question"), Layout()).texts.to_pylist() == [
        "a",
        "b",
    ]
    assert read_comments(save("March / id,tweet / 1,a"), Layout()).texts.to_pylist() == ["a"]
    with pytest.raises(ModerationError, match="Its columns are: words, kind"):
        read_comments(save("words,kind / a,post / b,reply"), Layout())


def test_a_declared_code_page_does_not_garble_a_file_in_utf8(save):
    assert read_comments(save("text / Привет"), Layout(encoding="cp1251")).texts.to_pylist() == ["Привет"]


def test_long_ids_and_line_breaks_survive_json_and_xlsx(save):
    for content in (
        b'{"id": 12345678901234567890123, "text": "a\\r\\nb \\ud83d"}',
        workbook(A=[["id", "text"], ["12345678901234567890123", "a_x000D_\nb \ufffd"]]),
    ):
        comments = read_comments(save(content), Layout())
        assert (comments.columns["id"].to_pylist(), comments.texts.to_pylist()) == (
            ["12345678901234567890123"],
            ["a\r\nb \ufffd"],
        )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Привет всем", "cp1251"), ("to był błąd", "cp1250"), ("it\u2019s a café", "mac_roman"), ("こんにちは", "cp932")],
)
def test_a_code_page_that_is_not_western_must_be_named(save, text, encoding):
    file = save(f"text\n{text}\n".encode(encoding))
    with pytest.raises(ModerationError, match=r"line 2.*--encoding"):
        read_comments(file, Layout())
    assert read_comments(file, Layout(encoding=encoding)).texts.to_pylist() == [text]


def test_western_text_from_excel_is_read_with_a_notice_but_damaged_utf8_is_not(save, capsys):
    text = "It\u2019s a naïve “café” in Köln – £5"
    assert read_comments(save(f"text\n{text}\n".encode("cp1252")), Layout()).texts.to_pylist() == [text]
    assert "Windows-1252" in capsys.readouterr().err
    with pytest.raises(ModerationError, match="line 3"):
        read_comments(save("text\nÉtait\n".encode() + b"caf\xe9\n"), Layout())


@pytest.mark.parametrize("mark", ",.")
def test_millions_of_views_show_how_thousands_are_written(save, mark):
    file = save(f"text;views / a;1{mark}500 / b;2{mark}000{mark}000")
    assert read_comments(file, Layout()).columns["views"].tolist() == [1500, 2e6]
