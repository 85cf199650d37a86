"""`moderation sample`: the rows whose labels are worth most, as a file for raters."""
