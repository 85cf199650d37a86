"""How many reviewers each policy needs to meet a target."""
