"""Our policy, the sceptic's baselines and the hindsight reference, against the review ratio. Not in the paper."""
