"""A made-up stream on which release 67a2872 saved a state halfway, and then went on. Never change it."""

import numpy as np

HEADS, HALF = ("a", "b", "c"), 1500
POLICIES = {
    "views": ("calibrated", {"legitimate_value": 2}),
    "no-views": ("calibrated", {"beta": 20, "calibrated_without": ["largest-loss-first"]}),
}


def drive(moderator, name, start):
    """Return what happens to the half from this comment on. Halfway through each, the scores change their meaning."""
    random, events = np.random.default_rng(7), []
    odds = random.normal(-1.5, 2, 2 * HALF)
    labels = random.random(2 * HALF) < 1 / (1 + np.exp(-odds))
    odds += 3 * (np.arange(2 * HALF) % HALF > HALF / 2)
    scores = (1 / (1 + np.exp(-odds[:, None] - random.normal(size=(2 * HALF, 3))))).round(6)
    views = 100.0 * random.integers(1, 4, 2 * HALF) if name == "views" else np.ones(2 * HALF)
    for job in range(start, start + HALF):
        decision = moderator.submit(job, dict(zip(HEADS, scores[job].tolist(), strict=True)), float(views[job]))
        events.append(2 * decision.remove + decision.queued)
        if job % 5 == 0 and (item := moderator.next_for_review()) is not None:
            events += [item, int(moderator.record_review(item, bool(labels[item])))]
    return {"events": events, "last": list(decision[2:5])}
