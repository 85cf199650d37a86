"""How `calibrated` learns what scores mean: Bayesian logistic regression, under several priors at once."""
