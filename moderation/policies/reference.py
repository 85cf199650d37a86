"""The name of the reference that may stand in a list of policies, and what must be said wherever it does."""

HINDSIGHT = "hindsight"
HINDSIGHT_NOTE = (
    "hindsight is a reference that knows the whole stream and has no queue: not a feasible policy, nor a strict bound."
)
