"""`calibrated` with one part left out at a time, on the stream as it is and under two strains. Not in the paper."""
