"""The study of the paper's Section 6: its figures, its verdicts and its report."""
