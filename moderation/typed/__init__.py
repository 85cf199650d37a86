"""The typed model of the paper's Section 2: what a user says of an instance."""
