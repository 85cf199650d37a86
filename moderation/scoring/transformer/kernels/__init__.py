"""Compiled loops for the CPU, where torch is far from the speed of its own matrix products."""
