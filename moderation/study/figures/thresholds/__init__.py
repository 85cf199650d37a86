"""The review-ratio experiment at other auto-delete thresholds (the paper's fig:four-pdfs)."""
