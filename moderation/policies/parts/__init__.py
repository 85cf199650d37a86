"""The admission rule, the queues and the estimators from which policies are composed."""
