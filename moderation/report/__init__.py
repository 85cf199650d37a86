"""Tables of runs in; summaries, figures and verdicts out. Nothing here simulates."""
