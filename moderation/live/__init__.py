"""Running a policy on comments as they come."""
