"""The built-in policies, by name. The policy `some-name` is the module `built_in/some_name.py`.

Nothing here shapes a result, so no stage simulates again after a change of a label or a colour.
"""

from collections.abc import Collection
from typing import NamedTuple


class Entry(NamedTuple):
    label: str
    """What a figure's legend calls the policy."""
    colour: str
    description: str


POLICIES = {
    "static-threshold": Entry(
        "Static threshold", "#D55E00", "It removes above a fixed score, and queues what it keeps, riskiest first."
    ),
    "colbacid": Entry(
        "COLBACID",
        "#0072B2",
        "It learns from the reviews, and queues a comment only if its possible loss outweighs the backlog.",
    ),
    "bacid-offline": Entry(
        "BACID with offline ML",
        "#009E73",
        "This is COLBACID with what the offline table teaches, and nothing from reviews.",
    ),
    "colbacid-loss-weighted": Entry(
        "COLBACID, loss-weighted",
        "#000000",
        "This is COLBACID with the largest possible loss reviewed first, and not the oldest comment.",
    ),
    "calibrated": Entry(
        "Calibrated (ours)", "#CC79A7", "It learns what the scores mean, and decides and queues by expected cost."
    ),
    "calibrated-text": Entry(
        "Calibrated with text (ours)", "#661100", "This is calibrated, and it also learns from each comment's vector."
    ),
    "colbacid-ridge": Entry(
        "COLBACID, ridge", "#56B4E9", "This is the paper's Algorithm 3 as stated, with the constants of its proof."
    ),
    "static-tuned": Entry(
        "Static, tuned threshold",
        "#E69F00",
        "This is the static threshold at the score that does best on the offline table.",
    ),
    "fixed-band": Entry("Fixed band", "#882255", "It trusts the scores, and reviews those in a fixed band."),
    "least-confident": Entry(
        "Least confident",
        "#332288",
        "It trusts the scores, and reviews the least confident ones that its budget allows.",
    ),
    "ai-only": Entry("AI only", "#999933", "It trusts the scores, and reviews nothing."),
}
PARAMETERS_NOTE = 'Parameters follow the name, as in "colbacid(width=0.5)".'
PAPERS_POLICIES = ("static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted", "colbacid-ridge")
DEFAULT_POLICIES = ("static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted", "calibrated")
DEFAULT_WITHOUT_OFFLINE = ("fixed-band", "ai-only", "calibrated")

CALIBRATED_TEXT, HINDSIGHT, HINDSIGHT_TEXT = "calibrated-text", "hindsight", "hindsight-text"
WITH_TEXT = {"calibrated": CALIBRATED_TEXT, HINDSIGHT: HINDSIGHT_TEXT}
"""These policies have a form that needs each comment's text vector."""
HINDSIGHT_NOTE = (
    "hindsight is a reference that knows the whole stream and has no queue: not a feasible policy, nor a strict bound."
)
REFERENCES = {
    HINDSIGHT: Entry("Hindsight (a reference: not feasible, nor a strict bound)", "#555555", HINDSIGHT_NOTE),
    HINDSIGHT_TEXT: Entry(
        "Hindsight with text (a reference too)", "#AA4499", "hindsight-text is that reference with the vectors too."
    ),
}
REPLAYABLE = POLICIES | REFERENCES


def notes_on_references(policies: Collection[str]) -> list[str]:
    """Return the paragraph that explains the references among these policies, or no paragraph if there is none."""
    notes = [HINDSIGHT_NOTE, *([REFERENCES[HINDSIGHT_TEXT].description] if HINDSIGHT_TEXT in policies else [])]
    return [" ".join(notes)] if any(name in policies for name in REFERENCES) else []
