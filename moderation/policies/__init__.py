"""One file per policy, composed from an estimator and queues."""
