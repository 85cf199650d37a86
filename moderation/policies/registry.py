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
    "static-threshold": Entry("Static threshold", "#D55E00", "The paper's heuristic, which queues all that it keeps."),
    "colbacid": Entry("COLBACID", "#0072B2", "The paper's policy. It learns, and queues what outweighs the backlog."),
    "bacid-offline": Entry("BACID with offline ML", "#009E73", "COLBACID that learns from the offline table alone."),
    "colbacid-loss-weighted": Entry("COLBACID, loss-weighted", "#000000", "COLBACID with the largest loss first."),
    "calibrated": Entry("Calibrated (ours)", "#CC79A7", "It learns what scores mean, and decides by expected cost."),
    "colbacid-ridge": Entry("COLBACID, ridge", "#56B4E9", "Algorithm 3 as stated, with the constants of its proof."),
    "static-tuned": Entry("Static, tuned threshold", "#E69F00", "The heuristic at its best offline threshold."),
    "fixed-band": Entry("Fixed band", "#882255", "It trusts the scores, and reviews those in a fixed band."),
    "ai-only": Entry("AI only", "#999933", "It trusts the scores, and reviews nothing."),
}
DEFAULT_POLICIES = ("static-threshold", "colbacid", "bacid-offline", "colbacid-loss-weighted", "calibrated")
DEFAULT_WITHOUT_OFFLINE = ("fixed-band", "ai-only", "calibrated")

HINDSIGHT = "hindsight"
HINDSIGHT_NOTE = (
    "hindsight is a reference that knows the whole stream and has no queue: not a feasible policy, nor a strict bound."
)
REPLAYABLE = POLICIES | {
    HINDSIGHT: Entry("Hindsight (a reference: not\nfeasible, nor a strict bound)", "#555555", HINDSIGHT_NOTE)
}
