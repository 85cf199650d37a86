"""How `calibrated` deals with reviewers who err: weighing verdicts, second opinions, and estimating the rates."""
