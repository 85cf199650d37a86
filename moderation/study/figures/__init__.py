"""One folder for each figure. `moderation.study.registry` says what a folder holds."""
