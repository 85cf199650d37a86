"""What a policy is, and how one is named and built."""
