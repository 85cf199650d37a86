"""What the service holds in memory: its desk, its clock, the last day's activity, and a change of the policy."""
