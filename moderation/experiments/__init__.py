"""One file per figure of the paper: its settings in, a table of runs out."""
