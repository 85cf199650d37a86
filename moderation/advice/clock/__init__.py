"""What `replay` and `plan` add when they go by the clock."""
