"""The built-in policies, by name. The policy `some-name` is the module `built_in/some_name.py`.

Nothing here shapes a result, so no stage simulates again after a change of a label or a colour.
"""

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

HINDSIGHT = "hindsight"
HINDSIGHT_NOTE = (
    "hindsight is a reference that knows the whole stream and has no queue: not a feasible policy, nor a strict bound."
)
REPLAYABLE = POLICIES | {
    HINDSIGHT: Entry("Hindsight (a reference: not feasible, nor a strict bound)", "#555555", HINDSIGHT_NOTE)
}
