import pytest

from moderation.datasets.prepare import beside_the_paper, prepare
from moderation.datasets.settings import DatasetSettings
from moderation.runtime.errors import ModerationError
from tests.support.kaggle_files import AWKWARD_TEXTS, CIVIL_LABELS, as_csv, civil

TEXTS = 'id,comment_text\n0e1,"two\nlines"\n002,unlabelled\n003,NA\n004,\n'
LABELS = """id,toxic,severe_toxic,obscene,threat,insult,identity_hate
004,0,0,0,0,0,0
003,1,0,0,0,0,0
002,-1,-1,-1,-1,-1,-1
0e1,0,0,0,0,0,1
"""


@pytest.fixture
def wikipedia(tmp_path):
    def run(texts=TEXTS, labels=LABELS, **settings):
        (tmp_path / "test.csv").write_bytes(texts.encode("latin-1"))
        (tmp_path / "test_labels.csv").write_text(labels)
        return prepare("wikipedia", tmp_path, DatasetSettings.model_validate({"wikipedia": settings}))

    return run


def test_wikipedia_is_joined_by_id_in_the_order_of_the_texts(wikipedia):
    comments = wikipedia()
    assert comments.ids.to_pylist() == ["0e1", "003", "004"]
    assert comments.texts.to_pylist() == ["two\nlines", "NA", ""]
    assert comments.violating.tolist() == [True, True, False]
    assert "3 comments (paper: 63,978), 66.67% violating" in beside_the_paper("wikipedia", comments)
    assert "4 rows where the real file has 153,164" in comments.origin.data
    assert wikipedia(label_columns=["toxic"]).violating.tolist() == [False, True, False]


def test_labels_without_a_comment_are_counted(wikipedia, capsys):
    wikipedia(labels=LABELS + "005,0,0,0,0,0,0\n")
    assert "1 labelled ids" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"texts": TEXTS + "005,new\n"}, r"row 5 \(line 7\), column id: found '005'.*no such id"),
        ({"labels": LABELS + "003,0,0,0,0,0,0\n"}, "row 5 .*An earlier row has this id"),
        ({"labels": LABELS.replace("003,1,0", "003,1,-1")}, "row 2 .*column severe_toxic"),
        ({"texts": "id,comment_text\n002,x\n"}, "every comment is unlabelled"),
        ({"texts": TEXTS.replace("NA", "café")}, "line 5: not valid UTF-8"),
    ],
)
def test_a_fault_in_the_wikipedia_files_is_named(wikipedia, files, message):
    with pytest.raises(ModerationError, match=message):
        wikipedia(**files)


def test_a_civil_comment_violates_if_any_share_reaches_a_half(tmp_path):
    table = civil(AWKWARD_TEXTS, toxicity=[0.5, 0.49, 0, 0, 0.3]).assign(threat=[0, 0.49, 0.6, 0, 0.3], male=1.0)
    (tmp_path / "test_private_expanded.csv").write_bytes(as_csv(table))
    comments = prepare("civil", tmp_path, DatasetSettings())
    assert comments.violating.tolist() == [True, False, True, False, False]
    assert comments.texts.to_pylist() == AWKWARD_TEXTS
    assert "5 comments (paper: 97,320), 40.00% violating (paper: 8.2%)" in beside_the_paper("civil", comments)

    table.loc[3, CIVIL_LABELS[2]] = None
    (tmp_path / "test_public_expanded.csv").write_bytes(as_csv(table))
    with pytest.raises(ModerationError, match=r"public_expanded\.csv, row 4 .*obscene: found an empty cell"):
        prepare("civil", tmp_path, DatasetSettings.model_validate({"civil": {"split": "public"}}))
