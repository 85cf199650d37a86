"""The review service under load, and under kills. Everything runs on loopback."""
