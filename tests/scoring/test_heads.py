import pytest

from moderation.runtime.errors import ModerationError
from moderation.scoring.heads import choose_classes, choose_heads, head_names

HARMLESS = "not toxic, Non-Toxic, nontoxic, NotToxic, non_toxicity, NOT-HATE, nothate, noHate, no hate speech, NOT, OK"
HARMLESS += ", neutral, normal, clean, safe, non-offensive, inoffensive, neither, acceptable, is_not_toxic, Non-abusive"
RISKS = "toxic, insult, identity_attack, unsafe, not safe for work, NSFW, inappropriate, uncivil, OFF, nonsense"
RISKS += ", intoxicated, unwanted_contact, self-harm, notes"


@pytest.mark.parametrize("name", head_names(HARMLESS.split(","), "m"))
def test_a_harmless_class_never_becomes_a_head(name):
    for choose in (choose_heads, choose_classes):
        assert choose([name, "x"], None, "m") == choose(["x", name], None, "m") == ["x"]
        with pytest.raises(ModerationError, match="no sign of a violation"):
            choose([name, "x"], [name], "m")


def test_names_that_only_look_negated_stay():
    risks = head_names(RISKS.split(","), "m")
    assert choose_heads(risks, None, "m") == risks


def test_a_class_is_known_by_its_opposite():
    assert choose_classes(["not_trolling", "trolling"], None, "m") == ["trolling"]
    assert choose_classes(["toxic", "other"], None, "m") == ["toxic"]


@pytest.mark.parametrize(
    "classes", [["negative", "positive"], ["a", "b"], ["neutral", "positive", "negative"], ["ok", "non_violent_crimes"]]
)
def test_an_unclear_class_is_asked_for_and_can_be_named(classes):
    with pytest.raises(ModerationError, match="cannot tell which"):
        choose_classes(classes, None, "m")
    assert choose_classes(classes, classes[-1:], "m") == classes[-1:]


def test_not_all_classes_of_a_softmax_can_be_risks():
    with pytest.raises(ModerationError, match="sum to 1"):
        choose_classes(["a", "b"], ["a", "b"], "m")


def test_an_identity_is_left_out_unless_it_is_named():
    assert choose_heads(["toxicity", "female"], None, "m") == ["toxicity"]
    assert choose_heads(["toxicity", "female"], ["Female"], "m") == ["female"]


def test_heads_that_a_table_could_not_tell_apart_are_refused():
    with pytest.raises(ModerationError, match="differs by more than its case"):
        head_names(["Hate Speech", "hate_speech"], "m")
